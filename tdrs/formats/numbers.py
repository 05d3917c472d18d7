"""Numbers and durations as people and spreadsheets write them."""

import math
import re
import unicodedata
from collections.abc import Iterable

from tdrs.model.prices import CURRENCY
from tdrs.model.units import BITS_OR_BYTES, CLOCK_FORMS, SECONDS, may_be_bytes, unit_for, usual_units
from tdrs.support.errors import refusal
from tdrs.support.wording import quoted


class Exact(str):
    """A number that came from a typed cell, so that its point is surely a decimal point."""


_YES = ("yes", "y", "true", "1", "x", "wahr", "vrai", "verdadero", "是")  # Spreadsheets translate a truth value.
_NO = ("no", "n", "false", "0", "falsch", "faux", "falso", "否")
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d{1,3})?", re.ASCII | re.IGNORECASE)
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2})([.,' ’])(\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d*))?")
_DIGITS = re.compile(r"\d*[.,][\d.,]*\d")
_CLOCK = re.compile(r"(?:(\d{1,5}) ?d(?:ays?)?,? )?(\d{1,6}):([0-5]?\d):([0-5]?\d(?:[.,]\d+)?)")
_ISO = re.compile(r"p(?:([\d.,]+)d)?(?:t(?:([\d.,]+)h)?(?:([\d.,]+)m)?(?:([\d.,]+)s)?)?")
_TERM = re.compile(r"([+-]?[\d.,][\d.,' ]*)([^\W\d]+)\.?(?:,? and |,? ?)")
_BARE = re.compile(r"[+-]?[\d.,' ’]+([eE][+-]?\d+)?")
_AMOUNT = re.compile(r"([+-]?[\d.,' ’]*\d(?:e[+-]?\d+)?) ?([a-z]+(?:(?: ?/ ?| per )[a-z]+)?)", re.IGNORECASE)
_LONGEST = 100


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark that a file's numbers betray, if they agree on one. "1.200" betrays nothing."""
    marks = set()
    for cell in cells:
        if not isinstance(cell, Exact) and (found := _DIGITS.search(cell[:_LONGEST])):
            grouped = _GROUPED.fullmatch(found[0])
            if not grouped or grouped[4] is not None:
                marks.add(max(".,", key=found[0].rfind))
    return marks.pop() if len(marks) == 1 else None


def parse_number(cell: str, mark: str | None = ".") -> float:
    """A finite number. `mark` settles whether "1,200" is more or less than two; None refuses it."""
    text = plain_text(cell)
    grouped = None if isinstance(cell, Exact) else _GROUPED.fullmatch(text)
    if grouped:
        head, separator, groups, fraction = grouped.groups()
        doubtful = separator in ".," and len(groups) == 3 and fraction is None
        if doubtful and mark is None:
            raise refusal(
                f"{quoted(cell)} is ambiguous: its {separator!r} may mark thousands or decimals",
                "Write the number without thousands separators or three decimals.",
            )
        if not (doubtful and separator == mark):
            text = f"{head}{groups.replace(separator, '')}.{fraction or 0}"
    text = text.replace(",", ".")
    if not _PLAIN.fullmatch(text) or not math.isfinite(number := float(text)):
        raise refusal(f"{quoted(cell)} is not a number", "Write a number, such as 3 or 2.5.")
    return number


def parse_count(cell: str, mark: str | None = ".") -> int:
    number = parse_number(cell, mark)
    if not number.is_integer():
        raise refusal(f"{quoted(cell)} is not a whole number", "Write one, such as 3.")
    return int(number)


def parse_yes_or_no(cell: str) -> bool:
    word = cell.casefold()
    if word not in (*_YES, *_NO):
        raise refusal(f"{quoted(cell)} is neither yes nor no", "Write yes, or leave it empty.")
    return word in _YES


def parse_duration(cell: str, mark: str | None = ".") -> int:
    """Whole seconds from 600, 00:10:00, 10 min, 1h 30m or PT10M."""
    seconds = _seconds(cell, mark)
    if not math.isfinite(seconds) or abs(seconds - round(seconds)) > 1e-6:
        raise refusal(
            f"{quoted(cell)} is not a whole number of seconds",
            "Round it, name its unit as in 1.5 min, or drop a thousands separator.",
        )
    return round(seconds)


def in_own_unit(column: str, cell: str, unit: str, mark: str | None, heading: str) -> str:
    """A cell in the unit that its column's name ends in. `unit` is for a cell that has none."""
    text = plain_text(cell)
    if (
        unit.casefold() in CLOCK_FORMS
        and (clock := re.fullmatch(r"(\d{1,6}):([0-5]\d)", text))
        and unit.count(":") == 1
    ):
        return str((60 * int(clock[1]) + int(clock[2])) * CLOCK_FORMS[unit.casefold()])
    if amount := not column.endswith("_s") and _AMOUNT.fullmatch(text):
        cell, unit = type(cell)(amount[1]), amount[2]
    elif not _BARE.fullmatch(text):
        return cell
    if may_be_bytes(unit):
        raise refusal(f"{quoted(f'{cell} {unit}')} may be in bits or in bytes", BITS_OR_BYTES)
    factor = None if unit.casefold() in CLOCK_FORMS else unit_for(column, unit)
    if factor == 1 or not (number := parse_number(cell, mark)):
        return cell
    if factor is None:
        stem, _, own = column.rpartition("_")
        example = f"{stem} (s) or {stem} (min)" if own == "s" else f"{stem} ({own})"
        cause = (
            f"{quoted(unit)} is not a unit for {quoted(cell)}"
            if unit
            else f"{quoted(cell)} under {quoted(heading)} has no unit"
        )
        if amount:
            raise refusal(cause, f"Write it in a unit such as {usual_units(column)}.")
        raise refusal(cause, f"Put the unit of these numbers in the heading, as in {example}.")
    return Exact(f"{number * factor:.12g}")


def _seconds(cell: str, mark: str | None) -> float:
    text = plain_text(cell).lower()
    if clock := _CLOCK.fullmatch(text):
        return _total(clock.groups())
    if (iso := _ISO.fullmatch(text)) and any(iso.groups()):
        return _total(iso.groups())
    if re.fullmatch(r"\d+:\d\d", text):
        raise refusal(
            f"{quoted(cell)} is ambiguous: hours and minutes, or minutes and seconds", "Write it as hh:mm:ss."
        )
    if _PLAIN.fullmatch(text) or _BARE.fullmatch(text):
        return parse_number(cell, mark)
    terms = _TERM.findall(text)
    if not terms or _TERM.sub("", text) or any(unit not in SECONDS for _, unit in terms):
        raise refusal(f"{quoted(cell)} is not a duration", "Write it like 600, 10 min, 1h 30m or 00:10:00.")
    return sum(parse_number(type(cell)(number), mark) * SECONDS[unit] for number, unit in terms)


def _total(days_to_seconds: Iterable[str | None]) -> float:
    parts = zip(days_to_seconds, (86_400, 3600, 60, 1), strict=True)
    return sum(parse_number(Exact(part)) * unit_s for part, unit_s in parts if part)


def plain_text(cell: str) -> str:
    text = cell.strip()
    if len(text) > _LONGEST:
        return ""
    # Full-width digits are digits, but a superscript is not.
    return text if text.isascii() else "".join(map(_narrow, text)).replace("−", "-")


def _narrow(character: str) -> str:
    return unicodedata.normalize("NFKC", character) if "\uff01" <= character <= "\uff5e" else character


def parse_price(cell: str, mark: str | None) -> float:
    return parse_number(type(cell)(CURRENCY.sub("", cell).strip()), mark)

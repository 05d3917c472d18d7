"""Names as they are compared and stored."""

import numbers
import re
import unicodedata
from collections.abc import Iterable

from tdrs.support.errors import bad_value, refusal
from tdrs.support.wording import quoted

_ODD_SPACES = re.compile("[\u00a0\u2007\u2009\u202f]")
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060]")
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def plain_spaces(text: str) -> str:
    return text if text.isascii() else _INVISIBLE.sub("", _ODD_SPACES.sub(" ", text))


def clean_name(text: str) -> str:
    """Trimmed, with accents composed, and otherwise as typed."""
    name = text.strip()
    if not name.isprintable() and _CONTROL.search(name):
        raise refusal(f"{quoted(name)} contains a line break or a control character", "Type it again on one line.")
    return name if name.isascii() else unicodedata.normalize("NFC", plain_spaces(name).strip())


def as_name(field: str, value: object, required: bool = True) -> str:
    """A name from Python, where it may also be a whole number."""
    if type(value) is not str and not isinstance(value, str | numbers.Integral | None):
        raise bad_value(field, f"is {quoted(value)}, which is not a name", "Give text.", "unreadable")
    name = "" if value is None else clean_name(str(value))
    if required and not name:
        raise bad_value(field, "is empty", "Give a name.", "empty")
    return name


def as_names(field: str, value: str | Iterable[str] | None) -> tuple[str, ...]:
    """Names from a list, or from text in which bars separate them."""
    given = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    parts = (part for one in given for part in as_name(field, one, required=False).split("|"))
    return tuple(name for part in parts if (name := clean_name(part)))


def natural_order(name: str) -> list[tuple[int, str]]:
    """A key that sorts 97 before 963."""
    return [(int(digits or -1), text.casefold()) for digits, text in re.findall(r"([0-9]{0,18})([^0-9]*)", name)]


def loosely(name: str) -> str:
    """Without its case, spaces and punctuation. Names that are then equal are most likely meant to be one."""
    return re.sub(r"[\W_]+", "", name.casefold())

"""What a heading says: which column it is, and any unit, zone or direction beside that."""

import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, NamedTuple

from tdrs.formats.zones import is_zone
from tdrs.model.columns import END_HEADINGS, START_HEADINGS, RowColumns
from tdrs.model.names import loosely
from tdrs.model.tables import TIME_COLUMNS
from tdrs.model.units import unit_for
from tdrs.support import limits

# Other headings for the columns that several tables have, the surest first. A declared column may have its own.
_ALIASES = {
    "request": "request id|task|任务编号|任务",
    "spacecraft": "satellite|sat|s/c|spacecraft name|satellite name|vehicle|航天器|用户航天器|卫星|卫星名称|用户星",
    "start": START_HEADINGS,
    "end": END_HEADINGS,
    "antenna": "antennas|antenna name|dish|resource|天线|天线名称|relay|station|ground station|中继星|地面站",
    "antennas": "allowed antennas|antenna|allowed|relay|relays|station|stations|allowed relays|ground station|"
    "ground stations|天线|可用天线|中继星",
    "relay": "station|ground station|site|中继星|中继卫星|地面站",
    "every_s": "repeat|repeats|repeat every|recurrence|重复|重复周期",
    "until": "repeat until",
    "customer": "client|客户",
    "booking": "booking id|id",
    "state": "status|answer|状态",
    "from": "failed from",
    # These say something of the other cells of their row.
    "zone": "timezone|time zone|tz|utc offset|时区",
    "unit": "units|duration unit|单位",
    "date": "day|日期",
    "status": "state|状态",
}
HELPERS = ("zone", "unit", "date", "status")
_BRACKETS = re.compile(r"[(\[【]([^)\]】]*)[)\]】]?")
_UNIT_IN_NAME = re.compile(r"_(s|gbit|mbps|m)$")
_PART = re.compile(r"(?<=.)(date|day|日期|time|clock|时间|时刻)$")
_ONE_IS_FIRST = re.compile(
    r"(?<![\d.])[01]\W{0,3}(?:is |being |为|是)?(?:the )?(?:high|top|most|first|best|urgent|max|最高|höchste)"
    r"|(?:highest|top|most important)\W{1,3}(?:is )?[01](?![\d.])"
    r"|(?:lower|smaller|lowest|smallest)(?: number| value)?s?\W{1,3}(?:is |are |means )?"
    r"(?:more|most|high|first|better|wins?)|越小"
    r"|(?<![\d.])(?:[2-9]|\d\d+)\W{0,3}(?:is |being )?(?:the )?(?:low|least)"
)
_OWN_NAME, _NAME_WITHOUT_UNIT = 0, 1  # The two surest ranks of a heading.


class _Claim(NamedTuple):
    name: str
    rank: int


class Heading(NamedTuple):
    """`rank` is 0 for the column's own name, and higher for other words. `remark` is what stood beside it."""

    name: str
    rank: int
    text: str
    remark: str = ""
    part: Literal["", "date", "clock"] = ""


@dataclass(frozen=True)
class Layout:
    """A kind of table. The cells of the `numeric` columns tell which decimal mark the file uses."""

    name: str
    required: tuple[str, ...]
    optional: tuple[str, ...] = ()
    numeric: tuple[str, ...] = ()
    may_be_empty: tuple[str, ...] = ()  # Required columns whose cells are not.
    open_ended: tuple[str, ...] = ()  # Required columns in which an empty cell means no end.
    excusing: tuple[str, ...] = ()  # A table with one of these may lack those columns altogether.
    # Sets of columns that tdrs adds to an export. A whole set gets no warning.
    derived: tuple[tuple[str, ...], ...] = ()
    advice: str = ""  # What to do if a required column is missing.
    reads_remarks_of: tuple[str, ...] = ()  # The columns whose remarks only the table's own reader understands.
    # In a table of wishes, a heading with one of these words or a usual one such as "max" is a limit. Elsewhere a
    # column such as "Max elevation" is a finding.
    words_of_limits: str = ""
    is_machine_made: bool = False  # Then unused columns are the rule, and headings have one spelling.
    aliases: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, name: str, columns: RowColumns, **more: Any) -> "Layout":
        numeric = tuple(one.name for one in columns.values() if one.kind.is_numeric)
        aliases = {one.name: one.aliases for one in columns.values() if one.aliases}
        return cls(name, columns.required, columns.optional, numeric, aliases=aliases, **more)

    @cached_property
    def _names(self) -> dict[str, _Claim]:
        columns = (*self.required, *self.optional)
        names = {loosely(name): _Claim(name, _OWN_NAME) for name in columns}
        for name in () if self.is_machine_made else (*columns, *HELPERS):
            aliases = (_UNIT_IN_NAME.sub("", name), *(self.aliases.get(name) or _ALIASES.get(name, "")).split("|"))
            for rank, alias in enumerate(aliases, _NAME_WITHOUT_UNIT):
                names.setdefault(loosely(alias), _Claim(name, rank))
        return {key: found for key, found in names.items() if key}

    @property
    def spellings(self) -> Mapping[str, str]:
        """The column that each known heading names, by the heading's key."""
        return {key: claim.name for key, claim in self._names.items() if claim.name not in HELPERS}

    def heading(self, text: str) -> Heading | None:
        """The column that a heading names: "Duration (min)" is duration_s, and "Stop date, UTC+8" is part of end."""
        plain = unicodedata.normalize("NFKC", text[:100])
        stem, remarks = _BRACKETS.sub(" ", plain), " ".join(_BRACKETS.findall(plain))
        for words, remark in _splits(stem):
            key, said = loosely(words), f"{remark} {remarks}".strip()
            part = _PART.search(key)
            if part and (whole := self._names.get(key[: part.start()])) and whole.name in TIME_COLUMNS:
                return Heading(*whole, text, said, "date" if part[1] in ("date", "day", "日期") else "clock")
            if (found := self._names.get(key)) and (not remark or _suits(found.name, remark)):
                name, rank = found
                if rank == _OWN_NAME and (unit := _UNIT_IN_NAME.search(name)):
                    return Heading(name, rank, text, said or words.strip()[-len(unit[1]) :])  # MBps is not Mbps.
                # "Duration (min)" is as sure as duration_s.
                return Heading(
                    name, _OWN_NAME if rank == _NAME_WITHOUT_UNIT and _suits(name, said) else rank, text, said
                )
        return None

    def score(self, cells: Sequence[str]) -> int:
        found = (self.heading(cell) for cell in cells[: limits.COLUMNS] if cell and not cell.lstrip()[:1].isdigit())
        return len({one.name for one in found if one} & set(self.required))


def _splits(stem: str) -> Iterator[tuple[str, str]]:
    """The whole, and then each way of taking its end for a remark."""
    yield stem, ""
    for gap in re.finditer(r"(?:[\s_,/:-]+in)?[\s_,/:-]+", stem.strip()):
        yield stem.strip()[: gap.start()], stem.strip()[gap.end() :]


def _suits(name: str, remark: str) -> bool:
    if name in TIME_COLUMNS:
        return is_zone(remark)
    return says_one_is_first(remark) if name == "priority" else unit_for(name, remark) is not None


def says_one_is_first(text: str) -> bool:
    return bool(_ONE_IS_FIRST.search(text.casefold()))


def words_in(text: str) -> list[str]:
    """In lower case. "maxGap_s" has three."""
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text).casefold())


def without_remark(text: str) -> str:
    return _BRACKETS.sub(" ", unicodedata.normalize("NFKC", text[:100]))

"""The series that has one occurrence for each pass over a station.

Passes cannot be counted from a row's own times, since the windows begin with the horizon and a low pass comes and goes
with new orbits. So an occurrence is numbered by the minute in which its pass rises, as in "noaa#201905150412". New
orbits may move the rise into another minute, and so a pass that is already known keeps the id that it has.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from itertools import count
from typing import NamedTuple

from tdrs.model.antennas import Aperture
from tdrs.model.needs import may_use
from tdrs.model.plan import Piece
from tdrs.model.requests import Request
from tdrs.model.rules import ORBIT_DRIFT_S, Rules
from tdrs.model.series import Place
from tdrs.model.spans import Span, common, merged, total_s
from tdrs.model.time import ALWAYS_UNTIL_S, MINUTE_S, Horizon, to_datetime
from tdrs.model.windows import Windows
from tdrs.support.errors import refusal
from tdrs.support.wording import quoted

LONGEST_BREAK_S = 10 * MINUTE_S  # Windows no further apart are one pass, which a mask or a keyhole has cut.
_NUMBER_FORMAT = "%Y%m%d%H%M"


class NamedPass(NamedTuple):
    """A pass over a station, with the id of its occurrence."""

    id: str
    station: str
    start_s: int
    end_s: int


class _Pass(NamedTuple):
    start_s: int
    end_s: int
    station: str


def joined_across_breaks(spans: Iterable[Span]) -> list[Span]:
    """The passes that some windows at one station make."""
    reaching = merged((start_s, end_s + LONGEST_BREAK_S) for start_s, end_s in spans)
    return [(start_s, end_s - LONGEST_BREAK_S) for start_s, end_s in reaching]


def require_passes(row: Request, windows: Windows, rules: Rules) -> None:
    """Refuse a row that asks for every pass where there can be none."""
    if not row.is_every_pass:
        return
    named = [one for name in row.antennas for one in windows.equipment.named(name)]
    if named and not any(rules.may_be_at_station(one.name) for one in named):
        cause = f"{quoted(row.id)} asks for every pass over a station, but allows only relays"
        raise refusal(cause, "Name a station in antennas, or give a period.", code="does_not_apply", field="every_s")
    for aperture in windows.never_setting.get(row.spacecraft, ()):
        if _is_open_to(row, aperture, windows, rules):
            cause = f"{quoted(row.spacecraft)} does not set for a whole day at {quoted(aperture.relay)}"
            remedy = "Give a period instead, such as daily, or name other antennas."
            raise refusal(f"{cause}, so it has no passes there", remedy, code="does_not_apply", field="every_s")


def _is_open_to(row: Request, aperture: Aperture, windows: Windows, rules: Rules) -> bool:
    return rules.may_be_at_station(aperture.name) and may_use(row, aperture, windows, rules)


def pass_named_by(piece: Piece, station: str) -> NamedPass | None:
    """What a piece's id tells of the pass that it was booked on."""
    minute_s = _minute_of(piece.request)
    return None if minute_s is None else NamedPass(piece.request, station, minute_s, minute_s + MINUTE_S)


def _minute_of(name: str) -> int | None:
    number = str(Place.of(name).number)
    try:
        moment = datetime.strptime(number, _NUMBER_FORMAT).replace(tzinfo=UTC)
    except ValueError:
        return None
    return int(moment.timestamp()) if moment.strftime(_NUMBER_FORMAT) == number else None


class PassSeries:
    """One row's `passes` in a horizon, in time order. Those that it skips are among them."""

    def __init__(
        self, row: Request, windows: Windows, rules: Rules, horizon: Horizon, known: Sequence[NamedPass]
    ) -> None:
        """`known` are the row's passes as they were named before."""
        self._row, self._horizon = row, horizon
        self._views = defaultdict[str, dict[str, list[Span]]](dict)  # By station, and then by antenna.
        for aperture, rows in windows.rows_by_view(row.spacecraft, row.id).items():
            if _is_open_to(row, aperture, windows, rules):
                self._views[aperture.relay][aperture.name] = windows.merged_spans(rows)
        found = {station: list(self._passes_over(station)) for station in self._views}
        kept = _recognised(found, known)
        new = sorted(one for own in found.values() for one in own if one not in kept)
        placed = [one.id for one in known if one.station in windows.equipment.names]
        stationless = [*(one.id for one in known), *(f"{row.id}#{number}" for number in row.skip)]
        names = self._new_names(new, taken=set(placed), wanted=stationless)
        self.passes = sorted(
            [
                *(NamedPass(name, one.station, one.start_s, one.end_s) for one, name in names.items()),
                *(self._as_it_is_now(was, one) for one, was in kept.items()),
            ],
            key=lambda one: (one.start_s, one.station),
        )

    def occurrences(self) -> list[Request]:
        return [self.occurrence(one) for one in self.passes if Place.of(one.id).suffix not in self._row.skip]

    def occurrence(self, named: NamedPass) -> Request:
        """It asks for all of its pass, and the row's duration completes it. It has a piece for each window at most."""
        row, views = self._row, self._views[named.station]
        earliest_s, latest_s = max(named.start_s, row.earliest_s), min(named.end_s, row.latest_s)
        parts = [common([(earliest_s, latest_s)], spans) for spans in views.values()]
        visible = merged(span for own in parts for span in own)
        before_the_windows_s = visible[0][0] - earliest_s if visible and earliest_s < self._horizon.start_s else 0
        return replace(
            row,
            id=named.id,
            earliest_s=earliest_s,
            latest_s=latest_s,
            duration_s=max(row.duration_s, before_the_windows_s + total_s(visible)),
            min_duration_s=row.duration_s,
            max_pieces=row.max_pieces or max(1, *map(len, parts)),
            antennas=tuple(sorted(views)) if row.antennas else (named.station,),
            every_s=None,
            until_s=None,
            skip=(),
        )

    def _passes_over(self, station: str) -> Iterator[_Pass]:
        row, horizon = self._row, self._horizon
        first_s, last_s = max(row.earliest_s, horizon.start_s), min(row.latest_s, horizon.end_s)
        for start_s, end_s in joined_across_breaks(span for own in self._views[station].values() for span in own):
            if max(start_s, first_s) < min(end_s, last_s) and start_s < (row.until_s or ALWAYS_UNTIL_S):
                yield _Pass(start_s, end_s, station)

    def _new_names(self, passes: Sequence[_Pass], taken: set[str], wanted: Iterable[str]) -> dict[_Pass, str]:
        """Each has the first free minute from its rise, unless a `wanted` id that no pass has tells of that time."""
        names: dict[_Pass, str] = {}
        for one in passes:
            minutes = (to_datetime(time_s) for time_s in count(one.start_s, MINUTE_S))
            ids = (f"{self._row.id}#{minute:{_NUMBER_FORMAT}}" for minute in minutes)
            names[one] = next(name for name in ids if name not in taken)
            taken.add(names[one])
        wanted = set(wanted)
        for name in sorted(wanted - taken):
            if (minute_s := _minute_of(name)) is not None:
                near = _rising_between(passes, minute_s - ORBIT_DRIFT_S, minute_s + MINUTE_S + ORBIT_DRIFT_S)
                if nameless := [one for one in near if names[one] not in wanted]:
                    names[nameless[0]] = name
        return names

    def _as_it_is_now(self, was: NamedPass, found: _Pass) -> NamedPass:
        """Windows that begin with the horizon no longer tell when a pass under way rose."""
        is_cut = found.start_s == self._horizon.start_s
        return was._replace(start_s=min(was.start_s, found.start_s) if is_cut else found.start_s, end_s=found.end_s)


def _rising_between(passes: Sequence[_Pass], first_s: int, last_s: int) -> Sequence[_Pass]:
    return passes[bisect_left(passes, (first_s,)) : bisect_left(passes, (last_s,))]


def _recognised(found: dict[str, list[_Pass]], known: Iterable[NamedPass]) -> dict[_Pass, NamedPass]:
    """Pair each known pass with the one over its station that overlaps it most, or else lies nearest."""
    pairs = []
    for was in known:
        own = found.get(was.station, [])
        first = bisect_right(own, was.start_s - LONGEST_BREAK_S, key=lambda one: one.end_s)
        for one in own[first : bisect_left(own, (was.end_s + LONGEST_BREAK_S,))]:
            overlap_s = min(one.end_s, was.end_s) - max(one.start_s, was.start_s)
            pairs.append((-overlap_s, one, was))
    kept, used = dict[_Pass, NamedPass](), set[str]()
    for _, one, was in sorted(pairs):
        if one not in kept and was.id not in used:
            kept[one] = was
            used.add(was.id)
    return kept

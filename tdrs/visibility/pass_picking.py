"""Choose from a list of passes those that one antenna at each station can take."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import replace

from tdrs.model.network import Network, Station, full_name
from tdrs.model.pass_list import Pass, PassList
from tdrs.model.rules import Rules, rules_with
from tdrs.support import limits
from tdrs.support.errors import refusal, require_between
from tdrs.support.wording import quoted, suggestion


def pick_passes(
    found: PassList,
    network: Network,
    priorities: Mapping[str, float] | Sequence[str] = (),
    *,
    align_s: int | None = None,
    reset_s: int | None = None,
) -> PassList:
    """Pick the whole passes that one antenna at each station can take.

    Passes are taken in order of priority, and then of greatest elevation, unless they clash with one already taken.
    Between two spacecraft, the antenna needs its reset and its alignment. Each station picks on its own.

    Args:
        found: The result of `find_passes`.
        network: The stations. Where a station's antennas differ in their overheads, the slowest counts.
        priorities: A priority for each spacecraft, of which the highest wins; or their names, the most wanted first.
            The names are those in the list. A spacecraft that is not named comes after all that are.
        align_s: The alignment time before a pass, unless the network sets one. By default it is 90 s.
        reset_s: The reset time after a pass, unless the network sets one. By default it is 30 s.

    Returns:
        All the passes. Each that is not taken has `lost_to`.

    Raises:
        InputError: A spacecraft or a station is unknown, or a priority or an overhead is out of range.
    """
    ranks = _ranks(priorities, found)
    rules = network.applied_to(rules_with(align_s=align_s, reset_s=reset_s))
    diaries = {station.name: _Diary(_turnaround_s(station, rules)) for station in network.stations}
    if unknown := {one.station for one in found.passes} - diaries.keys():
        raise refusal(f"the station {quoted(min(unknown))} is not in the network", "Give the network of the passes.")

    def merit(one: Pass) -> tuple[float, float, int]:
        return ranks.get(one.spacecraft, -math.inf), one.max_elevation_deg, -one.aos_s

    passes = [replace(one, lost_to=None) for one in found.passes]
    for one in sorted(passes, key=merit, reverse=True):
        diary = diaries[one.station]
        one.lost_to = max(diary.clashes(one), key=merit, default=None)
        if one.lost_to is None:
            diary.take(one)
    return replace(found, passes=tuple(passes), is_picked=True)


def _ranks(priorities: Mapping[str, float] | Sequence[str], found: PassList) -> Mapping[str, float]:
    if isinstance(priorities, Mapping):
        ranks = dict(priorities)
        for name, priority in ranks.items():
            require_between(f"the priority of {quoted(name)}", priority, 0, limits.PRIORITY)
    else:
        names = [priorities] if isinstance(priorities, str) else priorities
        ranks = {name: -place for place, name in enumerate(dict.fromkeys(names))}
    known = found.spacecraft
    if unknown := ranks.keys() - known:
        name = min(unknown)
        raise refusal(f"the spacecraft {quoted(name)} has a priority, but is not listed", suggestion(name, known))
    return ranks


def _turnaround_s(station: Station, rules: Rules) -> int:
    return max(sum(rules.overheads_s(full_name(station.name, antenna))) for antenna in station.antennas)


class _Diary:
    """The passes that one antenna has taken, in order of time."""

    def __init__(self, turnaround_s: int) -> None:
        self._turnaround_s, self._taken = turnaround_s, list[Pass]()

    def clashes(self, one: Pass) -> list[Pass]:
        """The parts of a pass that a mask has cut do not clash, since the antenna stays on the spacecraft."""
        first = bisect_right(self._taken, one.aos_s - self._turnaround_s, key=lambda other: other.los_s)
        last = bisect_left(self._taken, one.los_s + self._turnaround_s, key=lambda other: other.aos_s)
        return [other for other in self._taken[first:last] if other.spacecraft != one.spacecraft]

    def take(self, one: Pass) -> None:
        self._taken.insert(bisect_left(self._taken, one.aos_s, key=lambda other: other.aos_s), one)

"""From all the orbits that were read to one for each object, under the name that users know it by."""

import math
import statistics
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from tdrs.model.network import Relay
from tdrs.model.orbits import Elements, Ephemeris, Orbit, catalogue_number
from tdrs.model.time import DAY_S, Horizon, to_datetime
from tdrs.support.errors import quoted, refusal, suggestion, warn
from tdrs.visibility.fitness import age_days
from tdrs.visibility.motion import Body, Geostationary


def default_horizon(orbits: Sequence[Orbit], days: int | None = None) -> Horizon:
    """The day before the median epoch through the seventh day after it; for ephemerides alone, what all cover."""
    if epochs_s := [orbit.epoch_s for orbit in orbits if isinstance(orbit, Elements)]:
        return Horizon.of_days(to_datetime(statistics.median(epochs_s) - DAY_S).date(), 9 if days is None else days)
    segments = [ephemeris.segments for ephemeris in _joined(orbits)]
    start_s = math.ceil(round(max(own[0].start_s for own in segments), 3))
    end_s = math.floor(round(min(max(segment.end_s for segment in own) for own in segments), 3))
    if end_s <= start_s:
        raise refusal("the ephemerides have no time in common", "Give a day, and ephemerides that all cover it.")
    return Horizon(start_s, end_s if days is None else start_s + days * DAY_S)


def spacecraft_names(orbits: Sequence[Orbit], horizon: Horizon) -> list[str]:
    """What the objects are called in a windows table."""
    return [orbit.name for orbit in Catalogue(orbits, horizon).orbits]


class Catalogue:
    """One orbit for each object, in the order of the files. Objects that share a name become NAME [number]."""

    def __init__(self, orbits: Sequence[Orbit], horizon: Horizon) -> None:
        chosen = _with_ephemerides(_nearest_sets(orbits, horizon), orbits)
        uses = Counter(orbit.name for orbit in chosen)
        self.orbits = [
            replace(orbit, name=f"{orbit.name} [{orbit.number}]") if uses[orbit.name] > 1 else orbit for orbit in chosen
        ]
        self._by_name = {orbit.name: orbit for orbit in self.orbits}
        self._by_number = {orbit.number: orbit for orbit in self.orbits if orbit.number is not None}

    def body_of(self, relay: Relay) -> Body:
        return (
            self.find(relay.orbit or relay.name, "relay")
            if relay.longitude_deg is None
            else Geostationary(relay.longitude_deg)
        )

    def find(self, text: str, role: str) -> Orbit:
        """The object with this name or catalogue number. Letter case matters only where it must."""
        if found := self._by_name.get(text) or self._by_number.get(catalogue_number(text) or -1):
            return found
        folded = text.casefold()
        near = [orbit for name, orbit in self._by_name.items() if folded in (name.casefold(), _bare(name).casefold())]
        if len(near) == 1:
            return near[0]
        if near:
            names = [orbit.name for orbit in near]
            raise refusal(f"{len(near)} objects answer to the {role} {quoted(text)}", suggestion(text, names))
        files = ", ".join(dict.fromkeys(orbit.file for orbit in self.orbits if orbit.file))
        raise refusal(f"the {role} {quoted(text)} is not among the orbits", suggestion(text, self._by_name), files)


def _bare(name: str) -> str:
    return name.rpartition(" [")[0]


def _nearest_sets(orbits: Sequence[Orbit], horizon: Horizon) -> list[Elements]:
    sets: dict[int | str, list[Elements]] = {}
    for orbit in orbits:
        if isinstance(orbit, Elements):
            sets.setdefault(orbit.name if orbit.number is None else orbit.number, []).append(orbit)
    middle_s = (horizon.start_s + horizon.end_s) / 2
    chosen = []
    for own in sets.values():
        nearest = min(reversed(own), key=lambda one: (age_days(one, horizon), abs(one.epoch_s - middle_s)))
        # A bare two-line set takes the name that another set of the same object gives.
        name = next((one.name for one in (nearest, *own) if catalogue_number(one.name) != one.number), nearest.name)
        chosen.append(nearest if name == nearest.name else replace(nearest, name=name))
    return chosen


def _joined(orbits: Sequence[Orbit]) -> list[Ephemeris]:
    """One ephemeris for each object, with all its segments."""
    joined: dict[tuple[str, int | None], Ephemeris] = {}
    for orbit in orbits:
        if isinstance(orbit, Ephemeris):
            known = joined.setdefault((orbit.name, orbit.number), replace(orbit, segments=()))
            segments = sorted((*known.segments, *orbit.segments), key=lambda segment: segment.start_s)
            joined[orbit.name, orbit.number] = replace(known, segments=tuple(segments))
    return list(joined.values())


def _with_ephemerides(sets: Sequence[Elements], orbits: Sequence[Orbit]) -> list[Orbit]:
    """An object's ephemeris replaces its elements."""
    chosen: list[Orbit] = list(sets)
    for ephemeris in _joined(orbits):
        twins = [
            index
            for index, one in enumerate(sets)
            if (
                one.number == ephemeris.number if ephemeris.number else one.name.casefold() == ephemeris.name.casefold()
            )
        ]
        if len(twins) == 1:
            warn(f"{quoted(ephemeris.name)} has both elements and an ephemeris. The ephemeris is used.")
            chosen[twins[0]] = replace(ephemeris, number=sets[twins[0]].number)
        else:
            chosen.append(ephemeris)
    return chosen

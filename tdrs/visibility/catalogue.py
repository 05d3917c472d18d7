"""From all the orbits that were read to one for each object, under the name that users know it by."""

import math
import statistics
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from tdrs.model.network import Relay
from tdrs.model.orbits import Elements, Ephemeris, Orbit, catalogue_number
from tdrs.model.time import DAY_S, Horizon, to_datetime
from tdrs.support.errors import InputError, Noted, refusal
from tdrs.support.harmless import Harmless, WarningText
from tdrs.support.wording import quoted, suggestion
from tdrs.visibility.identity import has_own_name, joined_ephemerides, nearest_sets, plain_name, twin_of
from tdrs.visibility.motion import Body, Geostationary


def default_horizon(orbits: Sequence[Orbit], days: int | None = None) -> Horizon:
    """Choose a horizon that suits some orbits.

    It runs from the day before the elements' median epoch through the seventh day after that epoch. If there are only
    ephemerides, it is the time that they all cover.

    Args:
        orbits: At least one orbit.
        days: Another length for the horizon, from the same start.

    Returns:
        The horizon.

    Raises:
        InputError: The ephemerides have no time in common, or `days` is out of range.
    """
    if epochs_s := [orbit.epoch_s for orbit in orbits if isinstance(orbit, Elements)]:
        return Horizon.of_days(to_datetime(statistics.median(epochs_s) - DAY_S).date(), 9 if days is None else days)
    segments = [ephemeris.segments for ephemeris in joined_ephemerides(orbits).value]
    start_s = math.ceil(round(max(own[0].start_s for own in segments), 3))
    end_s = math.floor(round(min(max(segment.end_s for segment in own) for own in segments), 3))
    if end_s <= start_s:
        raise refusal("the ephemerides have no time in common", "Give a day, and ephemerides that all cover it.")
    return Horizon(start_s, end_s if days is None else start_s + days * DAY_S)


def spacecraft_names(orbits: Sequence[Orbit], horizon: Horizon) -> list[str]:
    """What the objects are called in a windows table."""
    return [orbit.name for orbit in Catalogue(orbits, horizon).orbits]


class Catalogue:
    """One orbit for each object, in the files' order. Namesakes become NAME [number] or NAME [designator]."""

    def __init__(self, orbits: Sequence[Orbit], horizon: Horizon) -> None:
        self.warnings: list[WarningText] = []
        ephemerides = joined_ephemerides(orbits).noted_in(self.warnings)
        chosen, aliases = _with_ephemerides(nearest_sets(orbits, horizon), ephemerides).noted_in(self.warnings)
        self.orbits = _told_apart(chosen)
        self._by_name = {orbit.name: orbit for orbit in self.orbits}
        self._by_alias = {name: self.orbits[place] for name, place in aliases.items()}
        self._former_numbers = {plain_name(one.name): one.number for one in orbits if one.number and has_own_name(one)}

    def own_name(self, text: str) -> str:
        """What the windows call an object that is named by its number, or as it once was. Other text stays as it is."""
        is_alias = catalogue_number(text) or plain_name(text) in self._former_numbers
        with suppress(InputError):
            return self.find(text, "spacecraft").name if is_alias else text
        return text

    def body_of(self, relay: Relay) -> Body:
        return (
            self.find(relay.orbit or relay.name, "relay")
            if relay.longitude_deg is None
            else Geostationary(relay.longitude_deg)
        )

    def find(self, text: str, role: str) -> Orbit:
        """The object with this name or catalogue number. Letter case matters only where it must."""
        if found := self._by_name.get(text) or self._by_alias.get(plain_name(text)):
            return found
        number, plain = catalogue_number(text), plain_name(text)
        near = [orbit for orbit in self.orbits if number and orbit.number == number] if number else []
        near = near or [
            orbit for name, orbit in self._by_name.items() if plain in (plain_name(name), plain_name(_bare(name)))
        ]
        near = near or [one for one in self.orbits if one.number and one.number == self._former_numbers.get(plain)]
        if len(near) == 1:
            return near[0]
        if near:
            names = [orbit.name for orbit in near]
            raise refusal(f"{len(near)} objects answer to the {role} {quoted(text)}", suggestion(text, names))
        files = ", ".join(dict.fromkeys(orbit.file for orbit in self.orbits if orbit.file))
        raise refusal(f"the {role} {quoted(text)} is not among the orbits", suggestion(text, self._by_name), files)


def _bare(name: str) -> str:
    return name.rpartition(" [")[0]


def _told_apart(orbits: Sequence[Orbit]) -> list[Orbit]:
    namesakes = defaultdict(list)
    for place, orbit in enumerate(orbits):
        namesakes[orbit.name].append(place)
    named = list(orbits)
    for name, places in namesakes.items():
        if len(places) > 1:
            for place, tag in zip(places, _tags([orbits[place] for place in places]), strict=True):
                named[place] = replace(orbits[place], name=f"{name} [{tag}]")
    return named


def _tags(namesakes: Sequence[Orbit]) -> Sequence[object]:
    """Their numbers if those tell them all apart; else their designators; else a count."""
    numbers = [orbit.designator if orbit.number is None else orbit.number for orbit in namesakes]
    designators = [orbit.designator for orbit in namesakes]
    for tags in (numbers, designators):
        if len(set(tags) - {""}) == len(namesakes):
            return tags
    return range(1, len(namesakes) + 1)


def _with_ephemerides(
    sets: Sequence[Elements], ephemerides: Sequence[Ephemeris]
) -> Noted[tuple[list[Orbit], dict[str, int]]]:
    """An ephemeris takes its object's elements with it. Also return the places of those that have a second name."""
    chosen, aliases = list[Orbit](sets), dict[str, int]()
    replaced, strangers = list[str](), list[str]()
    for ephemeris in ephemerides:
        place = twin_of(ephemeris, sets)
        if place is None or chosen[place] is not sets[place]:
            chosen.append(ephemeris)
            strangers += [
                f"{quoted(ephemeris.name)} has the number of {quoted(one.name)}, but is taken for another object. "
                "If they are one, give its international designator as OBJECT_ID."
                for one in sets
                if ephemeris.number and one.number == ephemeris.number
            ]
            continue
        # The name stays that which the requests know, unless the ephemeris has the number and so speaks for itself.
        elements = sets[place]
        name = (
            elements.name
            if has_own_name(elements) and not (ephemeris.number and has_own_name(ephemeris))
            else ephemeris.name
        )
        replaced.append(
            f"{quoted(name)} has both elements and an ephemeris. The ephemeris is used where it has states."
        )
        chosen[place] = replace(ephemeris, name=name, number=elements.number, elements=elements)
        aliases |= dict.fromkeys((plain_name(elements.name), plain_name(ephemeris.name)), place)
    warnings = [*Harmless.EPHEMERIS_PREFERRED.notes(*replaced), *Harmless.OWNERS_NUMBER.notes(*strangers)]
    return Noted((chosen, aliases), warnings)

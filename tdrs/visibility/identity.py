"""Which of the orbits that were read are of one object."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from tdrs.model.orbits import Elements, Ephemeris, Orbit, Segment, catalogue_number, orbit_fault
from tdrs.model.time import Horizon
from tdrs.support.errors import InputError, Noted
from tdrs.support.harmless import Harmless, WarningText
from tdrs.support.wording import quoted
from tdrs.visibility.fitness import age_days

PLACEHOLDER_NUMBERS = range(80_000, 100_000)  # Analysts' and pre-launch numbers, which are used again and again.
_PLACEHOLDER_NAME = re.compile(r"unknown|unnamed|tba\b.*|tbd|n/?a|none|object|satellite ?1?|sat")


def plain_name(name: str) -> str:
    """In CCSDS text an underscore is a blank."""
    return " ".join(name.replace("_", " ").casefold().split())


def has_own_name(orbit: Orbit) -> bool:
    is_number = orbit.number is not None and catalogue_number(orbit.name) == orbit.number
    return not (is_number or orbit.name == orbit.designator or _PLACEHOLDER_NAME.fullmatch(plain_name(orbit.name)))


def nearest_sets(orbits: Sequence[Orbit], horizon: Horizon) -> list[Elements]:
    """For each object, the elements nearest the horizon."""
    alike: dict[int | str, list[list[Elements]]] = {}
    objects: list[list[Elements]] = []
    for orbit in orbits:
        if isinstance(orbit, Elements):
            groups = alike.setdefault(orbit.name if orbit.number is None else orbit.number, [])
            if (own := next((one for one in groups if not _are_apart(one[-1], orbit)), None)) is None:
                groups.append(own := [])
                objects.append(own)
            own.append(orbit)
    return [own[0] if len(own) == 1 else _nearest(own, horizon) for own in objects]


def _are_apart(one: Elements, other: Elements) -> bool:
    """Whether two sets that share a number, or a name and no number, are still of two objects."""
    names_differ = has_own_name(one) and has_own_name(other) and plain_name(one.name) != plain_name(other.name)
    if not one.number or one.number in PLACEHOLDER_NUMBERS:
        return names_differ or _designators_differ(one, other)
    # A real object may be renamed, but it has one orbit at a time.
    return names_differ and one.epoch_s == other.epoch_s and _angles(one) != _angles(other)


def _angles(elements: Elements) -> tuple[float, ...]:
    return tuple(
        round(angle, 2) for angle in (elements.inclination_deg, elements.ascending_node_deg, elements.mean_anomaly_deg)
    )


def _designators_differ(one: Orbit, other: Orbit) -> bool:
    return bool(one.designator and other.designator and one.designator != other.designator)


def _nearest(own: Sequence[Elements], horizon: Horizon) -> Elements:
    middle_s = (horizon.start_s + horizon.end_s) / 2
    nearest = min(reversed(own), key=lambda one: (age_days(one, horizon), abs(one.epoch_s - middle_s)))
    # A bare two-line set takes the name that another set of the same object gives.
    return replace(
        nearest,
        name=next((one.name for one in (nearest, *own) if catalogue_number(one.name) != one.number), nearest.name),
    )


def joined_ephemerides(orbits: Sequence[Orbit]) -> Noted[list[Ephemeris]]:
    """One ephemeris for each object, with all its segments."""
    objects: list[list[Ephemeris]] = []
    for orbit in orbits:
        if isinstance(orbit, Ephemeris):
            if (own := next((one for one in objects if _are_parts_of_one(one[0], orbit)), None)) is None:
                objects.append(own := [])
            own.append(orbit)
    warnings: list[WarningText] = []
    return Noted([replace(own[0], segments=_newest_segments(own).noted_in(warnings)) for own in objects], warnings)


def _are_parts_of_one(one: Ephemeris, other: Ephemeris) -> bool:
    if one.designator and other.designator:
        return one.designator == other.designator
    if plain_name(one.name) != plain_name(other.name) or (one.number and other.number and one.number != other.number):
        return False
    return has_own_name(one) or bool(one.number and one.number == other.number) or one.file == other.file


def _newest_segments(parts: Sequence[Ephemeris]) -> Noted[tuple[Segment, ...]]:
    """Where segments overlap, that of the later creation date holds; then that of the later start."""
    ranked = sorted(
        ((part, segment) for part in parts for segment in part.segments),
        key=lambda pair: (pair[0].created_s or 0, pair[1].start_s),
    )
    kept: list[tuple[Ephemeris, Segment]] = []
    notes: dict[str, None] = {}
    for part, new in ranked:
        cut = []
        for source, old in kept:
            if min(old.end_s, new.end_s) <= max(old.start_s, new.start_s):
                cut.append((source, old))
                continue
            if (source.file, source.created_s) != (part.file, part.created_s):
                _require_one_newer(source, part)
                notes[f"Ephemerides of {quoted(part.name)} overlap. There the newer holds, from {part.file}."] = None
            rests = (replace(old, end_s=new.start_s), replace(old, start_s=new.end_s))
            cut += [(source, rest) for rest in rests if rest.start_s < rest.end_s]
        kept = [*cut, (part, new)]
    segments = sorted((segment for _, segment in kept), key=lambda segment: segment.start_s)
    return Noted(tuple(segments), Harmless.NEWER_EPHEMERIS.notes(*notes))


def _require_one_newer(one: Ephemeris, other: Ephemeris) -> None:
    first, second = one.segments[0], other.segments[0]
    is_tie = (one.created_s, first.start_s) == (other.created_s, second.start_s)
    if is_tie and not np.array_equal(first.teme_km[:, 0], second.teme_km[:, 0]):
        cause = f"has another ephemeris for the same time in {one.file}, and neither is the newer"
        raise InputError(orbit_fault(other, cause, "Give only one of them, or a later CREATION_DATE to the better."))


def twin_of(ephemeris: Ephemeris, sets: Sequence[Elements]) -> int | None:
    """The place of the elements of the same object: by designator, else by number, else by name."""
    name = plain_name(ephemeris.name)
    tests: list[Callable[[Elements], object]] = [
        lambda one: ephemeris.designator and one.designator == ephemeris.designator,
        # An OEM's OBJECT_ID may be its owner's own number, so a second sign is needed.
        lambda one: ephemeris.number and one.number == ephemeris.number and _seem_alike(one, ephemeris),
        lambda one: has_own_name(one) and plain_name(one.name) == name and not _designators_differ(one, ephemeris),
        lambda one: one.number is not None and one.number == catalogue_number(ephemeris.name),
    ]
    for test in tests:
        twins = [place for place, one in enumerate(sets) if test(one)]
        if len(twins) > 1:
            twins = [place for place in twins if plain_name(sets[place].name) == name]
        if len(twins) == 1:
            return twins[0]
    return None


def _seem_alike(elements: Elements, ephemeris: Ephemeris) -> bool:
    words = [set(re.findall(r"\w+", plain_name(one.name))) for one in (elements, ephemeris)]
    return not (has_own_name(elements) and has_own_name(ephemeris)) or words[0] <= words[1] or words[1] <= words[0]

"""A project keeps each object's last good orbit, for as long as its files have none that is as new."""

import os
from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from tdrs.formats.orbits.files import parse_orbits
from tdrs.formats.text import read_bytes
from tdrs.model.orbits import Elements, Ephemeris, Orbit
from tdrs.model.time import Horizon
from tdrs.project.inputs.options import Options, horizon_from
from tdrs.project.inputs.record import Record
from tdrs.support.errors import Fault, InputError, Noted, refuse_or_skip
from tdrs.support.harmless import WarningText
from tdrs.visibility.catalogue import default_horizon
from tdrs.visibility.fitness import age_days, unfit
from tdrs.visibility.identity import PLACEHOLDER_NUMBERS, has_own_name, nearest_sets, plain_name

USUAL_MAX_AGE_DAYS = 30
SAME_EPOCH_S = 1  # A TLE and an OMM of one set round its epoch differently.


class _Files(NamedTuple):
    """What today's files hold."""

    orbits: list[Orbit]
    faults: list[Fault]
    warnings: list[WarningText]


def with_last_good_orbits(options: Options, record: Record, its_files: Iterable[tuple[str, bytes]]) -> Options:
    """With those orbits of a version that today's files do not replace. `its_files` are each a name and a content."""
    earlier = list(record.options.kept_orbits)
    if record.has_other_orbit_files(options):
        in_files = [one for name, data in its_files for one in _readable(data, name)]
        earlier = _joined(in_files, earlier)
    earlier = _in_hand(earlier, record.horizon, max_age_days(options))
    horizon = horizon_from(options.day, options) if options.day else record.horizon
    kept = _not_replaced(earlier, _read(options, earlier), horizon, options) if earlier else []
    return options.keeping(kept)


def orbits_with_kept(options: Options, horizon: Horizon | None) -> Noted[list[Orbit]]:
    """Those of the files, with the kept ones in the place of any that are missing, damaged or older."""
    earlier = options.kept_orbits
    today = _read(options, earlier)
    kept = _not_replaced(earlier, today, horizon or default_horizon(today.orbits or earlier, options.days), options)
    skipped = refuse_or_skip(today.faults, bool(options.skip_bad), "It is left out.")
    return Noted(_joined(today.orbits, kept), [*today.warnings, *skipped])


def max_age_days(options: Options) -> float:
    return USUAL_MAX_AGE_DAYS if options.max_age_days is None else options.max_age_days


def _object_key(elements: Elements) -> tuple[int | None, str]:
    """A number that is used again and again tells an object only together with its name."""
    is_unique = elements.number and elements.number not in PLACEHOLDER_NUMBERS
    return elements.number, "" if is_unique else plain_name(elements.name)


def is_in_space(elements: Elements) -> bool:
    """Whether SGP4 can follow the elements at their own epoch."""
    epoch_s = int(elements.epoch_s)
    with suppress(InputError):
        return unfit(elements, Horizon(epoch_s, epoch_s + 1), USUAL_MAX_AGE_DAYS) is None
    return False


def _read(options: Options, earlier: Sequence[Orbit]) -> _Files:
    """A file that cannot be read at all is refused, unless there are earlier orbits from it."""
    records, warnings = list[Orbit | Fault](), list[WarningText]()
    for path in options.tle or ():
        data = read_bytes(path)
        try:
            records += parse_orbits(data, os.fspath(path)).noted_in(warnings)
        except InputError as error:
            if not any(one.file == path.name for one in earlier):
                raise
            records += error.at(os.fspath(path)).faults
    orbits = [one for one in records if not isinstance(one, Fault)]
    return _Files(orbits, [one for one in records if isinstance(one, Fault)], warnings)


def _readable(data: bytes, file: str) -> list[Orbit]:
    """A kept orbit has no line, since its file has been replaced."""
    with suppress(InputError):
        return [replace(one, line=None) for one in parse_orbits(data, file).value if not isinstance(one, Fault)]
    return []


def _joined(in_files: Sequence[Orbit], kept: Sequence[Orbit]) -> list[Orbit]:
    """Kept elements take the place of the files'. Of two ephemerides, the catalogue prefers the newer by itself."""
    keys = {_object_key(one) for one in kept if isinstance(one, Elements)}
    return [*(one for one in in_files if not (isinstance(one, Elements) and _object_key(one) in keys)), *kept]


def _in_hand(orbits: Sequence[Orbit], horizon: Horizon, most_days: float) -> list[Orbit]:
    """Those that a version could use. One that has grown too old since stays, so that the refusal can say so."""
    sets = [one for one in nearest_sets(orbits, horizon) if age_days(one, horizon) <= most_days]
    ephemerides = [one for one in orbits if isinstance(one, Ephemeris) and one.segments[-1].end_s > horizon.start_s]
    return [*sets, *ephemerides]


def _not_replaced(earlier: Sequence[Orbit], today: _Files, horizon: Horizon, options: Options) -> list[Orbit]:
    old_sets, new_sets = ([one for one in side if isinstance(one, Elements)] for side in (earlier, today.orbits))
    return [
        *_sets_not_replaced(old_sets, new_sets, horizon, max_age_days(options)),
        *(one for one in earlier if isinstance(one, Ephemeris) and not _is_ephemeris_replaced(one, today)),
    ]


def _sets_not_replaced(
    earlier: Sequence[Elements], today: Sequence[Elements], horizon: Horizon, most_days: float
) -> Iterable[Elements]:
    def is_usable(one: Elements) -> bool:
        return age_days(one, horizon) <= most_days and is_in_space(one)

    known, by_key = set(map(_object_key, earlier)), defaultdict(list)
    for new in today:
        by_key[_object_key(new)].append(new)
    # After a launch, an object changes its number or its name, and must not become two.
    of_newcomers = {label for new in today if _object_key(new) not in known for label in _labels(new)}
    for old in earlier:
        if own := by_key.get(_object_key(old)):
            is_replaced = any(new.epoch_s > old.epoch_s - SAME_EPOCH_S and is_usable(new) for new in own)
            if not is_replaced and is_usable(old):
                yield old
        elif of_newcomers.isdisjoint(_labels(old)):
            yield old


def _is_ephemeris_replaced(old: Ephemeris, today: _Files) -> bool:
    """By one that was not made before it, or by elements, unless its own file is damaged."""
    own = [new for new in today.orbits if _labels(new) & _labels(old)]
    if ephemerides := [new for new in own if isinstance(new, Ephemeris)]:
        return any(new.created_s is None or new.created_s >= (old.created_s or 0) for new in ephemerides)
    return bool(own) and not any(Path(fault.file).name == old.file for fault in today.faults)


def _labels(orbit: Orbit) -> set[object]:
    """Its number, its designator and its name, as far as it has them."""
    name = plain_name(orbit.name) if has_own_name(orbit) or not (orbit.number or orbit.designator) else None
    return {label for label in (orbit.number, orbit.designator, name) if label}

"""Orbits and sites from options, and the windows between them, which are computed once and then kept."""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import tdrs
from tdrs.formats.conventions import Conventions
from tdrs.formats.network import mask_files_in
from tdrs.formats.orbits.stored import orbit_as_json
from tdrs.formats.problem import load_network
from tdrs.formats.tables.windows import windows_in
from tdrs.formats.text import read_bytes
from tdrs.formats.windows_record import WindowsRecord, read_windows_record
from tdrs.model.network import Network
from tdrs.model.orbits import Elements, Orbit, orbit_fault
from tdrs.model.problem import Problem
from tdrs.model.time import Horizon, format_time
from tdrs.model.windows import Windows
from tdrs.project.inputs.options import Options, Topic, horizon_from, options_about
from tdrs.support.digests import digest_of, file_digest
from tdrs.support.errors import Fault, InputError, Noted, refuse_or_skip
from tdrs.support.harmless import Harmless, WarningText
from tdrs.support.progress import Progress, silent
from tdrs.synthetic.constellation import demo_orbits

if TYPE_CHECKING:  # SGP4 and Skyfield load only where there are orbits.
    from tdrs.visibility.catalogue import Catalogue
    from tdrs.visibility.sky import Sky
    from tdrs.visibility.windows import WindowSearch

CACHE, KEPT_WINDOWS = ".tdrs", 3


class Geometry(NamedTuple):
    """The windows, what is known of their sites, and each spacecraft's catalogue number if they are from orbits.

    `unkept` is where to keep them, if they were just computed, and `remarks` the warnings that came with them.
    """

    windows: Windows
    record: WindowsRecord
    numbers: Mapping[str, int] = {}
    unkept: Path | None = None
    remarks: Sequence[WarningText] = ()


def site_network(options: Options) -> Network:
    file = options.files().get("network")
    return load_network(file, options.relay or (), options.station or (), options.antennas, options.grazing_km)


def mask_files(options: Options) -> dict[str, Path]:
    """By role, the files of the masks that windows are computed with. The network file names them."""
    network = options.files().get("network")
    masks = mask_files_in(network) if options.tle and network and network.is_file() else ()
    return {f"mask {number}": file for number, file in enumerate(masks, 1)}


def orbits_for(options: Options, horizon: Horizon | None) -> Noted[list[Orbit]]:
    """Those of the files, and those that a project keeps."""
    from tdrs.formats.orbits.files import orbits_in
    from tdrs.project.inputs.orbit_keeping import orbits_with_kept

    if options.kept_orbits:
        return orbits_with_kept(options, horizon)
    return orbits_in(options.tle or (), bool(options.skip_bad))


def kept_in_use(options: Options, problem: Problem) -> list[Orbit]:
    """The kept orbits that are of a relay, or of a spacecraft that a request names."""
    if not options.kept_orbits:
        return []
    from tdrs.visibility.catalogue import Catalogue

    catalogue = Catalogue(orbits_for(replace(options, skip_bad=True), problem.horizon).value, problem.horizon)
    bodies = [catalogue.body_of(relay) for relay in site_network(options).relays]
    names = {*(one.spacecraft for one in problem.requests), *(one.name for one in bodies if isinstance(one, Orbit))}
    return [one for one in options.kept_orbits if names & {one.name, catalogue.own_name(str(one.number or one.name))}]


def kept_orbit_warnings(options: Options, problem: Problem) -> list[WarningText]:
    def told(orbit: Orbit) -> Fault:
        kept = f"elements of {format_time(orbit.epoch_s)} are" if isinstance(orbit, Elements) else "ephemeris is"
        return orbit_fault(orbit, "is now missing, damaged or older there", f"Its last good {kept} still used.")

    return Harmless.ORBIT_KEPT.notes(*dict.fromkeys(map(told, kept_in_use(options, problem))))


def kept_orbits_digest(options: Options) -> str:
    return digest_of(json.dumps([orbit_as_json(one) for one in options.kept_orbits]).encode())


def orbits_and_horizon(options: Options, demo: bool = False) -> Noted[tuple[Sequence[Orbit], Horizon]]:
    from tdrs.visibility.catalogue import default_horizon

    horizon = None if options.day is None else horizon_from(options.day, options)
    if demo and horizon:
        return Noted((demo_orbits(horizon), horizon))
    orbits, warnings = orbits_for(options, horizon)
    return Noted((orbits, horizon or default_horizon(orbits, options.days)), warnings)


def window_search(options: Options, demo: bool = False) -> "Noted[WindowSearch]":
    from tdrs.visibility.windows import WindowSearch

    (orbits, horizon), warnings = orbits_and_horizon(options, demo)
    given = options.given("spacecraft", "max_age_days", "skip_bad", "workers")
    return Noted(WindowSearch(orbits, horizon, site_network(options), **given), warnings)


def record_of(search: "WindowSearch") -> WindowsRecord:
    from tdrs.visibility.catalogue import Catalogue

    named = sorted(search.network.named_spacecraft())
    own_name = Catalogue(search.orbits, search.horizon).own_name if named else str
    return WindowsRecord([one.name for one in search.network.stations], {name: own_name(name) for name in named})


def geometry_of(options: Options, folder: Path, progress: Progress = silent) -> Noted[Geometry]:
    """From the orbits if there are any, and otherwise from the windows table."""
    if options.tle:
        return _kept_or_computed(options, folder, progress)
    file = options.windows or folder / "windows.csv"
    near = replace(options.conventions(), horizon=horizon_from(options.day, options) if options.day else None)
    windows, warnings = windows_in(file, near)
    return Noted(Geometry(windows, read_windows_record(file)), warnings)


def _kept_or_computed(options: Options, folder: Path, progress: Progress) -> Noted[Geometry]:
    """They are kept under a digest of all that they depend on, so none is ever stale. So are their warnings."""
    files = {role: path for role, path in options.files().items() if role.startswith(("tle", "network"))}
    sources = {role: file_digest(path) for role, path in (files | mask_files(options)).items()}
    given = options.given("day", "days", "max_age_days", "skip_bad", *(set(options_about(Topic.ORBITS)) - {"tle"}))
    key = digest_of(json.dumps([tdrs.__version__, sources, given, kept_orbits_digest(options)]).encode())[:16]
    table = folder / CACHE / f"windows-{key}.csv"
    with suppress(ValueError, TypeError):
        if all(sources.values()):
            record, numbers, warnings = json.loads(read_bytes(table.with_suffix(".json")))
            return Noted(Geometry(windows_in(table, Conventions()).value, WindowsRecord(*record), numbers), warnings)
    found, warnings = _computed(options, progress)
    return Noted(found._replace(unkept=table, remarks=warnings), warnings)


def _computed(options: Options, progress: Progress) -> Noted[Geometry]:
    """A bad orbit is left out with a warning. It stops a plan only where a table names its spacecraft."""
    from tdrs.visibility.catalogue import Catalogue
    from tdrs.visibility.windows import windows_found

    warnings: list[WarningText] = []
    search = window_search(replace(options, skip_bad=True)).noted_in(warnings)
    catalogue = Catalogue(search.orbits, search.horizon)
    network = search.network.with_spacecraft_renamed(catalogue.own_name)
    refuse_or_skip(
        network.unknown_spacecraft({one.name for one in catalogue.orbits}, "orbit"), bool(options.skip_bad), ""
    )
    windows = windows_found(search, progress, with_idle=True).noted_in(warnings)
    numbers = {one.name: one.number for one in catalogue.orbits if one.number and one.name in windows.spacecraft}
    return Noted(Geometry(windows, record_of(search), numbers), warnings)


def own_names(options: Options, numbers: Mapping[str, int]) -> Callable[[str], str] | None:
    """What the windows call a spacecraft. The orbits are read only once some name is not among the windows.

    `numbers` has the catalogue numbers of the names that they had before.
    """

    @cache
    def catalogue() -> "Catalogue":
        from tdrs.visibility.catalogue import Catalogue

        return Catalogue(*orbits_and_horizon(replace(options, skip_bad=True)).value)

    def own_name(name: str) -> str:
        by_number = catalogue().own_name(number := str(numbers.get(name, name)))
        return name if by_number == number else by_number

    return own_name if options.tle else None


def orbit_faults(options: Options) -> Iterable[Fault]:
    """What is wrong with the orbits that were left out."""
    from tdrs.visibility.windows import windows_found

    try:
        windows_found(window_search(options).value)
    except InputError as error:
        return error.faults
    return ()


def sky_for(options: Options, horizon: Horizon) -> "Sky | None":
    """None if the options name no orbits. A bad orbit has no windows, and so no piece."""
    if not options.tle:
        return None
    from tdrs.visibility.sky import Sky

    return Sky(orbits_for(replace(options, skip_bad=True), horizon).value, horizon, site_network(options))


def sky_to_draw(options: Options, problem: Problem) -> "Sky | None":
    """A page does without its sky plots if there is no station, or while the orbits cannot be read."""
    try:
        return sky_for(options, problem.horizon) if problem.rules.station_antennas else None
    except InputError:
        return None

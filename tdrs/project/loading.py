"""From options to a problem: the files are found and read, and the windows computed."""

import json
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import tdrs
from tdrs.formats.aliases import spacecraft_found_by
from tdrs.formats.network import mask_files_in, read_network
from tdrs.formats.output import make_folder
from tdrs.formats.problem import load_network, load_problem
from tdrs.formats.tables.windows import read_window_columns, write_windows
from tdrs.model.network import Network
from tdrs.model.orbits import Orbit
from tdrs.model.problem import Problem
from tdrs.model.requests import warn_of_stand_ins
from tdrs.model.time import Horizon
from tdrs.model.windows import Windows, WindowStream
from tdrs.project.options import MASK_ROLE, RULE_OPTIONS, Options, Topic, horizon_from, options_about
from tdrs.support.digests import digest_of, file_digest
from tdrs.support.errors import InputError, without_warnings
from tdrs.support.progress import Progress, silent
from tdrs.synthetic.constellation import demo_orbits

if TYPE_CHECKING:
    from tdrs.visibility.catalogue import Catalogue
    from tdrs.visibility.sky import Sky

WINDOWS, REQUESTS = "windows.csv", "requests.csv"
CACHE, KEPT_WINDOWS = ".tdrs", 3


def located(options: Options, folder: Path, plan: Path | None = None) -> Options:
    """With the usual tables where none is named: those in the folder, else those that were saved beside the plan."""
    found: dict[str, Any] = {}
    for role, name in (("windows", WINDOWS), ("requests", REQUESTS)):
        places = [folder / name, *([plan.parent / name] if plan else [])]
        found[role] = next((path for path in places if os.path.lexists(path)), None)
    return options.over(Options(**found))


def read_site_network(options: Options) -> Network:
    file = options.files().get("network")
    return load_network(file, options.relay or (), options.station or (), options.antennas, options.grazing_km)


def orbits_and_horizon(options: Options, demo: bool = False) -> tuple[Sequence[Orbit], Horizon]:
    from tdrs.formats.orbits.files import read_orbits
    from tdrs.visibility.catalogue import default_horizon  # SGP4 and Skyfield load only where there are orbits.

    horizon = None if options.day is None else horizon_from(options.day, options)
    orbits = (
        demo_orbits(horizon) if demo and horizon else read_orbits(*(options.tle or ()), skip_bad=bool(options.skip_bad))
    )
    return orbits, horizon or default_horizon(orbits, options.days)


def windows_from(
    orbits: Sequence[Orbit],
    horizon: Horizon,
    options: Options,
    progress: Progress = silent,
    cluster: str | None = None,
    network: Network | None = None,
) -> WindowStream:
    """`network` is that of the options, for a caller that has read it already."""
    from tdrs.visibility.windows import find_windows

    given = options.given("spacecraft", "max_age_days", "skip_bad", "workers")
    return find_windows(
        orbits, horizon, network or read_site_network(options), **given, cluster=cluster, progress=progress
    )


def mask_files(options: Options) -> dict[str, Path]:
    """By role, the files of the masks that windows are computed with. The network file names them."""
    network = options.files().get("network")
    if not (options.tle and network and network.is_file()):
        return {}
    return {f"{MASK_ROLE} {number}": file for number, file in enumerate(dict.fromkeys(mask_files_in(network)), 1)}


def computed_windows(options: Options, folder: Path, progress: Progress = silent) -> Windows:
    """The windows of the orbits. They are kept under a digest of all that they depend on, so none is ever stale.

    A bad orbit is left out with a warning. It stops a plan only where a table names its spacecraft.
    """
    files = {role: path for role, path in options.files().items() if role.startswith(("tle", "network"))}
    sources = {role: file_digest(path) for role, path in (files | mask_files(options)).items()}
    given = options.given("day", "days", "max_age_days", *(set(options_about(Topic.ORBITS)) - {"tle"}))
    key = digest_of(json.dumps([tdrs.__version__, sources, given]).encode())[:16]
    path = folder / CACHE / f"windows-{key}.csv"
    if all(sources.values()) and path.is_file():
        with suppress(InputError):
            return read_window_columns(path)
    lenient = replace(options, skip_bad=True)
    windows = Windows.of(windows_from(*orbits_and_horizon(lenient), lenient, progress))
    with suppress(InputError, OSError):  # A folder that cannot be written does without.
        write_windows(make_folder(path.parent) / path.name, windows)
        for old in sorted(path.parent.glob("windows-*.csv"), key=os.path.getmtime)[:-KEPT_WINDOWS]:
            old.unlink()
    return windows


def load(
    options: Options,
    folder: Path,
    horizon: Horizon | None,
    stand_ins: Mapping[str, Any],
    progress: Progress = silent,
    *,
    retry_whole: bool = False,
) -> Problem:
    """`horizon` holds where the options give none. `stand_ins` are tables that take the place of missing files."""
    files: dict[str, Any] = {"windows": folder / WINDOWS, "requests": folder / REQUESTS, **options.files(), **stand_ins}
    own_name = own_names(options) if options.tle else None
    with _with_the_orbits_faults(options), spacecraft_found_by(own_name):
        network = read_network(files["network"]) if "network" in files else None
        if own_name:
            windows = files["windows"] = computed_windows(options, folder, progress)
            network = network and network.with_spacecraft_renamed(
                lambda name: name if name in windows.spacecraft else own_name(name)
            )
        problem = load_problem(
            files["windows"],
            files["requests"],
            outages=files.get("outages"),
            usable=files.get("usable"),
            quotas=files.get("quotas"),
            network=network,
            horizon=None if options.given("day", "days") else horizon,
            retry_whole=retry_whole,
            **options.given("day", "days", "skip_bad", *RULE_OPTIONS),
        )
    if "requests" not in stand_ins:
        warn_of_stand_ins(problem.requests, str(files["requests"]))
    return problem


def own_names(options: Options) -> Callable[[str], str]:
    """The orbits are read only once some name is not among the windows."""

    @cache
    def catalogue() -> "Catalogue":
        from tdrs.visibility.catalogue import Catalogue

        with without_warnings():
            return Catalogue(*orbits_and_horizon(replace(options, skip_bad=True)))

    return lambda name: catalogue().own_name(name)


@contextmanager
def _with_the_orbits_faults(options: Options) -> Iterator[None]:
    """A name may be unknown only because its orbit was left out, so a refusal also says what is wrong with those."""
    try:
        yield
    except InputError as error:
        if not options.tle or options.skip_bad:
            raise
        try:
            with without_warnings():
                Windows.of(windows_from(*orbits_and_horizon(options), options))
        except InputError as of_orbits:
            raise InputError(*dict.fromkeys((*of_orbits.faults, *error.faults))) from None
        raise


def windows_of(options: Options, folder: Path) -> Windows:
    return (
        computed_windows(options, folder) if options.tle else read_window_columns(options.windows or folder / WINDOWS)
    )


def sky_for(options: Options, horizon: Horizon) -> "Sky | None":
    """None if the options name no orbits."""
    if not options.tle:
        return None
    from tdrs.formats.orbits.files import read_orbits
    from tdrs.visibility.sky import Sky

    with without_warnings():  # A bad orbit has no windows, and so no piece.
        orbits = read_orbits(*options.tle, skip_bad=True)
    return Sky(orbits, horizon, read_site_network(options))

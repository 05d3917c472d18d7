"""The options of a command, a project or a plan's record. None means that one is not given."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from tdrs.model.objectives import ObjectiveName
from tdrs.model.time import Horizon
from tdrs.scheduling import Algorithm, Insertion, Settings

FILE_OPTIONS = ("windows", "requests", "outages", "usable", "network")
PROBLEM_OPTIONS = (
    *("day", "days", "align_s", "reset_s", "parallel_links", "skip_bad", "timezone"),
    *("relay", "station", "antennas", "spacecraft", "grazing_km", "max_age_days"),
)
RECORDED_OPTIONS = (*PROBLEM_OPTIONS, "algorithm", "insertion", "objective", "seed")
NO_FILE = Path("none")  # Given for a table that a record or a project names, to do without it.

# Giving an option of one side sets aside those of the other that would be inherited.
_RIVALS = (
    (("windows",), ("tle",)),
    (("improve",), ("iterations",)),
    (("network",), ("relay", "station", "antennas")),
)


@dataclass(frozen=True, kw_only=True)
class Options:
    """Each field is the flag of that name, and the key in tdrs.toml."""

    day: str | None = None
    days: int | None = None
    windows: Path | None = None
    requests: Path | None = None
    outages: Path | None = None
    usable: Path | None = None
    network: Path | None = None
    align_s: int | None = None
    reset_s: int | None = None
    parallel_links: bool | None = None
    skip_bad: bool | None = None
    timezone: str | None = None
    tle: Sequence[Path] | None = None
    relay: Sequence[str] | None = None
    station: Sequence[str] | None = None
    antennas: int | None = None
    spacecraft: Sequence[str] | None = None
    grazing_km: float | None = None
    max_age_days: float | None = None
    algorithm: Algorithm | None = None
    insertion: Insertion | None = None
    objective: ObjectiveName | None = None
    improve: float | None = None
    iterations: int | None = None
    exact: float | None = None
    bound: bool | None = None
    bound_s: float | None = None
    workers: int | None = None
    seed: int | None = None

    def __post_init__(self) -> None:
        keep = partial(object.__setattr__, self)
        for name, value in self.given().items():
            if name in ("tle", "relay", "station", "spacecraft"):
                values = [value] if isinstance(value, str | os.PathLike) else value
                keep(name, tuple(map(Path if name == "tle" else str, values)) or None)
            elif name in FILE_OPTIONS or name == "day":
                keep(name, str(value) if name == "day" else Path(value))

    def given(self, *names: str) -> dict[str, Any]:
        """Those of these options, or of all, that are given."""
        return {name: value for name, value in vars(self).items() if value is not None and (not names or name in names)}

    def over(self, weaker: "Options") -> "Options":
        """These options, and the weaker ones where these are silent."""
        inherited = weaker.given()
        for one, other in (*_RIVALS, *(reversed(pair) for pair in _RIVALS)):
            if self.given(*one):
                inherited = {name: value for name, value in inherited.items() if name not in other}
        return Options(**inherited | self.given())

    def files(self) -> dict[str, Path]:
        """Each input file by its role. Orbit files are "tle", "tle 2" and so on."""
        orbits = {"tle" if number == 1 else f"tle {number}": path for number, path in enumerate(self.tle or (), 1)}
        return {
            role: path
            for role, path in (self.given(*FILE_OPTIONS) | orbits).items()
            if path != NO_FILE or path.exists()
        }

    def settings(self) -> Settings:
        given = self.given("algorithm", "insertion", "objective", "iterations", "bound", "bound_s", "workers", "seed")
        return Settings(improve_s=self.improve or 0, exact_s=self.exact or 0, **given)

    def __repr__(self) -> str:
        return f"Options({', '.join(f'{name}={value!r}' for name, value in self.given().items())})"


def horizon_from(day: str, options: Options) -> Horizon:
    """So many days as the options give, or else one."""
    return Horizon.of_days(day, 1 if options.days is None else options.days)


def options_for(files: Mapping[str, Path], **others: Any) -> Options:
    """The reverse of `Options.files`."""
    orbits = [path for role, path in files.items() if role.startswith("tle")]
    others |= {role: path for role, path in files.items() if role in FILE_OPTIONS}
    return Options(tle=orbits, **others)

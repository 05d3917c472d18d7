"""Every option, declared once for the command line, `Options` and tdrs.toml. None means that one is not given."""

import math
import numbers
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from enum import Enum
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, get_args, get_origin, get_type_hints

from tdrs.formats.conventions import Conventions
from tdrs.model.objectives import ObjectiveName
from tdrs.model.rules import DEFAULT_ALIGN_S, DEFAULT_RESET_S, STATION_ALIGN_S, STATION_RESET_S
from tdrs.model.time import Horizon, as_day_s, as_seconds, day_of
from tdrs.scheduling import Algorithm, Insertion, Settings
from tdrs.support.errors import InputError, bad_value, option
from tdrs.support.wording import quoted

Clock = Literal["manual", "real"]
if TYPE_CHECKING:  # It loads numpy, which --help does not need.
    from tdrs.model.orbits import Orbit

OrbitSource = Literal["celestrak", "space-track"]
"""A public catalogue from which orbits can be fetched."""
NO_FILE = Path("none")  # Given for a table that a record or a project names, to do without it.
DEFAULT_KEEP_DAYS = 14
REAL_CLOCK_FREEZE_S = 300


class Topic(Enum):
    """What an option is about. The value is its heading in a command's help."""

    HORIZON = "Horizon"
    INPUTS = "Inputs and rules"
    ORBITS = "Orbits and sites"
    METHOD = "Method"
    PROJECT = "Project"
    FETCHING = "Fetching"


@dataclass(frozen=True)
class Declaration:
    """`example` is a value as tdrs.toml has it. One that `is_recorded` is kept in a plan's record."""

    topic: Topic
    help: str
    example: object
    metavar: str | None = None
    is_recorded: bool = True


def _declared(topic: Topic, help: str, example: object, metavar: str | None = None, *, is_recorded: bool = True) -> Any:
    return field(default=None, metadata={"declaration": Declaration(topic, help, example, metavar, is_recorded)})


_horizon, _input, _orbits, _method = (
    partial(_declared, topic) for topic in (Topic.HORIZON, Topic.INPUTS, Topic.ORBITS, Topic.METHOD)
)
# A record names files apart from options, and a search's effort is for one run alone.
_file = partial(_declared, Topic.INPUTS, metavar="FILE", is_recorded=False)
_effort = partial(_declared, Topic.METHOD, is_recorded=False)
_project = partial(_declared, Topic.PROJECT, is_recorded=False)
_fetching = partial(_declared, Topic.FETCHING, is_recorded=False)


class _OrbitFiles(tuple[Path, ...]):
    """A value of `tle` with the orbits that a project keeps from earlier files, so that they go wherever it goes."""

    kept: Sequence["Orbit"] = ()


# Giving an option of one side sets aside those of the other that would be inherited.
_RIVALS = (
    (("windows",), ("tle",)),
    (("group",), ("object",)),
    (("improve",), ("iterations",)),
    (("network",), ("relay", "station", "antennas")),
)


@dataclass(frozen=True, kw_only=True)
class Options:
    """The options of a workspace or a project. None means that an option is not given.

    Each field is the command-line flag of that name, and the key in tdrs.toml.
    """

    day: str | None = _horizon(
        "The first day of the horizon, in UTC. tdrs roll moves it forward.", "2019-05-15", "DATE"
    )
    days: int | None = _horizon("How many days the horizon lasts; 1 if only the first day is given.", 7)
    clock: Clock | None = _project(
        "Where the current time comes from: the system clock (real), or the last time that was given (manual).", "real"
    )
    keep_days: int | None = _project(
        f"How many days a past booking stays in published calendars; by default {DEFAULT_KEEP_DAYS}.", DEFAULT_KEEP_DAYS
    )
    tle: Sequence[Path] | None = _orbits(
        "A file of TLE, OMM, OEM or STK orbits, from which the windows are computed.",
        ["orbits.tle"],
        "FILE",
        is_recorded=False,
    )
    windows: Path | None = _file("A windows table or an STK access report; by default windows.csv.", "windows.csv")
    network: Path | None = _file(
        "The network file, with relays, stations, channels and overheads; by default network.toml, if it is there.",
        "network.toml",
    )
    relay: Sequence[str] | None = _orbits(
        "A relay, as NAME@LONGITUDE or an object's name or catalogue number, instead of a network file.",
        ["East@77.1", "TDRS 12"],
    )
    station: Sequence[str] | None = _orbits(
        "A ground station, as NAME@LATITUDE,LONGITUDE with an optional height, instead of a network file.",
        ["Svalbard@78.23,15.41"],
    )
    antennas: int | None = _orbits(
        "The number of antennas on each relay and station given without a network file; by default 1.", 1
    )
    spacecraft: Sequence[str] | None = _orbits(
        "Include only this spacecraft, by name or catalogue number.", ["ISS (ZARYA)"]
    )
    grazing_km: float | None = _orbits(
        "The minimum height of a relay's line of sight above the Earth; by default 0.", 0
    )
    max_age_days: float | None = _input(
        "Reject element sets whose epoch is more than this many days from the horizon; by default 30.", 30
    )
    keep_orbits: bool | None = _input(
        "In a project, use a spacecraft's last good orbit if the files have none as new; by default true.",
        True,
        is_recorded=False,
    )
    requests: Path | None = _file("The requests table, as CSV or a workbook; by default requests.csv.", "requests.csv")
    outages: Path | None = _file(
        "The table of times at which antennas are down; by default outages.csv, or none.", "outages.csv"
    )
    usable: Path | None = _file(
        "The table of times at which spacecraft can hold a link; by default usable.csv, or none.", "usable.csv"
    )
    quotas: Path | None = _file(
        "The table of limits on what a customer or a spacecraft gets; by default quotas.csv, or none.", "quotas.csv"
    )
    recordings: Path | None = _file(
        "The table of what each spacecraft records, and when it is due; by default recordings.csv, or none.",
        "recordings.csv",
    )
    events: Path | None = _file(
        "The table of named events that times may count from, such as a launch; by default events.csv, or none.",
        "events.csv",
    )
    timezone: str | None = _input(
        "The time zone for times in the tables that do not give one; by default UTC.", "Europe/Oslo"
    )
    sheet: Sequence[str] | None = _input("The sheet to read, where several sheets of a workbook hold a table.", ["May"])
    ignore_column: Sequence[str] | None = _input(
        "The heading of a column that is not to be read, whatever it resembles.", ["Max elevation"], "HEADING"
    )
    skip_bad: bool | None = _input("Warn about bad orbits and unknown names, and continue without them.", False)
    align_s: int | None = _input(
        f"Antenna alignment time before each piece, unless the network sets one; "
        f"by default {DEFAULT_ALIGN_S} on a relay and {STATION_ALIGN_S} at a station.",
        DEFAULT_ALIGN_S,
    )
    reset_s: int | None = _input(
        f"Antenna reset time after each piece, unless the network sets one; "
        f"by default {DEFAULT_RESET_S} on a relay and {STATION_RESET_S} at a station.",
        DEFAULT_RESET_S,
    )
    margin_s: int | None = _input("Keep new pieces this far inside their windows, to allow for orbit updates.", 5)
    freeze_s: int | None = _input(
        "Do not add or move a booking that starts within this many seconds of the current time; "
        f"by default {REAL_CLOCK_FREEZE_S} under the real clock, and otherwise 0.",
        1800,
    )
    parallel_links: bool | None = _input("Let every spacecraft hold any number of links at once.", False)
    objective: ObjectiveName | None = _method(
        "What to maximise; by default completed, or strict in a project or with standing needs.", "strict"
    )
    preempt_from: float | None = _effort(
        "Let a request or need of this priority or more displace agreed bookings of lower priority.", 10, "PRIORITY"
    )
    improve: float | None = _effort("Search for a better plan for this many seconds.", 10, "SECONDS")
    iterations: int | None = _effort(
        "Search for this many iterations instead, which gives the same plan on every run.", 100_000
    )
    exact: float | None = _effort("Try for a proven optimum with CP-SAT for this many seconds.", 0, "SECONDS")
    bound: bool | None = _effort(
        "Compute a proven bound on the objective, to show how close to optimal the plan is.", False
    )
    bound_s: float | None = _effort(
        f"The time limit for computing the bound; by default {Settings.bound_s}.", 20, "SECONDS"
    )
    algorithm: Algorithm | None = _method("How the first plan is made: by TSCBT, or one of its baselines.", "tscbt")
    insertion: Insertion | None = _method(
        "Where a piece is placed within a free slot; by default earliest.", "earliest"
    )
    seed: int | None = _method("The random seed; by default 0.", 0)
    workers: int | None = _effort("How many cores to use; by default all.", 2)
    group: Sequence[str] | None = _fetching("A CelesTrak group for tdrs fetch to download.", ["stations"], "NAME")
    object: Sequence[str] | None = _fetching(
        "A catalogue number for tdrs fetch to download; by default those in the orbit files.", ["25544"], "NUMBER"
    )
    source: OrbitSource | None = _fetching("The service that tdrs fetch asks; by default celestrak.", "celestrak")
    base_url: str | None = _fetching(
        "Another address for that service, such as a mirror's.", "https://celestrak.org", "URL"
    )

    def __post_init__(self) -> None:
        for name, value in self.given().items():
            object.__setattr__(self, name, _as_declared(name, value))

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

    @property
    def kept_orbits(self) -> Sequence["Orbit"]:
        return self.tle.kept if isinstance(self.tle, _OrbitFiles) else ()

    def keeping(self, orbits: Iterable["Orbit"]) -> "Options":
        """With these orbits beside those of the orbit files, if it names any."""
        files = _OrbitFiles(self.tle or ())
        files.kept = tuple(orbits)
        return replace(self, tle=files or None)

    def conventions(self) -> Conventions:
        return Conventions(**self.given("timezone", "sheet", "ignore_column"))

    def settings(self) -> Settings:
        given = self.given("algorithm", "insertion", "objective", "iterations", "bound", "bound_s", "workers", "seed")
        return Settings(improve_s=self.improve or 0, exact_s=self.exact or 0, **given)

    def __repr__(self) -> str:
        return f"Options({', '.join(f'{name}={value!r}' for name, value in self.given().items())})"


def _as_declared(name: str, value: Any) -> Any:
    """The value in its option's type. Its range, or its choices, are checked where it is used."""
    kind = TYPES[name]
    if isinstance(value, _OrbitFiles):
        return value
    if name in LIST_OPTIONS:
        values = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
        return tuple(_as_path(name, one) if name == "tle" else str(one) for one in values) or None
    if kind is Path:
        return _as_path(name, value)
    if kind in (int, float):
        return _as_number(name, as_seconds(value) if name.endswith("_s") or name in ("improve", "exact") else value)
    if kind is bool and value not in (True, False):
        raise _wrong_type(name, value, "Give True or False.")
    if name == "timezone" and not isinstance(value, str):
        raise _wrong_type(name, value, "Give the name of a time zone, such as Europe/Berlin.")
    if name == "day":  # Today is settled once, so that a record or a project has the date.
        return day_of(as_day_s(option(name), str(value))) if str(value).isalpha() else str(value)
    return value


def _as_path(name: str, value: Any) -> Path:
    if not isinstance(value, str | os.PathLike):
        raise _wrong_type(name, value, "Give the path of a file.")
    return Path(value)


def _as_number(name: str, value: Any) -> Any:
    is_whole = TYPES[name] is int
    if not isinstance(value, numbers.Real) or (is_whole and value % 1 != 0):
        raise _wrong_type(name, value, "Give a whole number." if is_whole else "Give a number.")
    return math.floor(value) if is_whole else value


def _wrong_type(name: str, value: object, remedy: str) -> InputError:
    return bad_value(option(name), f"is {quoted(value)}", remedy, "unreadable")


def horizon_from(day: str, options: Options) -> Horizon:
    """So many days as the options give, or else one."""
    return Horizon.of_days(day, 1 if options.days is None else options.days)


def options_for(files: Mapping[str, Path], **others: Any) -> Options:
    """The reverse of `Options.files`."""
    orbits = [path for role, path in files.items() if role.startswith("tle")]
    others |= {role: path for role, path in files.items() if role in FILE_OPTIONS}
    return Options(tle=orbits, **others)


DECLARATIONS: Mapping[str, Declaration] = {one.name: one.metadata["declaration"] for one in fields(Options)}
TYPES: Mapping[str, Any] = {name: get_args(hint)[0] for name, hint in get_type_hints(Options).items()}
"""Each option's type when it is given."""


def options_about(*topics: Topic) -> tuple[str, ...]:
    return tuple(name for name, declared in DECLARATIONS.items() if declared.topic in topics)


FILE_OPTIONS = tuple(name for name, kind in TYPES.items() if kind is Path)
LIST_OPTIONS = tuple(name for name, kind in TYPES.items() if get_origin(kind) is Sequence)
RECORDED_OPTIONS = tuple(name for name, declared in DECLARATIONS.items() if declared.is_recorded)
PROBLEM_OPTIONS = tuple(name for name in RECORDED_OPTIONS if DECLARATIONS[name].topic is not Topic.METHOD)
RULE_OPTIONS = ("align_s", "reset_s", "parallel_links", "margin_s", "freeze_s")

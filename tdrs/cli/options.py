"""Options that several commands share, and the wrapper that every command runs in."""

import functools
import inspect
import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, fields, is_dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

import tdrs
from tdrs.cli.terminal import tell
from tdrs.model.objectives import ObjectiveName
from tdrs.model.rules import DEFAULT_ALIGN_S, DEFAULT_RESET_S
from tdrs.scheduling import Algorithm, Insertion, Settings
from tdrs.support.budget import Budget, stopped_by_signals
from tdrs.support.errors import InputError, options_spelled, warnings_sent_to


def option(text: str, *names: str, panel: str | None = None, **more: Any) -> Any:
    return typer.Option(*names, help=text, rich_help_panel=panel, **more)


def flag(text: str, name: str, panel: str | None = None) -> Any:
    return option(text, name, panel=panel)


_given = functools.partial(option, panel="Inputs and rules", show_default=False)
_sky = functools.partial(option, panel="Orbits and sites", show_default=False)
_how = functools.partial(option, panel="Method", show_default=False)

Day = Annotated[str | None, option("The first day, such as 2019-05-15.", metavar="DATE", show_default=False)]
Days = Annotated[int | None, option("How many days; 1 if only --day is given.", show_default=False)]
Json = Annotated[bool, flag("Print one JSON object.", "--json")]
Now = Annotated[str | None, option("Service begun before this time is history.", metavar="TIME", show_default=False)]
Workers = Annotated[int | None, option("Cores to use; by default all.", show_default=False)]
Cluster = Annotated[str | None, option("A Dask scheduler's address, or local.", metavar="ADDRESS", show_default=False)]
PLAN = Path("plan.csv")
PlanFile = Annotated[Path, typer.Argument(help="The plan table.", metavar="PLAN")]
PlanOption = Annotated[Path, option("The plan table.")]
RequestId = Annotated[str, typer.Argument(help="The request's id.", metavar="ID")]
Note = Annotated[str, option("A note for the project's history.", metavar="TEXT", show_default=False)]
Agreed = Annotated[bool, flag("Mark the services as committed, not tentative.", "--agreed")]


# In these groups None means that a flag is not given, so that tdrs.toml or the plan's record may speak.
@dataclass
class Inputs:
    day: Day = None
    days: Days = None
    windows: Annotated[Path | None, _given("Windows table or STK report; by default windows.csv.")] = None
    requests: Annotated[Path | None, _given("Requests table; by default requests.csv.")] = None
    outages: Annotated[Path | None, _given("Outages table, or none.")] = None
    usable: Annotated[Path | None, _given("Table of the times at which spacecraft can hold a link, or none.")] = None
    network: Annotated[Path | None, _given("Network file, for overheads, channels, links and bands.")] = None
    timezone: Annotated[
        str | None, _given("The zone of times that name none, such as Asia/Shanghai; by default UTC.")
    ] = None
    align_s: Annotated[int | None, _given(f"Alignment before each piece; by default {DEFAULT_ALIGN_S}.")] = None
    reset_s: Annotated[int | None, _given(f"Reset after each piece; by default {DEFAULT_RESET_S}.")] = None
    parallel_links: Annotated[
        bool | None, _given("Let a spacecraft hold several links at once.", "--parallel-links/--no-parallel-links")
    ] = None
    skip_bad: Annotated[bool | None, _given("Warn of unknown spacecraft and antennas, and go on.", "--skip-bad")] = None


@dataclass
class Sky:
    tle: Annotated[list[Path] | None, _sky("A file of TLE, OMM, OEM or STK orbits. May repeat.", metavar="FILE")] = None
    relay: Annotated[list[str] | None, _sky("An object's name or number, or NAME@LONGITUDE. May repeat.")] = None
    station: Annotated[list[str] | None, _sky("A ground station, as NAME@LATITUDE,LONGITUDE. May repeat.")] = None
    antennas: Annotated[int | None, _sky("Antennas on each relay and station; by default 1.")] = None
    spacecraft: Annotated[list[str] | None, _sky("Only this user, by name or number. May repeat.")] = None
    grazing_km: Annotated[float | None, _sky("Least height of a line of sight; by default 0.")] = None
    max_age_days: Annotated[
        float | None, _sky("Refuse elements further than this from the horizon; by default 30.")
    ] = None


@dataclass
class Method:
    algorithm: Annotated[Algorithm | None, _how("The paper's method, by default, or one of its baselines.")] = None
    insertion: Annotated[Insertion | None, _how("Where in its slot a service goes; by default earliest.")] = None
    objective: Annotated[ObjectiveName | None, _how("By default completed, or strict in a project or with needs.")] = (
        None
    )
    improve: Annotated[float | None, _how("Search for a better plan this long.", metavar="SECONDS")] = None
    iterations: Annotated[int | None, _how("Search for a count of iterations instead, which repeats exactly.")] = None
    exact: Annotated[float | None, _how("Try for a proven optimum with CP-SAT this long.", metavar="SECONDS")] = None
    bound: Annotated[bool | None, _how("Prove a value that no plan can pass.", "--bound")] = None
    bound_s: Annotated[
        float | None, _how(f"The bound's own time limit; by default {Settings.bound_s}.", metavar="SECONDS")
    ] = None
    workers: Annotated[int | None, _how("Cores to use; by default all.")] = None
    seed: Annotated[int | None, _how("Seed of every random choice; by default 0.")] = None


def options_of(*groups: Inputs | Sky | Method, **more: Any) -> "tdrs.Options":
    return tdrs.Options(**{name: value for group in groups for name, value in vars(group).items()}, **more)


def workspace_for(plan: Path | None, *groups: Inputs | Sky | Method, **more: Any) -> "tdrs.Workspace":
    return tdrs.Workspace.around(plan, options_of(*groups, **more))


def open_plan(plan: Path, inputs: Inputs, now: str | None, inferring: bool = False) -> "tdrs.OpenPlan":
    workspace = workspace_for(plan, inputs)
    return workspace.open(plan, now=time_given("--now", now, workspace, plan), inferring=inferring)


def time_given(flag: str, text: str | None, workspace: "tdrs.Workspace", plan: Path) -> int | None:
    try:
        return None if text is None else tdrs.unix_seconds(text, workspace.resolved(plan).timezone)
    except InputError as error:
        raise error.at(flag) from None


def _as_flag(field: str) -> str:
    flags = {"improve_s": "improve", "exact_s": "exact", "now_s": "now", "locks": "lock"}
    return f"--{flags.get(field, field).replace('_', '-')}"


@contextmanager
def stoppable() -> Iterator[Budget]:
    """A budget that Ctrl-C and SIGTERM stop once there is a plan, so that the plan is still written."""
    budget = Budget()
    with stopped_by_signals(budget, signal.SIGINT, signal.SIGTERM):
        yield budget


def command(function: Callable[..., None]) -> Callable[..., None]:
    """Spread each dataclass argument into its options, show warnings, and turn bad input into exit status 2."""
    parameters = inspect.signature(function).parameters.values()
    groups: dict[str, Any] = {one.name: one.annotation for one in parameters if is_dataclass(one.annotation)}

    @functools.wraps(function)
    def run(**given: Any) -> None:
        for name, group in groups.items():
            given[name] = group(**{field.name: given.pop(field.name) for field in fields(group)})
        try:
            with warnings_sent_to(lambda message: tell(f"warning: {message}")), options_spelled(_as_flag):
                function(**given)
        except InputError as error:
            for line in str(error).splitlines():
                tell(f"error: {line}")
            raise typer.Exit(2) from None

    flat = [
        inner.replace(kind=inspect.Parameter.KEYWORD_ONLY)
        for one in parameters
        for inner in (inspect.signature(one.annotation).parameters.values() if one.name in groups else [one])
    ]
    run.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    run.__annotations__ = {one.name: one.annotation for one in flat}
    return run

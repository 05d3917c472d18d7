"""Options that several commands share, and the wrapper that every command runs in."""

import functools
import inspect
import signal
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, fields, is_dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import tdrs
from tdrs.cli.terminal import note
from tdrs.model.objectives import ObjectiveName
from tdrs.model.rules import DEFAULT_ALIGN_S, DEFAULT_RESET_S
from tdrs.scheduling import Algorithm, Insertion, Settings
from tdrs.support.budget import Budget, stopped_by_signals
from tdrs.support.errors import InputError, InputWarning, options_spelled

if TYPE_CHECKING:
    from tdrs.model.network import Network
    from tdrs.model.problem import Problem
    from tdrs.project.workspace import Tables


def option(text: str, *names: str, panel: str | None = None, **more: Any) -> Any:
    return typer.Option(*names, help=text, rich_help_panel=panel, **more)


def flag(text: str, name: str, panel: str | None = None) -> Any:
    return option(text, name, panel=panel)


_given = functools.partial(option, panel="Inputs and rules", show_default=False)
_how = functools.partial(option, panel="Method")

Day = Annotated[str | None, option("The first day, such as 2019-05-15.", metavar="DATE", show_default=False)]
Days = Annotated[int | None, option("How many days; 1 if only --day is given.", show_default=False)]
Json = Annotated[bool, flag("Print one JSON object.", "--json")]
Now = Annotated[str | None, option("Service begun before this time is history.", metavar="TIME", show_default=False)]
Workers = Annotated[int | None, option("Cores to use; by default all.", show_default=False)]
Cluster = Annotated[str | None, option("A Dask scheduler's address, or local.", metavar="ADDRESS", show_default=False)]
PlanFile = Annotated[Path, typer.Argument(help="The plan table.", metavar="PLAN")]


@dataclass
class Inputs:
    day: Day = None
    days: Days = None
    windows: Annotated[Path | None, _given("Windows table or STK report; by default windows.csv.")] = None
    requests: Annotated[Path | None, _given("Requests table; by default requests.csv.")] = None
    outages: Annotated[Path | None, _given("Outages table.")] = None
    usable: Annotated[Path | None, _given("Table of the times at which spacecraft can hold a link.")] = None
    network: Annotated[Path | None, _given("Network file, for overheads, channels, links and bands.")] = None
    align_s: Annotated[int, _given("Alignment before each piece.", show_default=True)] = DEFAULT_ALIGN_S
    reset_s: Annotated[int, _given("Reset after each piece.", show_default=True)] = DEFAULT_RESET_S
    parallel_links: Annotated[bool, _given("Let a spacecraft hold several links at once.", "--parallel-links")] = False
    skip_bad: Annotated[bool, _given("Warn of unknown spacecraft and antennas, and go on.", "--skip-bad")] = False

    @functools.cached_property
    def relays(self) -> "Network | None":
        return tdrs.read_network(self.network) if self.network else None

    def files(self, plan: Path | None = None) -> list[Path | None]:
        from tdrs.project.workspace import REQUESTS, WINDOWS, locate

        return [
            locate(self.windows, WINDOWS, plan),
            locate(self.requests, REQUESTS, plan),
            self.outages,
            self.usable,
            self.network,
        ]

    def load(self, plan: Path | None = None, tables: "Tables | None" = None) -> "Problem":
        from tdrs.project.workspace import REQUESTS, WINDOWS, Tables, locate

        tables = tables or Tables(locate(self.windows, WINDOWS, plan), locate(self.requests, REQUESTS, plan))
        return tdrs.load_problem(
            tables.windows,
            tables.requests,
            outages=self.outages,
            usable=self.usable,
            day=self.day,
            days=self.days,
            network=self.relays,
            align_s=self.align_s,
            reset_s=self.reset_s,
            parallel_links=self.parallel_links,
            skip_bad=self.skip_bad,
        )


@dataclass
class Method:
    algorithm: Annotated[Algorithm, _how("The paper's method, or one of its baselines.")] = "tscbt"
    insertion: Annotated[Insertion, _how("Where in its slot a service goes.")] = "earliest"
    objective: Annotated[ObjectiveName | None, _how("What to aim for; by default completed, or strict with needs.")] = (
        None
    )
    improve: Annotated[float, _how("Search for a better plan this long.", metavar="SECONDS")] = 0
    iterations: Annotated[int, _how("Search for a count of iterations instead, which repeats exactly.")] = 0
    exact: Annotated[float, _how("Try for a proven optimum with CP-SAT this long.", metavar="SECONDS")] = 0
    bound: Annotated[bool, _how("Prove a value that no plan can pass.", "--bound")] = False
    bound_s: Annotated[float, _how("The bound's own time limit.", metavar="SECONDS")] = Settings.bound_s
    workers: Annotated[int | None, _how("Cores to use; by default all.", show_default=False)] = None
    seed: Annotated[int, _how("Seed of every random choice.")] = 0

    def settings(self) -> Settings:
        names = {"improve": "improve_s", "exact": "exact_s"}
        return Settings(**{names.get(name, name): value for name, value in vars(self).items() if value is not None})


def now_seconds(now: str | None) -> int | None:
    try:
        return None if now is None else tdrs.unix_seconds(now)
    except InputError as error:
        raise error.at("--now") from None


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
            with warnings.catch_warnings(action="always", category=InputWarning), options_spelled(_as_flag):
                warnings.showwarning = lambda message, *_, **__: note(f"warning: {message}")
                function(**given)
        except InputError as error:
            for line in str(error).splitlines():
                note(f"error: {line}")
            raise typer.Exit(2) from None

    flat = [
        inner.replace(kind=inspect.Parameter.KEYWORD_ONLY)
        for one in parameters
        for inner in (inspect.signature(one.annotation).parameters.values() if one.name in groups else [one])
    ]
    run.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    run.__annotations__ = {one.name: one.annotation for one in flat}
    return run

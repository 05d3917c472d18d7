"""Options that several commands share, and the wrapper that every command runs in."""

import functools
import inspect
import signal
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from types import GenericAlias
from typing import Annotated, Any, NamedTuple, get_args

import typer

import tdrs
from tdrs.cli.terminal import tell
from tdrs.project.inputs.options import DECLARATIONS, LIST_OPTIONS, TYPES, Options, Topic, options_about
from tdrs.support.budget import Budget, stopped_by_signals
from tdrs.support.errors import InputError, InputWarning, ServiceError, refusal, with_options_spelled


def option(text: str, *names: str, panel: str | None = None, **more: Any) -> Any:
    return typer.Option(*names, help=text, rich_help_panel=panel, **more)


def flag(text: str, name: str, panel: str | None = None) -> Any:
    return option(text, name, panel=panel)


Json = Annotated[bool, flag("Print the result as JSON.", "--json")]
Now = Annotated[
    str | None,
    option("The current time. Service that began before it is in the past.", metavar="TIME", show_default=False),
]
PastVersion = Annotated[
    int | None, option("Use this version of the project, with the inputs and the facts that it had then.", metavar="N")
]
Cluster = Annotated[
    str | None,
    option("Run on a Dask cluster: give its scheduler's address, or local.", metavar="ADDRESS", show_default=False),
]
BAD_INPUT, SERVICE_FAILED = 2, 4  # Exit statuses.
PLAN = Path("plan.csv")
PlanFile = Annotated[Path, typer.Argument(help="The plan table.", metavar="PLAN")]
PlanOption = Annotated[Path, option("The plan table.")]
RequestId = Annotated[str, typer.Argument(help="The request's id.", metavar="ID")]
Note = Annotated[str, option("A note for the project's history.", metavar="TEXT", show_default=False)]
Details = Annotated[bool, flag("Also print the tables of needs, priorities, antennas, quotas and costs.", "--details")]
FailOnMissed = Annotated[
    bool, flag("Exit with status 3 if anything is missed. The plan is still saved.", "--fail-on-missed")
]
DryRun = Annotated[bool, flag("Show what would change, and save nothing.", "--dry-run")]
Agreed = Annotated[bool, flag("Mark the services as committed, not tentative.", "--agreed")]


class Flags(NamedTuple):
    """Marks a command's argument as some of the `Options`, each of which becomes a flag."""

    names: Sequence[str]


Inputs = Annotated[Options, Flags(options_about(Topic.HORIZON, Topic.INPUTS))]
Orbits = Annotated[Options, Flags(options_about(Topic.ORBITS))]
Method = Annotated[Options, Flags(options_about(Topic.METHOD))]


def _as_parameter(name: str) -> inspect.Parameter:
    """None means that the flag is not given, so that tdrs.toml or the plan's record may speak."""
    declared, kind, long_name = DECLARATIONS[name], TYPES[name], _as_flag(name)
    names = [f"{long_name}/--no-{long_name.removeprefix('--')}"] if kind is bool else []
    text = declared.help
    if name in LIST_OPTIONS:
        kind, text = GenericAlias(list, get_args(kind)), f"{text} May repeat."
    described = option(text, *names, panel=declared.topic.value, metavar=declared.metavar, show_default=False)
    annotation = Annotated[kind | None, described]  # type: ignore[valid-type]
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)


def joined(*groups: Options) -> Options:
    return Options(**{name: value for group in groups for name, value in group.given().items()})


def workspace_for(plan: Path | None, *groups: Options) -> "tdrs.Workspace":
    return tdrs.Workspace.around(plan, joined(*groups))


def open_plan(plan: Path, inputs: Options, now: str | None, version: int | None = None) -> "tdrs.OpenPlan":
    workspace = workspace_for(plan, inputs)
    return workspace.open(plan, now=time_given("--now", now, workspace, plan), version=version)


def require_no_inputs_with(version: int | None, inputs: Options) -> None:
    if version is not None and (given := inputs.given()):
        raise refusal("a version has its own inputs and rules", f"Leave out {', '.join(map(_as_flag, given))}.")


def time_given(flag: str, text: str | None, workspace: "tdrs.Workspace", plan: Path) -> int | None:
    try:
        return None if text is None else tdrs.unix_seconds(text, workspace.resolved(plan).timezone)
    except InputError as error:
        raise error.at(flag) from None


def _as_flag(field: str) -> str:
    flags = {"improve_s": "improve", "exact_s": "exact", "now_s": "now", "locks": "lock", "from_time": "from"}
    flags |= {"first_day": "from", "last_day": "to"}
    return f"--{flags.get(field, field).replace('_', '-')}"


@contextmanager
def stoppable() -> Iterator[Budget]:
    """A budget that Ctrl-C and SIGTERM stop once there is a plan, so that the plan is still written."""
    budget = Budget()
    with stopped_by_signals(budget, signal.SIGINT, signal.SIGTERM):
        yield budget


def with_flags(message: str) -> str:
    return with_options_spelled(message, _as_flag)


def command(function: Callable[..., None]) -> Callable[..., None]:
    """Spread each argument that stands for `Flags`, show warnings, and turn an error into its exit status."""
    parameters = inspect.signature(function).parameters.values()
    groups = {
        one.name: mark.names for one in parameters for mark in get_args(one.annotation) if isinstance(mark, Flags)
    }

    @functools.wraps(function)
    def run(**given: Any) -> None:
        try:
            with _showing_warnings():
                for argument, names in groups.items():
                    given[argument] = Options(**{name: given.pop(name) for name in names})
                function(**given)
        except BrokenPipeError:  # The reader of an output has all that it wants.
            raise typer.Exit from None
        except (InputError, ServiceError) as error:
            for line in str(error).splitlines():
                tell(f"error: {with_flags(line)}")
            raise typer.Exit(BAD_INPUT if isinstance(error, InputError) else SERVICE_FAILED) from None

    flat: list[inspect.Parameter] = []
    for one in parameters:
        flat += map(_as_parameter, groups[one.name]) if one.name in groups else [one.replace(kind=one.KEYWORD_ONLY)]
    run.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    run.__annotations__ = {one.name: one.annotation for one in flat}
    return run


@contextmanager
def _showing_warnings() -> Iterator[None]:
    """Each once, as a plain line."""
    shown, usual = set[str](), warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
        if category is not InputWarning:
            usual(message, category, *place, **more)
        elif str(message) not in shown:
            shown.add(str(message))
            tell(f"warning: {with_flags(str(message))}")

    with warnings.catch_warnings(action="always", category=InputWarning):
        warnings.showwarning = show
        yield

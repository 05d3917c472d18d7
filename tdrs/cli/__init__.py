"""The command line. It parses options, calls the Python API and prints; it decides nothing."""

import atexit
import gc
import os
import signal
import sys
from collections.abc import Callable, Mapping, Sequence
from typing import Annotated, Any

import typer

import tdrs
from tdrs.cli import (
    bookings,
    compare,
    fetch,
    imports,
    passes,
    plan,
    project,
    review,
    statement,
    status,
    sync,
    visibility,
)
from tdrs.cli.help import Command, Group
from tdrs.cli.options import command
from tdrs.cli.terminal import Forgiving, tell
from tdrs.support.budget import work_was_left_behind

app = typer.Typer(
    cls=Group,
    help=(
        "Plan antenna time on relay satellites and ground stations: compute visibility windows, then schedule requests."
    ),
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
importer = typer.Typer(cls=Group, help="Convert files from other tools into tdrs tables.", no_args_is_help=True)

SET_UP = "Find orbits and windows, and bring in data"
COMMANDS: Mapping[str, Sequence[Callable[..., None]]] = {
    "Start here": (
        project.init,
        plan.plan,
        review.report,
        project.desk,
        review.explain,
        passes.passes,
    ),
    SET_UP: (fetch.fetch, visibility.visibility, visibility.coverage, visibility.generate),
    "Check and change a plan": (
        plan.check,
        plan.replan,
        project.roll,
        plan.move,
        review.free,
        project.settle,
        bookings.rename,
    ),
    "Record what happens": (
        status.status,
        bookings.bookings,
        bookings.mark,
        bookings.reading,
        bookings.facts,
        bookings.retract,
    ),
    "Send the plan out": (project.publish, sync.sync, review.export),
    "Look back": (statement.statement, project.log, project.diff, project.restore),
    "Study networks": (compare.compare, compare.choose, compare.experiment),
}

for task, functions in COMMANDS.items():
    for function in functions:
        app.command(cls=Command, rich_help_panel=task)(command(function))
for converter in (imports.stk, imports.satnet, imports.stations):
    importer.command(cls=Command)(command(converter))
app.add_typer(importer, name="import", rich_help_panel=SET_UP)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"tdrs {tdrs.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    pass


def _forget_other_commands(name: str) -> None:
    """Typer builds the options of every command before it runs one, which is a good part of a short run."""
    named = [one for one in app.registered_commands if one.callback and one.callback.__name__ == name]
    if named:
        app.registered_commands, app.registered_groups = named, []


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Nothing here multiplies large matrices, and idle threads spin.
    output = Forgiving.of(sys.stdout)
    sys.stdout, sys.stderr = output, Forgiving.of(sys.stderr)
    # Leaving by an exception removes half-written drafts and stops the workers.
    signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(128 + number))
    gc.set_threshold(100_000, 50, 100)  # By default, half the time of reading a large table goes to the collector.
    atexit.register(gc.freeze)  # Collecting numba's objects at exit would take a third of a second.
    _forget_other_commands("".join(sys.argv[1:2]))
    exit_status: Any = 0
    try:
        app(prog_name="tdrs")
    except SystemExit as leaving:
        exit_status = leaving.code or 0
    except MemoryError:
        tell("error: out of memory. Shorten the horizon, or use a larger machine.")
        exit_status = 2
    output.flush()
    if output.failure and not isinstance(output.failure, BrokenPipeError):  # A reader that has gone away is no fault.
        tell(f"error: standard output could not be written in full: {output.failure.strerror}.")
        exit_status = 2
    if work_was_left_behind():  # Python would wait for it.
        os._exit(exit_status)
    sys.exit(exit_status)

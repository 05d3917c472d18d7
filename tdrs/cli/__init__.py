"""The command line. It parses options, calls the Python API and prints; it decides nothing."""

import atexit
import gc
import io
import signal
import sys
from typing import Annotated

import typer

import tdrs
from tdrs.cli import converting, planning, preparing, working
from tdrs.cli.options import command

app = typer.Typer(
    help="Plan time on relay satellites: orbits in, windows out; windows and requests in, a checked plan out.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
importer = typer.Typer(help="Turn other tools' files into tdrs tables.", no_args_is_help=True)

for function in (
    preparing.visibility,
    preparing.generate,
    planning.plan,
    planning.check,
    working.report,
    working.explain,
    working.free,
    planning.replan,
    working.export,
    planning.experiment,
):
    app.command()(command(function))
for converter in (converting.stk, converting.satnet):
    importer.command()(command(converter))
app.add_typer(importer, name="import")


def _print_version(asked: bool) -> None:
    if asked:
        print(f"tdrs {tdrs.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    pass


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # A terminal may lack a name's letters.
    # Leaving by an exception removes half-written drafts and stops the workers.
    signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(128 + number))
    gc.set_threshold(100_000, 50, 100)  # By default, half the time of reading a large table goes to the collector.
    atexit.register(gc.freeze)  # Collecting numba's objects at exit would take a third of a second.
    app(prog_name="tdrs")

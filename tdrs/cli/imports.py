"""The commands under `tdrs import`."""

from pathlib import Path
from typing import Annotated

import typer

import tdrs
from tdrs.cli.options import Flags, flag, option
from tdrs.cli.printing import print_places
from tdrs.formats.output import keep_copy
from tdrs.project.inputs.options import Options

_NAMING = "Give it once for each block of the report, or once for all blocks; {n} is replaced by the block's number."


def stk(
    reports: Annotated[list[Path], typer.Argument(help="STK access reports, text or CSV.", metavar="REPORT...")],
    spacecraft: Annotated[list[str] | None, option(f"The spacecraft's name. {_NAMING}")] = None,
    antenna: Annotated[list[str] | None, option(f"The antenna's name, such as East/SA1. {_NAMING}")] = None,
    relay_first: Annotated[bool, flag("Read the report's headings as ANTENNA-To-SPACECRAFT.", "--relay-first")] = False,
    out: Annotated[Path, option("The windows table to write.")] = Path("windows.csv"),
) -> None:
    """Turn STK access reports into a windows table."""
    from tdrs.project.making import require_replaceable

    require_replaceable(out, "windows", reports)
    windows = tdrs.read_access_reports(
        reports, spacecraft=spacecraft or (), antennas=antenna or (), relay_first=relay_first
    )
    print(f"Wrote {tdrs.write_windows(out, windows):,} windows to {out}.")


def satnet(
    problems: Annotated[Path, typer.Argument(help="SatNet's problems.json.", metavar="PROBLEMS")],
    week: Annotated[str, option("The week, such as W10_2018.")],
    maintenance: Annotated[Path | None, option("SatNet's maintenance.csv.")] = None,
    out: Annotated[Path, option("The folder for the three tables.")] = Path(),
) -> None:
    """Turn a week of Deep Space Network requests into windows, requests and outages."""
    from tdrs.formats.saved import MANIFEST
    from tdrs.project.making import require_replaceable

    if out.is_dir() and not (out / MANIFEST).exists():
        for role in ("windows", "requests", "outages"):
            require_replaceable(out / f"{role}.csv", role, [problems, maintenance])
    problem = tdrs.read_satnet(problems, week, maintenance)
    tdrs.write_problem(out, problem, keep=[problems, *filter(None, [maintenance])])
    counts = (
        f"{len(problem.windows):,} windows, {len(problem.requests):,} requests and {len(problem.outages):,} outages"
    )
    print(f"Wrote {counts} to {out}. In that folder, run tdrs plan.")


def stations(
    lists: Annotated[list[Path], typer.Argument(help="Lists of stations: CSV, workbooks or JSON.", metavar="LIST...")],
    reading: Annotated[Options, Flags(("sheet", "ignore_column"))],
    candidate: Annotated[bool, flag("Mark every station as a candidate.", "--candidate")] = False,
    whole_passes: Annotated[bool, flag("Book every antenna only from AOS to LOS.", "--whole-passes")] = False,
    out: Annotated[
        Path, option("The network file to write. Of one that an earlier import wrote, a copy is kept.")
    ] = Path("network.toml"),
) -> None:
    """Turn lists of ground stations into a network file."""
    from tdrs.project.making import require_replaceable

    require_replaceable(out, "network", lists)
    network = tdrs.read_stations(
        *lists, candidate=candidate, whole_passes=whole_passes, conventions=reading.conventions()
    )
    keep_copy(out)
    tdrs.write_network(out, network)
    print_places(network)
    print(f"Wrote {len(network.stations):,} stations to {out}.")

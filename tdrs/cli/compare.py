"""The commands that make many plans and set them side by side."""

from pathlib import Path
from typing import Annotated

import typer

import tdrs
from tdrs.cli.options import Cluster, Flags, Inputs, Json, Method, flag, option, workspace_for
from tdrs.cli.printing import print_comparison, print_json
from tdrs.cli.terminal import shown_progress
from tdrs.project.options import Options
from tdrs.support.errors import refusal


def compare(
    networks: Annotated[list[Path], typer.Argument(help="Network files.", metavar="NETWORK...")],
    inputs: Inputs,
    method: Method,
    orbits: Annotated[Options, Flags(("tle",))],
    out: Annotated[Path, option("The folder for the table and the figure.")] = Path("compare"),
    cluster: Cluster = None,
    json: Json = False,
) -> None:
    """Plan the same requests on each network, from the orbits."""
    from tdrs.studies.compare import compare_files

    if inputs.windows or inputs.network:
        raise refusal("compare makes the windows itself, for each NETWORK", "Leave out --windows and --network.")
    options = workspace_for(None, inputs, method, orbits).configured()
    with shown_progress() as progress:
        found = compare_files(networks, options, cluster, progress)
    paths = tdrs.write_comparison(out, found)
    if json:
        return print_json([one.as_dict() for one in found])
    print_comparison(found)
    print(f"Wrote {' and '.join(map(str, paths))}.")


def experiment(
    method: Annotated[Options, Flags(("workers",))],
    out: Annotated[Path, option("The folder for tables and figures.")] = Path("experiment"),
    quick: Annotated[bool, flag("Only the ends of each sweep, two seeds and a short search.", "--quick")] = False,
    seeds: Annotated[int | None, option("Days drawn at each point; by default 10.")] = None,
    cluster: Cluster = None,
) -> None:
    """Repeat the paper's study. Run it again to go on after an interruption."""
    with shown_progress() as progress:
        paths = tdrs.run_experiment(
            out, quick=quick, seeds=seeds, workers=method.workers, cluster=cluster, progress=progress
        )
    print(f"Wrote {', '.join(path.name for path in paths)} to {out}.")

"""The commands that make many plans and set them side by side."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

import tdrs
from tdrs.cli.options import Cluster, Flags, Inputs, Json, Method, flag, option, workspace_for
from tdrs.cli.printing import print_json
from tdrs.cli.printing_studies import print_choice, print_comparison
from tdrs.cli.terminal import shown_progress
from tdrs.project.inputs.options import Options
from tdrs.support.errors import refusal

Failures = Annotated[bool, flag("Also plan with each antenna, and each site, out of service in turn.", "--failures")]


def compare(
    networks: Annotated[list[Path], typer.Argument(help="Network files.", metavar="NETWORK...")],
    inputs: Inputs,
    method: Method,
    orbits: Annotated[Options, Flags(("tle",))],
    out: Annotated[Path, option("The folder for the table and the figure.")] = Path("compare"),
    seeds: Annotated[int, option("The number of searches for each network, each with a different seed.")] = 3,
    failures: Failures = False,
    cluster: Cluster = None,
    json: Json = False,
) -> None:
    """Compare networks by planning the same requests on each of them."""
    from tdrs.studies.compare import compare_files

    if inputs.windows or inputs.network:
        raise refusal(
            "compare computes the windows of each NETWORK from the orbits", "Leave out --windows and --network."
        )
    options = workspace_for(None, inputs, method, orbits).resolved()
    with shown_progress() as progress:
        found = compare_files(networks, options, seeds=seeds, failures=failures, cluster=cluster, progress=progress)
    paths = tdrs.write_comparison(out, found)
    if json:
        from tdrs.studies.shapes import NetworkResult

        return print_json(list(map(NetworkResult.dump, found)))
    print_comparison(found)
    print(f"Wrote {', '.join(map(str, paths))}.")


def choose(
    candidates: Annotated[Path, typer.Argument(help="A network file with candidate stations.", metavar="NETWORK")],
    inputs: Inputs,
    method: Method,
    orbits: Annotated[Options, Flags(("tle",))],
    count: Annotated[int | None, option("The maximum number of candidates to choose.")] = None,
    failures: Failures = False,
    out: Annotated[Path, option("The folder for the network, the plan and the figure.")] = Path("choice"),
    cluster: Cluster = None,
    json: Json = False,
) -> None:
    """Choose the cheapest set of candidate stations that meets the demand best."""
    from tdrs.studies.choice_files import require_room_for_choice
    from tdrs.studies.choose import choose_from_file

    if inputs.windows or inputs.network:
        raise refusal("choose computes the windows of NETWORK from the orbits", "Leave out --windows and --network.")
    options = workspace_for(None, inputs, method, orbits).resolved()
    require_room_for_choice(out, [candidates, *replace(options, network=None).files().values()])
    with shown_progress() as progress:
        choice = choose_from_file(
            candidates, options, count=count, failures=failures, cluster=cluster, progress=progress
        )
    paths = tdrs.write_choice(out, choice)
    if json:
        from tdrs.studies.shapes import StationChoice

        return print_json(StationChoice.dump(choice))
    print_choice(choice)
    print(f"Wrote {', '.join(map(str, paths))}.")


def experiment(
    method: Annotated[Options, Flags(("workers",))],
    out: Annotated[Path, option("The folder for tables and figures.")] = Path("experiment"),
    quick: Annotated[
        bool, flag("Run only the end points of each sweep, with two seeds and a short search.", "--quick")
    ] = False,
    seeds: Annotated[int | None, option("The number of random days at each point of a sweep; by default 10.")] = None,
    cluster: Cluster = None,
) -> None:
    """Repeat the study in the TSCBT paper. If it is interrupted, run it again to resume."""
    with shown_progress() as progress:
        paths = tdrs.run_experiment(
            out, quick=quick, seeds=seeds, workers=method.workers, cluster=cluster, progress=progress
        )
    print(f"Wrote {', '.join(path.name for path in paths)} to {out}.")

"""The commands that make the two tables."""

from pathlib import Path
from typing import Annotated

import tdrs
from tdrs.cli.options import Cluster, Flags, Json, Orbits, flag, option, workspace_for
from tdrs.cli.printing import print_coverage, print_files_read, print_json, print_places
from tdrs.cli.terminal import shown_progress, tell
from tdrs.formats.output import require_writable
from tdrs.project.inputs.options import Options
from tdrs.support.errors import refusal
from tdrs.synthetic.requests import DEFAULT_COUNT, Demand


def visibility(
    orbits_and_sites: Orbits,
    others: Annotated[Options, Flags(("day", "days", "network", "max_age_days", "skip_bad", "workers"))],
    demo: Annotated[bool, flag("Use ten synthetic spacecraft instead of --tle; needs --day.", "--demo")] = False,
    cluster: Cluster = None,
    out: Annotated[Path, option("The windows table to write.")] = Path("windows.csv"),
) -> None:
    """Find when each antenna can see each spacecraft."""

    from tdrs.project.making import write_visibility

    options = workspace_for(None, orbits_and_sites, others).resolved()
    has_one_source = (not orbits_and_sites.tle and options.day is not None) if demo else bool(options.tle)
    if not has_one_source:
        raise refusal("the orbits are not given, or given twice", "Give either --tle FILE, or --demo with --day.")
    with shown_progress() as progress:
        count, horizon, network = write_visibility(out, options, demo, cluster, progress)
    if options.day is None:
        tell(f"No --day was given, so the horizon is chosen from the orbits' epochs: {horizon}.")
    print_files_read([*(options.tle or ()), *filter(None, [options.files().get("network")])])
    print_places(network)
    rows = "steps of windows" if network.has_rates else "windows"
    print(f"Wrote {count:,} {rows}{' of a synthetic constellation' if demo else ''} to {out}, for {horizon}.")


def coverage(
    inputs: Annotated[Options, Flags(("windows", "day", "days", "network", "relay", "station"))],
    plan: Annotated[Path | None, option("Measure the service in this plan instead of visibility.")] = None,
    figure: Annotated[Path | None, option("Draw a coverage map and the gaps in this PNG, SVG or PDF file.")] = None,
    altitude_km: Annotated[float, option("The spacecraft altitude for the coverage map.")] = 500,
    tle: Annotated[list[Path] | None, option("The orbits of real relays, for the map.", metavar="FILE")] = None,
    json: Json = False,
) -> None:
    """Show how much of the time each spacecraft is seen or served, and how long its gaps are."""
    from tdrs.formats.problem import require_same_sites
    from tdrs.project.inputs.geometry import site_network

    workspace = workspace_for(plan, inputs)
    (rows, horizon), options = workspace.windows(plan), workspace.resolved(plan)
    found = tdrs.measure_coverage(rows, horizon, tdrs.read_plan(plan) if plan else None)
    if figure:
        require_writable(figure, [plan, *options.files().values(), *(tle or ())])
        sites = require_same_sites(site_network(options), rows)
        orbits = tdrs.read_orbits(*(tle or options.tle or ()))
        tdrs.draw_coverage(figure, found, sites, horizon, altitude_km=altitude_km, orbits=orbits)
        tell(f"Wrote {figure}.")
    if json:
        from tdrs.evaluate.shapes import Coverage

        print_json(Coverage.dump({"of": "service" if plan else "visibility", "spacecraft": found}))
    else:
        print_coverage(found, horizon, served=plan is not None)


def generate(
    inputs: Annotated[Options, Flags(("day", "days", "windows"))],
    count: Annotated[int, option("The number of requests.")] = DEFAULT_COUNT,
    seed: Annotated[int, option("The random seed.")] = 0,
    duration_s: Annotated[float, option("The mean duration of a request.")] = Demand.duration_s,
    duration_sd_s: Annotated[float, option("The standard deviation of the duration.")] = Demand.duration_sd_s,
    shortest_s: Annotated[int, option("The minimum duration of a request.")] = Demand.shortest_s,
    window_s: Annotated[float, option("The mean length of a request's window.")] = Demand.window_s,
    window_sd_s: Annotated[float, option("The standard deviation of the window length.")] = Demand.window_sd_s,
    max_priority: Annotated[
        int, option("The highest priority. Priorities are drawn uniformly from 1 to this.")
    ] = Demand.max_priority,
    out: Annotated[Path, option("The requests table to write.")] = Path("requests.csv"),
) -> None:
    """Generate random synthetic requests, as the TSCBT paper does."""

    from tdrs.project.making import require_replaceable

    workspace = workspace_for(None, inputs)
    require_replaceable(out, "requests", [workspace.resolved().windows])
    demand = Demand(
        duration_s=duration_s,
        duration_sd_s=duration_sd_s,
        shortest_s=shortest_s,
        window_s=window_s,
        window_sd_s=window_sd_s,
        max_priority=max_priority,
    )
    requests = tdrs.generate_requests(*workspace.windows(), count, seed=seed, demand=demand)
    print(f"Wrote {tdrs.write_requests(out, requests):,} synthetic requests to {out}.")

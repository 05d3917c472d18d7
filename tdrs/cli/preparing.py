"""The commands that make the two tables."""

from pathlib import Path
from typing import Annotated

import tdrs
from tdrs.cli.options import Cluster, Day, Days, Json, Workers, flag, option
from tdrs.cli.printing import print_coverage, print_json
from tdrs.cli.terminal import note, shown_progress
from tdrs.formats.output import require_writable
from tdrs.support.errors import refusal
from tdrs.synthetic.requests import DEFAULT_COUNT, Demand


def visibility(
    tle: Annotated[list[Path] | None, option("A file of TLE, OMM or OEM orbits. May repeat.", metavar="FILE")] = None,
    demo: Annotated[bool, flag("Use ten synthetic spacecraft instead; needs --day.", "--demo")] = False,
    day: Day = None,
    days: Days = None,
    relay: Annotated[list[str] | None, option("An object's name or number, or NAME@LONGITUDE. May repeat.")] = None,
    station: Annotated[list[str] | None, option("A ground station, as NAME@LATITUDE,LONGITUDE. May repeat.")] = None,
    antennas: Annotated[int | None, option("Antennas on each relay; by default 1.")] = None,
    network: Annotated[Path | None, option("A network file, in place of --relay and --antennas.")] = None,
    spacecraft: Annotated[list[str] | None, option("Only this user, by name or number. May repeat.")] = None,
    grazing_km: Annotated[float | None, option("Least height of a line of sight; by default 0.")] = None,
    max_age_days: Annotated[float, option("Refuse elements further than this from the horizon.")] = 30,
    skip_bad: Annotated[bool, flag("Leave out damaged, old and decayed orbits, with a warning.", "--skip-bad")] = False,
    workers: Workers = None,
    cluster: Cluster = None,
    out: Annotated[Path, option("The windows table to write.")] = Path("windows.csv"),
) -> None:
    """Find when each antenna can see each spacecraft."""
    from tdrs.formats.problem import load_network

    if bool(tle) == demo or (demo and day is None):
        raise refusal("the orbits are not given, or given twice", "Give either --tle FILE, or --demo with --day.")
    require_writable(out, [*(tle or ()), network])
    relays = load_network(network, relay or (), station or (), antennas, grazing_km)
    horizon = None if day is None else tdrs.Horizon.of_days(day, 1 if days is None else days)
    orbits = tdrs.demo_orbits(horizon) if demo and horizon else tdrs.read_orbits(*(tle or ()), skip_bad=skip_bad)
    if horizon is None:
        horizon = tdrs.default_horizon(orbits, days)
        note(f"No --day was given, so the horizon follows from the orbits' epochs: {horizon}.")
    with shown_progress() as progress:
        windows = tdrs.find_windows(
            orbits,
            horizon,
            relays,
            spacecraft=spacecraft or (),
            max_age_days=max_age_days,
            skip_bad=skip_bad,
            workers=workers,
            cluster=cluster,
            progress=progress,
        )
        count = tdrs.write_windows(out, windows)
    print(f"Wrote {count:,} windows{' of a synthetic constellation' if demo else ''} to {out}, for {horizon}.")


def coverage(
    windows: Annotated[Path, option("The windows table.")] = Path("windows.csv"),
    day: Day = None,
    days: Days = None,
    plan: Annotated[Path | None, option("Describe this plan's service, not visibility.")] = None,
    figure: Annotated[Path | None, option("Draw a map and the gaps into this PNG, SVG or PDF.")] = None,
    altitude_km: Annotated[float, option("The altitude that the map shows.")] = 500,
    network: Annotated[Path | None, option("The network file, for the map.")] = None,
    relay: Annotated[list[str] | None, option("A relay for the map, as for visibility.")] = None,
    station: Annotated[list[str] | None, option("A station for the map, as for visibility.")] = None,
    tle: Annotated[list[Path] | None, option("The orbits of real relays, for the map.", metavar="FILE")] = None,
    json: Json = False,
) -> None:
    """Say how much of the time each spacecraft is seen or served, and how long its gaps are."""
    from tdrs.formats.problem import horizon_of, load_network, require_same_sites
    from tdrs.formats.tables.windows import read_window_columns

    rows = read_window_columns(windows)
    horizon = horizon_of(rows, day, days, str(windows))
    found = tdrs.measure_coverage(rows, horizon, tdrs.read_plan(plan) if plan else None)
    if figure:
        require_writable(figure, [windows, plan, network, *(tle or ())])
        sites = require_same_sites(load_network(network, relay or (), station or (), None, None), rows)
        tdrs.draw_coverage(figure, found, sites, horizon, altitude_km=altitude_km, orbits=tdrs.read_orbits(*tle or ()))
        note(f"Wrote {figure}.")
    if json:
        print_json({"of": "service" if plan else "visibility", "spacecraft": [one.as_dict() for one in found]})
    else:
        print_coverage(found, horizon, served=plan is not None)


def generate(
    day: Day = None,
    days: Days = None,
    windows: Annotated[Path, option("The windows table, which names the spacecraft.")] = Path("windows.csv"),
    count: Annotated[int, option("How many requests.")] = DEFAULT_COUNT,
    seed: Annotated[int, option("Seed of the draws.")] = 0,
    duration_s: Annotated[float, option("Mean duration.")] = Demand.duration_s,
    duration_sd_s: Annotated[float, option("Its standard deviation.")] = Demand.duration_sd_s,
    shortest_s: Annotated[int, option("Least duration.")] = Demand.shortest_s,
    window_s: Annotated[float, option("Mean length of a request's window.")] = Demand.window_s,
    window_sd_s: Annotated[float, option("Its standard deviation.")] = Demand.window_sd_s,
    max_priority: Annotated[int, option("Priorities are uniform from 1 to this.")] = Demand.max_priority,
    out: Annotated[Path, option("The requests table to write.")] = Path("requests.csv"),
) -> None:
    """Draw synthetic requests, as the paper does."""
    from tdrs.formats.problem import horizon_of
    from tdrs.formats.tables.windows import read_window_columns

    require_writable(out, [windows])
    demand = Demand(
        duration_s=duration_s,
        duration_sd_s=duration_sd_s,
        shortest_s=shortest_s,
        window_s=window_s,
        window_sd_s=window_sd_s,
        max_priority=max_priority,
    )
    rows = read_window_columns(windows)
    requests = tdrs.generate_requests(rows, horizon_of(rows, day, days, str(windows)), count, seed=seed, demand=demand)
    print(f"Wrote {tdrs.write_requests(out, requests):,} synthetic requests to {out}.")

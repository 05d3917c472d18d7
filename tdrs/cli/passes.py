"""The command for the owner of a station."""

from collections.abc import Callable, Iterator, Sequence
from datetime import datetime, tzinfo
from pathlib import Path
from typing import Annotated

from tdrs.cli.options import Flags, Json, Orbits, flag, joined, option
from tdrs.cli.printing import print_places
from tdrs.cli.terminal import tell
from tdrs.model.pass_list import Pass, PassList, StationView, compass_point
from tdrs.model.time import to_datetime
from tdrs.project.inputs.options import Options, Topic
from tdrs.support.wording import listed

MOST_NAMES = 40
_SHARED_OPTIONS = ("days", "network", "max_age_days", "skip_bad", "align_s", "reset_s", "workers")


def passes(
    orbits_and_sites: Orbits,
    others: Annotated[Options, Flags(_SHARED_OPTIONS)],
    day: Annotated[
        str | None,
        option(
            "The first day: a date in UTC, or today or tomorrow in your time zone.",
            panel=Topic.HORIZON.value,
            metavar="DATE",
        ),
    ] = None,
    timezone: Annotated[
        str | None, option("Your time zone, such as Europe/Berlin; by default the computer's.", metavar="ZONE")
    ] = None,
    pick: Annotated[
        bool,
        flag("Pick the passes that one antenna can take: in the order of --spacecraft, then by elevation.", "--pick"),
    ] = False,
    priority: Annotated[
        list[str] | None,
        option("Pick by priorities instead of that order. The highest wins. May repeat.", metavar="NAME=NUMBER"),
    ] = None,
    out: Annotated[
        list[Path] | None,
        option("Write the list to this .csv, .json or .ics file instead. May repeat.", metavar="FILE"),
    ] = None,
    json: Json = False,
) -> None:
    """List the passes over your ground station, and pick those that one antenna can take."""
    from tdrs.formats.exports.pass_list import passes_json, require_passes_writable, write_passes
    from tdrs.project.inputs.pass_options import passes_for, users_zone, with_folder_options

    options = with_folder_options(joined(orbits_and_sites, others, Options(timezone=timezone)))
    zone, day = users_zone(options), options.day if day is None else day
    for path in out or ():
        require_passes_writable(path, options.files().values())
    found, network = passes_for(options, day, pick, priority or ())
    if day is None:
        tell(f"No --day was given, so the horizon is chosen from the orbits' epochs: {found.horizon}.")

    if json:
        print(passes_json(found))
    elif not out:
        print_places(network)
        print(*_table(found, zone, with_stations=len(network.stations) > 1), sep="\n")
    say: Callable[[str], None] = tell if json or out else print
    for line in _summary(found, zone):
        say(line)
    for path in out or ():
        tell(f"Wrote {_count(write_passes(path, found))} to {path}.")


def _table(found: PassList, zone: tzinfo | None, with_stations: bool) -> Iterator[str]:
    """Laid out here, since rich would take a second for a week's passes."""
    if not found.passes:
        return
    header = ["AOS", "peak", "LOS", "elevation", "from", "to", "spacecraft"]
    header += ["station"] * with_stations + [""]
    rows = [header, *(_row(one, zone, with_stations, found.is_picked) for one in found.passes)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    yield ""
    yield from ("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
    yield ""


def _row(one: Pass, zone: tzinfo | None, with_stations: bool, is_picked: bool) -> list[str]:
    aos = _local(one.aos_s, zone)
    remarks = [] if one.aos_known else ["already up"]
    remarks += [] if one.los_known else ["still up"]
    if one.lost_to:
        remarks.append(f"lost to {one.lost_to.spacecraft} at {_clock(_local(one.lost_to.aos_s, zone), aos)}")
    elif is_picked:
        remarks.append("picked")
    return [
        f"{aos:%Y-%m-%d %H:%M:%S %Z}",
        _clock(_local(one.peak_s, zone), aos),
        _clock(_local(one.los_s, zone), aos),
        f"{one.max_elevation_deg:8.1f}°",
        _bearing(one.aos_azimuth_deg),
        _bearing(one.los_azimuth_deg),
        one.spacecraft,
        *[one.station] * with_stations,
        ", ".join(remarks),
    ]


def _local(time_s: int, zone: tzinfo | None) -> datetime:
    return to_datetime(time_s).astimezone(zone)


def _clock(moment: datetime, aos: datetime) -> str:
    """With its day and its zone only where they differ from those of the AOS."""
    days = (moment.date() - aos.date()).days
    day = f"{days:+}d" if days else ""
    return f"{moment:%H:%M:%S}{day}" + ("" if moment.utcoffset() == aos.utcoffset() else f" {moment:%Z}")


def _bearing(azimuth_deg: float) -> str:
    return f"{round(azimuth_deg) % 360:3}° {compass_point(azimuth_deg)}"


def _summary(found: PassList, zone: tzinfo | None) -> Iterator[str]:
    start, end = (
        f"{_local(time_s, zone):%Y-%m-%d %H:%M %Z}" for time_s in (found.horizon.start_s, found.horizon.end_s)
    )
    picked = f", of which one antenna takes {len(found.taken):,}" if found.is_picked else ""
    yield f"{_count(len(found.passes))} from {start} to {end}{picked}."
    yield from _by_station("Never sets at {}", found.never_set)
    yield from _by_station("Never rises at {} in this time", found.never_rise)
    yield from _by_station("Rises, but has no pass within the limits of {}", found.ruled_out)


def _by_station(heading: str, views: Sequence[StationView]) -> Iterator[str]:
    for station in dict.fromkeys(one.station for one in views):
        names = [one.spacecraft for one in views if one.station == station]
        yield f"{heading.format(station)}: {listed(names, MOST_NAMES)}."


def _count(passes: int) -> str:
    return "1 pass" if passes == 1 else f"{passes:,} passes"

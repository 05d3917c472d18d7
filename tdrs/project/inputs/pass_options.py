"""From options to a list of passes. It must answer at once, so it loads nothing of plans and their tables."""

import os
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime, time, timedelta, tzinfo
from pathlib import Path

from tdrs.formats.numbers import parse_number
from tdrs.formats.orbits.files import read_orbits
from tdrs.formats.protection import CONFIG, USUAL_FILES
from tdrs.formats.text import read_bytes
from tdrs.formats.zones import zone_option
from tdrs.model.network import Network
from tdrs.model.pass_list import PassList
from tdrs.model.time import DAY_S, DAYS_AHEAD, Horizon
from tdrs.project.inputs.geometry import site_network
from tdrs.project.inputs.options import Options, horizon_from
from tdrs.support.errors import InputError, option, refusal
from tdrs.support.wording import quoted
from tdrs.visibility.catalogue import Catalogue, default_horizon
from tdrs.visibility.pass_picking import pick_passes
from tdrs.visibility.passes import find_passes


def with_folder_options(flags: Options) -> Options:
    """The flags, over the working folder's tdrs.toml and network.toml."""
    if os.path.lexists(CONFIG):
        from tdrs.project.inputs.config import parse_config

        flags = flags.over(parse_config(read_bytes(CONFIG), Path(CONFIG)).options)
    usual = Path(USUAL_FILES["network"])
    return flags.over(Options(network=usual if os.path.lexists(usual) else None))


def users_zone(options: Options) -> tzinfo | None:
    """None stands for the computer's own zone, as it does in `datetime`."""
    return None if options.timezone is None else zone_option(options.timezone)


def horizon_for(day: str, options: Options) -> Horizon:
    """A date is a day in UTC, as it is everywhere. Today and tomorrow run from midnight to midnight for the user."""
    in_utc, zone = horizon_from(day, options), users_zone(options)
    if (days_ahead := DAYS_AHEAD.get(day.strip().casefold())) is None:
        return in_utc
    first = datetime.now(zone).date() + timedelta(days_ahead)
    return Horizon(_midnight_s(first, zone), _midnight_s(first + timedelta(in_utc.length_s // DAY_S), zone))


def _midnight_s(day: date, zone: tzinfo | None) -> int:
    return int(datetime.combine(day, time(), zone).timestamp())


def passes_for(options: Options, day: str | None, pick: bool, priorities: Sequence[str]) -> tuple[PassList, Network]:
    """Each of the `priorities` is NAME=NUMBER. Without any, the spacecraft rank in the order given."""
    if not options.tle:
        raise refusal("the orbits are not given", f"Give {option('tle')} FILE. tdrs fetch can download one.")
    stated = [_priority(text) for text in priorities]
    orbits, network = read_orbits(*options.tle, skip_bad=bool(options.skip_bad)), site_network(options)
    horizon = default_horizon(orbits, options.days) if day is None else horizon_for(day, options)
    found = find_passes(orbits, horizon, network, **options.given("spacecraft", "max_age_days", "skip_bad", "workers"))
    if not (pick or stated):
        return found, network

    catalogue = Catalogue(orbits, horizon)
    named = [catalogue.find(text, "spacecraft").name for text in options.spacecraft or ()]
    ranks: dict[str, float] = {}
    for text, priority in stated:
        name = catalogue.find(text, "spacecraft").name
        if ranks.setdefault(name, priority) != priority:
            raise refusal(f"{quoted(name)} is given two priorities", "Keep one of them.")
    listed = found.spacecraft  # It lacks those that were skipped, or not asked for.
    order = {name: ranks[name] for name in ranks.keys() & listed} if ranks else [one for one in named if one in listed]
    return pick_passes(found, network, order, align_s=options.align_s, reset_s=options.reset_s), network


def _priority(text: str) -> tuple[str, float]:
    name, _, number = text.rpartition("=")
    with suppress(InputError):
        if name.strip():
            return name.strip(), parse_number(number.strip())
    raise refusal(f"{option('priority')} {quoted(text)} is not NAME=NUMBER", 'Write it like "NOAA 19=5".')

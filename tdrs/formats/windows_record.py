"""What `tdrs visibility` knew that a windows table has no column for. It is kept in a file beside the table."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import astuple
from pathlib import Path
from typing import NamedTuple

from tdrs.formats.output import is_stream
from tdrs.formats.protection import SITES_SUFFIX
from tdrs.formats.text import StrPath, read_bytes
from tdrs.formats.versioned import parse_versioned, write_versioned
from tdrs.model.network import Antenna, Network, Relay, Station
from tdrs.support.digests import digest_of, file_digest
from tdrs.support.errors import refusal
from tdrs.support.wording import listed, quoted

FORMAT_VERSION = 1
# What a site's windows depend on. Its other keys, such as prices, apply when a plan is made.
_OF_VIEW = (
    *("latitude_deg", "longitude_deg", "height_m", "min_elevation_deg", "mask_deg", "min_peak_deg", "orbit"),
    *("east_west_deg", "north_south_deg", "max_range_km", "sun_exclusion_deg"),
)


class WindowsRecord(NamedTuple):
    """`stations` are the sites that are on the ground. `spacecraft` has the own name of each that the network names.

    `stand_in_sha256` is the table's digest if it is of the demonstration's synthetic orbits.
    `views` has a digest of what shaped each site's windows, `orbits` the files that they came from, and `sha256`
    the digest of the table itself.
    """

    stations: Sequence[str] = ()
    spacecraft: Mapping[str, str] = {}
    stand_in_sha256: str = ""
    views: Mapping[str, str] = {}
    orbits: Sequence[str] = ()
    sha256: str = ""


def windows_record_path(windows: StrPath) -> Path:
    return Path(os.fspath(windows) + SITES_SUFFIX)


def read_windows_record(windows: StrPath) -> WindowsRecord:
    if not (path := windows_record_path(windows)).is_file():
        return WindowsRecord()
    with parse_versioned(read_bytes(path), str(path), FORMAT_VERSION, "Run tdrs visibility again.") as content:
        names = {str(name): str(own_name) for name, own_name in content["spacecraft"].items()}
        return WindowsRecord(
            stations=list(map(str, content["stations"])),
            spacecraft=names,
            stand_in_sha256=str(content["stand_in_sha256"]),
            views=dict(content["views"]),
            orbits=list(map(str, content["orbits"])),
            sha256=str(content["sha256"]),
        )


def write_windows_record(windows: StrPath, record: WindowsRecord) -> None:
    """One that has nothing to say is not written, and takes the place of none."""
    if is_stream(windows):
        return
    if any(record):
        write_versioned(windows_record_path(windows), FORMAT_VERSION, record._asdict())
    else:
        windows_record_path(windows).unlink(missing_ok=True)


def view_digests(network: Network) -> dict[str, str]:
    views = {}
    sites: Sequence[Relay | Station] = (*network.relays, *network.stations)
    for site in sites:
        parts = {repr([getattr(part, key, None) for key in _OF_VIEW]) for part in (site, *site.antennas)}
        parts |= {_what_sets_rates(network, antenna) for antenna in site.antennas if antenna.has_rates}
        parts |= _what_cuts_passes(site) if isinstance(site, Station) else set()
        views[site.name] = digest_of(repr(sorted(parts)).encode())[:16]
    return views


def _what_cuts_passes(station: Station) -> set[str]:
    return {
        repr([one.name, one.mount and tuple(one.mount), one.whole_passes, station.only_in])
        for one in station.antennas
        if one.mount or station.only_in
    }


def _what_sets_rates(network: Network, antenna: Antenna) -> str:
    radios = {} if antenna.g_over_t_db is None else network.spacecraft_radios
    budgets = sorted((name, astuple(radio)) for name, radio in radios.items() if radio.has_budget)
    return repr([antenna.name, antenna.rate_by_elevation, antenna.g_over_t_db, antenna.zenith_loss_db, budgets])


def require_same_views(record: WindowsRecord, network: Network | None, windows: StrPath | None) -> None:
    """Otherwise a new mask or position would be passed over, while a new price beside it took effect."""
    views = view_digests(network) if network and windows else {}
    changed = [quoted(name) for name, view in views.items() if record.views.get(name, view) != view]
    if network and windows and changed and record.sha256 == file_digest(Path(windows)):
        settings = "position, mask, mount, light, field of view or rate"
        cause = f"was computed with another {settings} for {listed(changed)} than {network.file} has"
        raise refusal(cause, "Run tdrs visibility again with that network.", os.fspath(windows))

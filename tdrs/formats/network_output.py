"""Write a network file."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from tdrs.formats.output import write_bytes
from tdrs.formats.text import StrPath
from tdrs.model.link_rates import Radio
from tdrs.model.network import Antenna, Network, Relay, Station
from tdrs.model.providers import Provider

HEADING = "# A tdrs network file. North and east are positive.\n"


def write_network(path: StrPath, network: Network) -> None:
    """Write a network file, which `read_network` reads back as the same network.

    Args:
        path: The TOML file to write.
        network: The network.

    Raises:
        InputError: The file cannot be written.
    """
    import tomlkit

    by_key: dict[str, Mapping[str, object]] = {
        "bands": network.spacecraft_bands,
        "links": network.spacecraft_links,
        "transmitter": network.spacecraft_transmitters,
    }
    spacecraft: dict[str, dict[str, Any]] = {
        name: {} for names in (*by_key.values(), network.spacecraft_radios) for name in names
    }
    for key, by_name in by_key.items():
        for name, value in by_name.items():
            spacecraft[name] |= {key: value} if value else {}
    for name, radio in network.spacecraft_radios.items():
        spacecraft[name] |= _keys_of(radio)
    document = {
        "grazing_km": network.grazing_km,
        "relay": list(map(_keys_of, network.relays)),
        "station": list(map(_keys_of, network.stations)),
        "spacecraft": spacecraft,
        "provider": {name: _terms_of(provider) for name, provider in network.providers.items()},
    }
    write_bytes(path, (HEADING + tomlkit.dumps({key: one for key, one in document.items() if one})).encode(), "network")


def _keys_of(part: Relay | Station | Antenna | Radio) -> Mapping[str, Any]:
    """Those that are not the defaults."""
    given = {one.name: value for one in fields(part) if (value := getattr(part, one.name)) != one.default}
    if "mask_deg" in given:
        given["min_elevation_deg"] = getattr(part, "min_elevation_deg", None)
    if antennas := given.pop("antennas", ()):
        given["antenna"] = list(map(_keys_of, antennas))
    return given


def _terms_of(provider: Provider) -> Mapping[str, Any]:
    """Those that do not follow from its kind."""
    usual = vars(Provider(kind=provider.kind)) | {"kind": "", "settings": provider.settings}
    return {key: value for key, value in vars(provider).items() if value != usual[key]} | dict(provider.settings)

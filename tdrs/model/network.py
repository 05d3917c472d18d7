"""The relays and their antennas. Visibility takes the geometry from here, and planning the overheads."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

from tdrs.model.rules import Rules, as_overhead_s
from tdrs.support import limits
from tdrs.support.errors import option, quoted, refusal, require_between

DEFAULT_RELAYS = ("East@77.1", "Pacific@176.7", "West@16.8")

_ANTENNA_RANGES = {
    "east_west_deg": (0.001, 90),
    "north_south_deg": (0.001, 90),
    "max_range_km": (1, 1e7),
    "sun_exclusion_deg": (0, 180),
}


def _as_tuple(names: str | Iterable[str]) -> tuple[str, ...]:
    """One name is not a sequence of letters."""
    return (names,) if isinstance(names, str) else tuple(names)


def _require_plain_name(kind: str, name: str) -> None:
    if not name.strip() or not name.isprintable() or "+" in name or "|" in name:
        raise refusal(
            f"{quoted(name)} cannot be the name of the {kind}",
            "Give a name without + or |, which mark arrays and lists; a network file can rename a relay.",
        )


@dataclass(frozen=True, kw_only=True)
class Antenna:
    """One steerable antenna. A limit left at None does not apply; the field of view is in half-angles about nadir."""

    name: str
    align_s: int | None = None
    reset_s: int | None = None
    east_west_deg: float | None = None
    north_south_deg: float | None = None
    max_range_km: float | None = None
    sun_exclusion_deg: float | None = None
    bands: tuple[str, ...] = ()
    spacecraft: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        _require_plain_name("antenna", self.name)
        for key in ("align_s", "reset_s"):
            if (value := getattr(self, key)) is not None:
                object.__setattr__(self, key, as_overhead_s(key, value))
        for key in ("bands", "spacecraft"):
            object.__setattr__(self, key, _as_tuple(getattr(self, key)))
        for key, (low, high) in _ANTENNA_RANGES.items():
            if (value := getattr(self, key)) is not None:
                require_between(key, value, low, high)


@dataclass(frozen=True, kw_only=True)
class Relay:
    """An ideal geostationary relay at `longitude_deg` east, or else the object `orbit` (by default `name`)."""

    name: str
    antennas: tuple[Antenna, ...] = (Antenna(name="SA1"),)
    longitude_deg: float | None = None
    orbit: str | None = None

    def __post_init__(self) -> None:
        _require_plain_name("relay", self.name)
        _require_distinct(f"antenna of {quoted(self.name)}", (antenna.name for antenna in self.antennas))
        require_between(
            f"the number of antennas on {quoted(self.name)}", len(self.antennas), 1, limits.ANTENNAS_PER_RELAY
        )
        if self.longitude_deg is not None:
            require_between(f"the longitude of {quoted(self.name)}", self.longitude_deg, -360, 360)
            if self.orbit is not None:
                raise refusal(f"relay {quoted(self.name)} has both longitude_deg and orbit", "Keep one of them.")


@dataclass(frozen=True, kw_only=True)
class Network:
    """Relays, the least height of a line of sight, and the bands that each spacecraft carries."""

    relays: tuple[Relay, ...]
    grazing_km: float = 0.0
    spacecraft_bands: Mapping[str, tuple[str, ...]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not self.relays:
            raise refusal("the network has no relay", "Add a [[relay]] with a name.")
        _require_distinct("relay", (relay.name for relay in self.relays))
        require_between("the grazing height in km", self.grazing_km, 0, 30_000)

    @classmethod
    def of(cls, relays: Iterable[str] = DEFAULT_RELAYS, *, antennas: int = 1, grazing_km: float = 0.0) -> Self:
        """A network from relays written as on the command line: "East@77.1", "TDRS 12" or "39504"."""
        require_between(option("antennas"), antennas, 1, limits.ANTENNAS_PER_RELAY)
        dishes = tuple(Antenna(name=f"SA{number}") for number in range(1, antennas + 1))
        return cls(relays=tuple(_parse_relay(text, dishes) for text in _as_tuple(relays)), grazing_km=grazing_km)

    def antennas(self) -> dict[str, Antenna]:
        """Every antenna under its full name, such as "East/SA1"."""
        return {full_name(relay.name, antenna): antenna for relay in self.relays for antenna in relay.antennas}

    def applied_to(self, rules: Rules) -> Rules:
        """The rules, with all that this network says of its antennas."""

        def by_antenna(key: str) -> dict[str, Any]:
            return {name: value for name, one in self.antennas().items() if (value := getattr(one, key)) is not None}

        return replace(rules, antenna_align_s=by_antenna("align_s"), antenna_reset_s=by_antenna("reset_s"))

    def admits(self, antenna: Antenna, spacecraft: str) -> bool:
        """Whether the spacecraft may use the antenna. One whose bands are not listed is taken to carry all."""
        if antenna.spacecraft and spacecraft not in antenna.spacecraft:
            return False
        carried = {band.casefold() for band in self.spacecraft_bands.get(spacecraft, ())}
        return not (carried and antenna.bands) or any(band.casefold() in carried for band in antenna.bands)

    def named_spacecraft(self) -> set[str]:
        return {*self.spacecraft_bands, *(name for antenna in self.antennas().values() for name in antenna.spacecraft)}


def full_name(relay: str, antenna: Antenna) -> str:
    return f"{relay}/{antenna.name}"


def _parse_relay(text: str, antennas: tuple[Antenna, ...]) -> Relay:
    name, at, longitude = text.rpartition("@")
    if not at:
        return Relay(name=text.strip(), antennas=antennas)
    try:
        longitude_deg = float(longitude)
    except ValueError:
        raise refusal(
            f"{option('relay')} {quoted(text)} has no longitude after the @",
            "Give degrees east, negative for west, as in East@77.1 or West@-41.",
        ) from None
    return Relay(name=name.strip(), antennas=antennas, longitude_deg=longitude_deg)


def _require_distinct(kind: str, names: Iterable[str]) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise refusal(f"more than one {kind} is called {quoted(name)}", "Give each its own name.")

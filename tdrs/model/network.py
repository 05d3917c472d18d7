"""The relays, the stations and their antennas. Visibility takes the geometry from here, and planning the rest."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

from tdrs.model.bands import shared_bands
from tdrs.model.link_rates import Radio, checked_ladder
from tdrs.model.masks import checked_mask
from tdrs.model.mounts import (
    USUAL_ELEVATIONS_DEG,
    Light,
    Mount,
    as_azimuth_rate,
    as_azimuth_travel,
    as_elevation_travel,
    as_light,
)
from tdrs.model.names import as_name
from tdrs.model.places import format_place, parse_angle_deg, parse_height_m
from tdrs.model.prices import as_price
from tdrs.model.providers import Provider, as_provider
from tdrs.model.rules import Rules, as_capacity, as_overhead_s, as_switch
from tdrs.support import limits
from tdrs.support.errors import Fault, InputError, option, refusal, require_between, whole_number
from tdrs.support.wording import quoted, suggestion

DEFAULT_RELAYS = ("East@77.1", "Pacific@176.7", "West@16.8")

_ANTENNA_RANGES = {
    "east_west_deg": (0.001, 90),
    "north_south_deg": (0.001, 90),
    "max_range_km": (1, 1e7),
    "sun_exclusion_deg": (0, 180),
    "rate_mbps": limits.RATE_MBPS,
    "g_over_t_db": (-100, 100),
    "zenith_loss_db": (0, 200),
}
_MOUNT_CHECKS = {
    "azimuth_range_deg": as_azimuth_travel,
    "elevation_range_deg": as_elevation_travel,
    "max_azimuth_rate_deg_s": as_azimuth_rate,
}
_STATION_RANGES = {
    "latitude_deg": (-90, 90),
    "longitude_deg": (-360, 360),
    "height_m": (-1_000, 100_000),
    "min_elevation_deg": (-90, 90),
    "min_peak_deg": (-90, 90),
}


def _as_tuple(names: str | Iterable[str]) -> tuple[str, ...]:
    """One name is not a sequence of letters."""
    return (names,) if isinstance(names, str) else tuple(names)


def _require_plain_name(kind: str, name: str) -> None:
    if not name:
        raise refusal(f"the name of the {kind} is missing", 'Give it one, as in name = "East".')
    if not name.strip() or not name.isprintable() or "+" in name or "|" in name:
        raise refusal(
            f"{quoted(name)} cannot be the name of the {kind}",
            "Give a name without + or |, which mark arrays and lists; a network file can rename a relay.",
        )


@dataclass(frozen=True, kw_only=True)
class Antenna:
    """An antenna of a relay or a station. A limit that is None does not apply.

    Attributes:
        name: Its name on the site. The tables call it "SITE/NAME".
        align_s: The alignment time before each piece. By default it is that of the rules, or 90 s at a station.
        reset_s: The reset time after each piece. By default it is that of the rules, or 30 s at a station.
        east_west_deg: The east-west half-angle of the field of view about nadir, for a relay only.
        north_south_deg: The north-south half-angle of the same field of view.
        max_range_km: The greatest distance to a spacecraft.
        sun_exclusion_deg: The least angle between the line of sight and the Sun's centre.
        bands: The bands that it supports. By default, all.
        spacecraft: The spacecraft that may use it. By default, all.
        channels: How many services it carries at once.
        rate_mbps: Its fastest data rate.
        whole_passes: Whether it is booked only for whole passes, from AOS to LOS.
        price_per_contact: The fixed price of each piece.
        price_per_min: The price of each started minute of a piece.
        rate_by_elevation: Pairs of an elevation in degrees and the rate in Mb/s from there up. Below the first, the
            rate is 0. On a relay, the elevation is the relay's as the spacecraft sees it.
        g_over_t_db: Its figure of merit in dB/K, for a link budget with each spacecraft that has a `Radio`.
        zenith_loss_db: The air's loss straight up, for a station's link budget.
        azimuth_range_deg: The least and the most azimuth of a station's mount. See docs/station.md.
        elevation_range_deg: Its least and most elevation, which are 0 and 90 if only its other limits are given. A
            mount that reaches 180 can flip over.
        max_azimuth_rate_deg_s: Its fastest turn in azimuth.

    Raises:
        InputError: The name or a value is invalid.
    """

    name: str
    align_s: int | None = None
    reset_s: int | None = None
    east_west_deg: float | None = None
    north_south_deg: float | None = None
    max_range_km: float | None = None
    sun_exclusion_deg: float | None = None
    bands: tuple[str, ...] = ()
    spacecraft: tuple[str, ...] = ()
    channels: int = 1
    rate_mbps: float | None = None
    whole_passes: bool = False
    price_per_contact: float = 0
    price_per_min: float = 0
    rate_by_elevation: tuple[tuple[float, float], ...] = ()
    g_over_t_db: float | None = None
    zenith_loss_db: float = 0
    azimuth_range_deg: tuple[float, float] | None = None
    elevation_range_deg: tuple[float, float] | None = None
    max_azimuth_rate_deg_s: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "channels", as_capacity("channels", self.channels))
        _require_plain_name("antenna", self.name)
        for key in ("align_s", "reset_s"):
            if (value := getattr(self, key)) is not None:
                object.__setattr__(self, key, as_overhead_s(key, value))
        object.__setattr__(self, "whole_passes", as_switch("whole_passes", self.whole_passes))
        for key in ("price_per_contact", "price_per_min"):
            object.__setattr__(self, key, as_price(key, getattr(self, key)))
        for key in ("bands", "spacecraft"):
            object.__setattr__(self, key, _as_tuple(getattr(self, key)))
        for key, (low, high) in _ANTENNA_RANGES.items():
            if (value := getattr(self, key)) is not None:
                require_between(key, value, low, high)
        object.__setattr__(self, "rate_by_elevation", checked_ladder(self.rate_by_elevation))
        if self.zenith_loss_db and self.g_over_t_db is None:
            raise refusal("the link budget lacks g_over_t_db", "Give the antenna's G/T too, or delete zenith_loss_db.")
        for key, checked in _MOUNT_CHECKS.items():
            if (value := getattr(self, key)) is not None:
                object.__setattr__(self, key, checked(value))

    @property
    def mount(self) -> Mount | None:
        """None if it states none of a mount's limits."""
        if not (self.azimuth_range_deg or self.elevation_range_deg or self.max_azimuth_rate_deg_s):
            return None
        elevations_deg = self.elevation_range_deg or USUAL_ELEVATIONS_DEG
        return Mount(self.azimuth_range_deg, elevations_deg, self.max_azimuth_rate_deg_s)

    @property
    def has_rates(self) -> bool:
        """Whether its windows may state rates. A whole pass has a rate of 0 where the mount loses it."""
        return bool(self.rate_by_elevation or (self.whole_passes and self.mount)) or self.g_over_t_db is not None


@dataclass(frozen=True, kw_only=True)
class Relay:
    """A relay satellite, which is either an ideal geostationary one or an object among the orbits.

    Attributes:
        name: Its name.
        antennas: Its antennas.
        longitude_deg: The east longitude of an ideal geostationary relay.
        orbit: The name or catalogue number of a real object. If neither this nor a longitude is given, `name` is used.

    Raises:
        InputError: Both a longitude and an orbit are given, or the name, the longitude or the antennas are invalid.
    """

    name: str
    antennas: tuple[Antenna, ...] = (Antenna(name="SA1"),)
    longitude_deg: float | None = None
    orbit: str | None = None

    def __post_init__(self) -> None:
        _require_antennas("relay", self)
        if any(one.zenith_loss_db for one in self.antennas):
            cause = f"an antenna of the relay {quoted(self.name)} has zenith_loss_db, but is above the air"
            raise refusal(cause, "Delete it, and put any other loss in the spacecraft's losses_db.")
        if any(one.mount for one in self.antennas):
            cause = (
                f"an antenna of the relay {quoted(self.name)} has a mount's travel or rate, which only a station has"
            )
            raise refusal(cause, "Give it a field of view instead, with east_west_deg and north_south_deg.")
        if self.longitude_deg is not None:
            require_between(f"the longitude of {quoted(self.name)}", self.longitude_deg, -360, 360)
            if self.orbit is not None:
                raise refusal(f"relay {quoted(self.name)} has both longitude_deg and orbit", "Keep one of them.")


@dataclass(frozen=True, kw_only=True)
class Station:
    """A ground station. A link needs an elevation above both `min_elevation_deg` and the mask.

    Attributes:
        name: Its name.
        latitude_deg: The geodetic latitude on WGS84. North is positive.
        longitude_deg: The longitude. East is positive.
        height_m: The height above the WGS84 ellipsoid.
        min_elevation_deg: The least elevation of a link.
        mask_deg: The horizon mask, as (azimuth, elevation) points clockwise from north. Straight lines join them, and
            join the last to the first.
        antennas: Its antennas.
        min_peak_deg: A pass whose maximum elevation is below this is left out.
        provider: The organisation that runs it, and is sent its bookings.
        candidate: Whether `choose_stations` may leave it out.
        price_per_day: The daily fee, which only the studies of networks count.
        remote_id: What its provider calls it. If this is empty, its name.
        only_in: "daylight" or "darkness", if it works only then.

    Raises:
        InputError: A value is invalid, or an antenna has a field of view.
    """

    name: str
    latitude_deg: float
    longitude_deg: float
    height_m: float = 0.0
    min_elevation_deg: float = 5.0
    mask_deg: tuple[tuple[float, float], ...] = ()
    antennas: tuple[Antenna, ...] = (Antenna(name="A1"),)
    min_peak_deg: float | None = None
    provider: str = ""
    candidate: bool = False
    price_per_day: float = 0
    remote_id: str = ""
    only_in: Light | None = None

    def __post_init__(self) -> None:
        _require_antennas("station", self)
        for key, (low, high) in _STATION_RANGES.items():
            if key != "min_peak_deg" or self.min_peak_deg is not None:
                require_between(f"{key} of {quoted(self.name)}", getattr(self, key), low, high)
        for key in ("provider", "remote_id"):
            object.__setattr__(self, key, as_name(key, getattr(self, key), required=False))
        object.__setattr__(self, "candidate", as_switch("candidate", self.candidate))
        object.__setattr__(self, "price_per_day", as_price("price_per_day", self.price_per_day))
        if any(one.east_west_deg or one.north_south_deg for one in self.antennas):
            cause = f"an antenna of the station {quoted(self.name)} has a field of view"
            raise refusal(cause, "Only a relay antenna can have one; give the station a mask_deg instead.")
        object.__setattr__(self, "mask_deg", checked_mask(self.mask_deg))
        if self.only_in is not None:
            as_light(self.only_in)

    @property
    def place(self) -> str:
        """With the letters of its hemispheres, as in "47.5° N, 8.25° W, 0 m"."""
        return format_place(self.latitude_deg, self.longitude_deg, self.height_m)


@dataclass(frozen=True, kw_only=True)
class Network:
    """The relay satellites and ground stations, and what each spacecraft can use of them.

    Attributes:
        relays: The relay satellites.
        stations: The ground stations.
        grazing_km: The least height above the Earth of a line of sight to a relay.
        spacecraft_bands: The bands of each spacecraft, by name. One that is not listed has all bands.
        spacecraft_links: How many links each spacecraft can hold at once. One that is not listed holds one.
        spacecraft_radios: The radio of each spacecraft, for link budgets.
        spacecraft_transmitters: The id of each spacecraft's transmitter in SatNOGS.
        providers: The terms of each provider that has any, by the name that its stations give.

    Raises:
        InputError: There is no site, two sites share a name, a value is out of range, a provider has no station, or the
            link budget has only its antennas or only its radios.

    Members:
        of, applied_to

    Internal:
        file: The file that it was read from.
    """

    relays: tuple[Relay, ...] = ()
    stations: tuple[Station, ...] = ()
    grazing_km: float = 0.0
    spacecraft_bands: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    spacecraft_links: Mapping[str, int] = field(default_factory=dict)
    spacecraft_radios: Mapping[str, Radio] = field(default_factory=dict)
    spacecraft_transmitters: Mapping[str, str] = field(default_factory=dict)
    providers: Mapping[str, Provider] = field(default_factory=dict)
    file: str = field(default="", compare=False, repr=False)

    def __post_init__(self) -> None:
        if not self.sites:
            raise refusal("the network has no relay and no station", "Add a [[relay]] or a [[station]] with a name.")
        _require_distinct("relay or station" if self.stations else "relay", (site.name for site in self.sites))
        require_between("the number of stations", len(self.stations), 0, limits.STATIONS)
        require_between("the grazing height in km", self.grazing_km, 0, 30_000)
        for name, links in self.spacecraft_links.items():
            as_capacity(f"links of {quoted(name)}", links)
        for name, transmitter in self.spacecraft_transmitters.items():
            as_name(f"the transmitter of {quoted(name)}", transmitter)
        self._require_both_ends_of_a_budget()
        self._require_stations_of_providers()

    def _require_stations_of_providers(self) -> None:
        """A misspelt name would leave the real provider without its terms."""
        named = {station.provider for station in self.stations if station.provider}
        for name, provider in self.providers.items():
            as_provider(f"the provider {quoted(name)}", provider)
            if name not in named:
                remedy = suggestion(name, named) if named else "Give its stations this name as their provider."
                raise refusal(f"no station has the provider {quoted(name)}", remedy, field=f"provider.{name}")

    def _require_both_ends_of_a_budget(self) -> None:
        for name, radio in self.spacecraft_radios.items():
            if not isinstance(radio, Radio):
                raise refusal(f"the radio of {quoted(name)} is {quoted(radio)}", "Give a Radio.")
        senders = [name for name, radio in self.spacecraft_radios.items() if radio.has_budget]
        receivers = [name for name, antenna in self.antennas().items() if antenna.g_over_t_db is not None]
        if receivers and not senders:
            raise refusal(
                f"the link budget lacks a radio: {quoted(receivers[0])} has g_over_t_db, but no spacecraft has one",
                'Give eirp_dbw, frequency_ghz and symbol_rate_mbaud under [spacecraft."NAME"], or delete g_over_t_db.',
                field="g_over_t_db",
            )
        if senders and not receivers:
            raise refusal(
                f"the link budget lacks g_over_t_db: {quoted(senders[0])} has a radio, but no antenna has a G/T",
                "Give g_over_t_db to each antenna that receives it, or keep only the radio's frequency.",
                field="eirp_dbw",
            )

    @classmethod
    def of(
        cls,
        relays: Iterable[str] | None = None,
        *,
        stations: Iterable[str] = (),
        antennas: int = 1,
        grazing_km: float = 0.0,
    ) -> Self:
        """Make a network from short descriptions, as on the command line.

        With neither relays nor stations, it has the default relays East@77.1, Pacific@176.7 and West@16.8.

        Args:
            relays: Each is a name and a longitude, such as "East@77.1", or an object's name or catalogue number, such
                as "TDRS 12" or "39504".
            stations: Each is a name, a latitude and a longitude, such as "Svalbard@78.23,15.41".
            antennas: The number of antennas on each site.
            grazing_km: The least height above the Earth of a line of sight to a relay.

        Returns:
            The network.

        Raises:
            InputError: A description cannot be read, or a value is out of range.
        """
        numbers = range(1, 1 + whole_number(option("antennas"), antennas, 1, limits.ANTENNAS_PER_RELAY))
        on_relay, on_station = (tuple(Antenna(name=f"{kind}{number}") for number in numbers) for kind in ("SA", "A"))
        ground = tuple(_parse_station(text, on_station) for text in _as_tuple(stations))
        if relays is None:
            relays = () if ground else DEFAULT_RELAYS
        return cls(
            relays=tuple(_parse_relay(text, on_relay) for text in _as_tuple(relays)),
            stations=ground,
            grazing_km=grazing_km,
        )

    @property
    def sites(self) -> tuple[Relay | Station, ...]:
        return (*self.relays, *self.stations)

    @property
    def has_rates(self) -> bool:
        return any(antenna.has_rates for site in self.sites for antenna in site.antennas)

    def with_sites(self, relays: tuple[Relay, ...], stations: tuple[Station, ...]) -> Self:
        """With only some of its sites. If none of them has a link budget, the radios keep only their frequencies."""
        radios = self.spacecraft_radios
        sites: tuple[Relay | Station, ...] = (*relays, *stations)
        antennas = [antenna for site in sites for antenna in site.antennas]
        if all(antenna.g_over_t_db is None for antenna in antennas):
            radios = {name: Radio(frequency_ghz=radio.frequency_ghz) for name, radio in radios.items()}
        named = {station.provider for station in stations}
        providers = {name: terms for name, terms in self.providers.items() if name in named}
        return replace(self, relays=relays, stations=stations, spacecraft_radios=radios, providers=providers)

    def antennas(self) -> dict[str, Antenna]:
        """Every antenna under its full name, such as "East/SA1"."""
        return {full_name(site.name, antenna): antenna for site in self.sites for antenna in site.antennas}

    def applied_to(self, rules: Rules) -> Rules:
        """Put the network's overheads, channels, rates, prices, bands and links into a set of rules.

        Args:
            rules: The rules to start from.

        Returns:
            New rules, in which all the values for single antennas and spacecraft are the network's.
        """

        def by_antenna(key: str, usual: object = None) -> dict[str, Any]:
            return {name: value for name, one in self.antennas().items() if (value := getattr(one, key)) != usual}

        return replace(
            rules,
            antenna_align_s=by_antenna("align_s"),
            antenna_reset_s=by_antenna("reset_s"),
            antenna_channels=by_antenna("channels", 1),
            antenna_rate_mbps=by_antenna("rate_mbps"),
            antenna_whole_passes=by_antenna("whole_passes", False),
            antenna_price_per_contact=by_antenna("price_per_contact", 0),
            antenna_price_per_min=by_antenna("price_per_min", 0),
            antenna_bands=by_antenna("bands", ()),
            antenna_provider={
                full_name(station.name, antenna): station.provider
                for station in self.stations
                for antenna in station.antennas
                if station.provider
            },
            provider_terms=self.providers,
            spacecraft_links=self.spacecraft_links,
            spacecraft_bands={name: bands for name, bands in self.spacecraft_bands.items() if bands},
        ).at_stations([full_name(station.name, antenna) for station in self.stations for antenna in station.antennas])

    def admits(self, antenna: Antenna, spacecraft: str) -> bool:
        """Whether the spacecraft may use the antenna. One whose bands are not listed is taken to carry all."""
        if antenna.spacecraft and spacecraft not in antenna.spacecraft:
            return False
        carried = self.spacecraft_bands.get(spacecraft, ())
        return not (carried and antenna.bands) or bool(shared_bands(antenna.bands, carried))

    def unknown_spacecraft(self, known: Collection[str], lacking: str) -> list[Fault]:
        """A misspelt name would leave the real spacecraft without its bands, its links or its antenna."""
        faults = []
        for name in sorted(self.named_spacecraft().difference(known)):
            remedy = suggestion(name, known)
            if name.isdecimal() and lacking == "windows":
                remedy = "A windows table has no catalogue numbers; give the name, or use a project with orbits."
            cause = f"the network names the spacecraft {quoted(name)}, which has no {lacking}"
            faults.append(Fault(cause, f"{remedy} With {option('skip_bad')} it is passed over.", self.file))
        return faults

    def with_spacecraft_renamed(self, own_name: Callable[[str], str]) -> Self:
        def renamed(site: Any) -> Any:
            antennas = (replace(one, spacecraft=tuple(map(own_name, one.spacecraft))) for one in site.antennas)
            return replace(site, antennas=tuple(antennas))

        return replace(
            self,
            relays=tuple(map(renamed, self.relays)),
            stations=tuple(map(renamed, self.stations)),
            spacecraft_bands={own_name(name): bands for name, bands in self.spacecraft_bands.items()},
            spacecraft_links={own_name(name): links for name, links in self.spacecraft_links.items()},
            spacecraft_radios={own_name(name): radio for name, radio in self.spacecraft_radios.items()},
            spacecraft_transmitters={own_name(name): one for name, one in self.spacecraft_transmitters.items()},
        )

    def named_spacecraft(self) -> set[str]:
        return {
            *self.spacecraft_bands,
            *self.spacecraft_links,
            *self.spacecraft_radios,
            *self.spacecraft_transmitters,
            *(name for antenna in self.antennas().values() for name in antenna.spacecraft),
        }


def full_name(relay: str, antenna: Antenna) -> str:
    return f"{relay}/{antenna.name}"


def _parse_relay(text: str, antennas: tuple[Antenna, ...]) -> Relay:
    name, at, longitude = text.rpartition("@")
    if not at:
        return Relay(name=text.strip(), antennas=antennas)
    try:
        longitude_deg = parse_angle_deg(longitude, "longitude")
    except InputError:
        raise refusal(
            f"{option('relay')} {quoted(text)} has no longitude after the @",
            "Give degrees east, negative for west, as in East@77.1 or West@-41.",
        ) from None
    return Relay(name=name.strip(), antennas=antennas, longitude_deg=longitude_deg)


def _parse_station(text: str, antennas: tuple[Antenna, ...]) -> Station:
    name, at, place = text.rpartition("@")
    parts = place.split(",")
    if not at or len(parts) not in (2, 3):
        cause = f"{option('station')} {quoted(text)} is not NAME@LATITUDE,LONGITUDE or NAME@LATITUDE,LONGITUDE,HEIGHT"
        raise refusal(cause, "Use decimal points, as in Svalbard@78.23,15.41 or Troll@72.01S,2.53E,1270m.")
    if re.fullmatch(r"-?\d+,\d+, ?-?\d+", place):
        cause = f"{option('station')} {quoted(text)} is ambiguous: a comma may be a decimal comma"
        raise refusal(cause, "Use decimal points, and give a height its unit, as in Ridge@47.5,8,450m.")
    return Station(
        name=name.strip(),
        latitude_deg=parse_angle_deg(parts[0], "latitude"),
        longitude_deg=parse_angle_deg(parts[1], "longitude"),
        height_m=parse_height_m(parts[2]) if parts[2:] else 0.0,
        antennas=antennas,
    )


def _require_antennas(kind: str, site: Relay | Station) -> None:
    _require_plain_name(kind, site.name)
    _require_distinct(f"antenna of {quoted(site.name)}", (antenna.name for antenna in site.antennas))
    require_between(f"the number of antennas on {quoted(site.name)}", len(site.antennas), 1, limits.ANTENNAS_PER_RELAY)


def _require_distinct(kind: str, names: Iterable[str]) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise refusal(f"more than one {kind} is called {quoted(name)}", "Give each its own name.")

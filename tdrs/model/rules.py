"""What the rules of a plan depend on: overheads, capacities, whole passes and prices."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

from tdrs.model.antennas import members
from tdrs.model.bands import offers
from tdrs.model.names import as_name, as_names
from tdrs.model.prices import as_price
from tdrs.model.providers import Provider, as_provider
from tdrs.model.requests import Request
from tdrs.model.tables import FrozenDict
from tdrs.model.time import ALWAYS_FROM_S, ALWAYS_UNTIL_S, as_duration_s
from tdrs.support import limits
from tdrs.support.errors import option, refusal, require_between, whole_number
from tdrs.support.wording import quoted

DEFAULT_ALIGN_S, DEFAULT_RESET_S = 360, 240
STATION_ALIGN_S, STATION_RESET_S = 90, 30
ORBIT_DRIFT_S = 60  # New orbits move a pass by less than this.


class Bookable(NamedTuple):
    """When a piece may lie, for its providers to take it now."""

    first_start_s: int = ALWAYS_FROM_S
    last_start_s: int = ALWAYS_UNTIL_S
    last_end_s: int = ALWAYS_UNTIL_S

    def is_too_far_ahead(self, start_s: int, end_s: int) -> bool:
        return start_s > self.last_start_s or end_s > self.last_end_s


class Lengths(NamedTuple):
    """How long a piece may last, for its providers to take it."""

    least_s: int = 0
    most_s: int = limits.DURATION_S

    def allow(self, length_s: int) -> bool:
        return self.least_s <= length_s <= self.most_s


@dataclass(frozen=True, kw_only=True)
class Rules:
    """The overheads, capacities and prices that apply to a plan.

    `Network.applied_to` fills in the mappings from a network. `margin_s`, `freeze_s`, `retry_whole` and the
    providers' lead times bind only the solvers, so `check_plan` does not test them.

    Attributes:
        align_s: The alignment time before a piece, where neither the request nor the antenna has its own.
        reset_s: The reset time after a piece, where neither the request nor the antenna has its own.
        parallel_links: Whether every spacecraft may hold any number of links at once.
        antenna_align_s: The alignment time of each antenna that has its own.
        antenna_reset_s: The reset time of each antenna that has its own.
        antenna_channels: How many services each antenna carries at once. One that is not listed carries one.
        antenna_rate_mbps: The fastest data rate of each antenna that has a limit.
        spacecraft_links: How many links each spacecraft can hold at once. One that is not listed holds one.
        margin_s: A solver keeps each piece that it places this far inside its visibility window.
        freeze_s: A repair places no piece that starts within this time of now.
        retry_whole: Whether a request that was broken off, and may not be split, is tried again whole, as in a project.
        antenna_whole_passes: Whether each antenna is booked only for whole passes.
        antenna_price_per_contact: Each antenna's fixed price for a piece.
        antenna_price_per_min: Each antenna's price for a started minute.
        antenna_provider: The provider of each antenna.
        antenna_bands: The bands of each antenna.
        spacecraft_bands: The bands of each spacecraft.
        station_align_s: The alignment time that `Network.applied_to` gives a station's antenna that has none. By
            default it is 90 s, or `align_s` if that is not its own default.
        station_reset_s: The same for the reset time, which by default is 30 s.
        past_is_fact: Whether the service before now is a record of what happened, as in a project. It then breaks no
            rule, and a pass stays booked although new orbits move its rise across now.
        provider_terms: The terms of each provider that has any.
        heeds_lead_times: Whether it matters how late and how early providers take bookings. It does not in a project
            whose clock is not set.
        station_antennas: The antennas that are known to be at ground stations. If there are none, any may be.

    Raises:
        InputError: A value is out of range or of the wrong type.
    """

    align_s: int = DEFAULT_ALIGN_S
    reset_s: int = DEFAULT_RESET_S
    parallel_links: bool = False
    antenna_align_s: Mapping[str, int] = field(default_factory=dict)
    antenna_reset_s: Mapping[str, int] = field(default_factory=dict)
    antenna_channels: Mapping[str, int] = field(default_factory=dict)
    antenna_rate_mbps: Mapping[str, float] = field(default_factory=dict)
    spacecraft_links: Mapping[str, int] = field(default_factory=dict)
    margin_s: int = 0
    freeze_s: int = 0
    retry_whole: bool = False
    antenna_whole_passes: Mapping[str, bool] = field(default_factory=dict)
    antenna_price_per_contact: Mapping[str, float] = field(default_factory=dict)
    antenna_price_per_min: Mapping[str, float] = field(default_factory=dict)
    antenna_provider: Mapping[str, str] = field(default_factory=dict)
    antenna_bands: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    spacecraft_bands: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    station_align_s: int | None = None
    station_reset_s: int | None = None
    past_is_fact: bool = False
    provider_terms: Mapping[str, Provider] = field(default_factory=dict)
    heeds_lead_times: bool = True
    station_antennas: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        keep = partial(object.__setattr__, self)
        keep("station_antennas", as_names("station_antennas", self.station_antennas))
        keep("align_s", as_overhead_s(option("align_s"), self.align_s))
        keep("reset_s", as_overhead_s(option("reset_s"), self.reset_s))
        keep("margin_s", as_overhead_s(option("margin_s"), self.margin_s))
        keep("freeze_s", as_duration_s(option("freeze_s"), self.freeze_s))
        keep("parallel_links", as_switch("parallel_links", self.parallel_links))
        for name in ("station_align_s", "station_reset_s"):
            if (value := getattr(self, name)) is not None:
                keep(name, as_overhead_s(name, value))
        for name, check in _CHECKS.items():
            if not isinstance(given := getattr(self, name), Mapping):
                raise refusal(f"{name} is {quoted(given)}", "Give a value for each name, as a dict.")
            checked = {
                as_name(f"a key of {name}", key): check(f"{name} of {quoted(key)}", one) for key, one in given.items()
            }
            keep(name, FrozenDict(checked))

    def at_stations(self, antennas: Collection[str]) -> "Rules":
        """With a station's overheads for those of these antennas that have none of their own."""
        align_s, reset_s = self.station_align_s, self.station_reset_s
        if align_s is None:
            align_s = STATION_ALIGN_S if self.align_s == DEFAULT_ALIGN_S else self.align_s
        if reset_s is None:
            reset_s = STATION_RESET_S if self.reset_s == DEFAULT_RESET_S else self.reset_s
        return replace(
            self,
            antenna_align_s={**dict.fromkeys(antennas, align_s), **self.antenna_align_s},
            antenna_reset_s={**dict.fromkeys(antennas, reset_s), **self.antenna_reset_s},
            station_antennas=tuple(sorted({*self.station_antennas, *antennas})),
        )

    def may_be_at_station(self, antenna: str) -> bool:
        """A windows table from elsewhere does not tell its stations from its relays."""
        return not self.station_antennas or members(antenna)[0] in self.station_antennas

    def overheads_s(self, antenna: str, request: Request | None = None) -> tuple[int, int]:
        """Alignment and reset: the request's own, else the antenna's (an array's slowest), else the default."""
        align_s, reset_s = (request.align_s, request.reset_s) if request else (None, None)
        if align_s is None:
            align_s = max(self.antenna_align_s.get(member, self.align_s) for member in members(antenna))
        if reset_s is None:
            reset_s = max(self.antenna_reset_s.get(member, self.reset_s) for member in members(antenna))
        return align_s, reset_s

    def channels(self, antenna: str) -> int:
        return self.antenna_channels.get(antenna, 1)

    def takes_whole_passes(self, antenna: str) -> bool:
        """An array does if any of its antennas does."""
        return any(self.antenna_whole_passes.get(member) for member in members(antenna))

    def has_band(self, antenna: str, band: str) -> bool:
        """An array has it if all its antennas do. Any antenna suits a request that names no band."""
        return not band or all(offers(self.antenna_bands.get(member, ()), band) for member in members(antenna))

    @property
    def has_prices(self) -> bool:
        return any(self.antenna_price_per_contact.values()) or any(self.antenna_price_per_min.values())

    def providers(self, antenna: str) -> list[str]:
        return sorted({self.antenna_provider[member] for member in members(antenna) if member in self.antenna_provider})

    def terms_at(self, antenna: str) -> list[Provider]:
        """Those of all the providers of an antenna or an array."""
        names = self.providers(antenna) if self.provider_terms else ()
        return [self.provider_terms[name] for name in names if name in self.provider_terms]

    def lead_s(self, antenna: str) -> int:
        return max((one.lead_s for one in self.terms_at(antenna)), default=0) if self.heeds_lead_times else 0

    def bookable(self, antenna: str, now_s: int | None) -> Bookable:
        if now_s is None or not (self.heeds_lead_times and (terms := self.terms_at(antenna))):
            return Bookable()
        starts_s = (now_s + one.ahead_s for one in terms if one.ahead_s is not None)
        ends_s = (now_s + one.limits.ahead_s for one in terms if one.limits.ahead_s is not None)
        first_s = now_s + lead_s if (lead_s := self.lead_s(antenna)) else ALWAYS_FROM_S
        return Bookable(first_s, min(starts_s, default=ALWAYS_UNTIL_S), min(ends_s, default=ALWAYS_UNTIL_S))

    def lengths(self, antenna: str) -> Lengths:
        own = [one.limits for one in self.terms_at(antenna)]
        return Lengths(
            max((one.least_length_s for one in own), default=0),
            min(filter(None, (one.most_length_s for one in own)), default=limits.DURATION_S),
        )

    def least_gap_s(self, antenna: str) -> int:
        """What its providers want between two contacts on an antenna."""
        return max((one.limits.least_gap_s for one in self.terms_at(antenna)), default=0)

    def links(self, spacecraft: str) -> int | None:
        """None where there is no limit."""
        return None if self.parallel_links else self.spacecraft_links.get(spacecraft, 1)


def rules_with(align_s: int | None = None, reset_s: int | None = None, **others: Any) -> Rules:
    """An overhead that is given holds at stations too, even if it is a relay's default."""
    return Rules(
        align_s=DEFAULT_ALIGN_S if align_s is None else align_s,
        reset_s=DEFAULT_RESET_S if reset_s is None else reset_s,
        station_align_s=align_s,
        station_reset_s=reset_s,
        **others,
    )


def as_overhead_s(name: str, value: object) -> int:
    return as_duration_s(name, value, 0, limits.OVERHEAD_S)


def as_switch(name: str, value: object) -> bool:
    if value not in (True, False):
        raise refusal(f"{name} is {quoted(value)}", "Give true or false, without quotes.")
    return bool(value)


def as_capacity(name: str, value: object) -> int:
    return whole_number(name, value, 1, limits.CHANNELS)


def as_rate_mbps(name: str, value: Any) -> float:
    require_between(name, value, *limits.RATE_MBPS)
    return float(value)


_CHECKS: dict[str, Callable[[str, Any], object]] = {
    "antenna_whole_passes": as_switch,
    "antenna_price_per_contact": as_price,
    "antenna_price_per_min": as_price,
    "antenna_provider": as_name,
    "provider_terms": as_provider,
    "antenna_bands": as_names,
    "spacecraft_bands": as_names,
    "antenna_rate_mbps": as_rate_mbps,
    "antenna_align_s": as_overhead_s,
    "antenna_reset_s": as_overhead_s,
    "antenna_channels": as_capacity,
    "spacecraft_links": as_capacity,
}

"""The settings of the four rules."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from tdrs.model.antennas import members
from tdrs.model.names import as_name
from tdrs.model.requests import Request
from tdrs.model.tables import FrozenDict
from tdrs.model.time import as_duration_s
from tdrs.support import limits
from tdrs.support.errors import option, quoted, refusal, require_between, whole_number

DEFAULT_ALIGN_S, DEFAULT_RESET_S = 360, 240


@dataclass(frozen=True, kw_only=True)
class Rules:
    """Overheads and capacities. An antenna has one channel, and a spacecraft one link, unless it is listed here.

    `parallel_links` lets every spacecraft hold any number of links. The last three bind the solvers, not the checker.
    A piece that they place keeps `margin_s` inside its window, and a repair places none within `freeze_s` of now.
    With `retry_whole`, as in a project, a request that was broken off and may not be split is tried again whole.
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

    def __post_init__(self) -> None:
        keep = partial(object.__setattr__, self)
        keep("align_s", as_overhead_s(option("align_s"), self.align_s))
        keep("reset_s", as_overhead_s(option("reset_s"), self.reset_s))
        keep("margin_s", as_overhead_s(option("margin_s"), self.margin_s))
        keep("freeze_s", as_duration_s(option("freeze_s"), self.freeze_s))
        if self.parallel_links not in (True, False):
            raise refusal(f"parallel_links is {quoted(self.parallel_links)}", "Give True or False.")
        keep("parallel_links", bool(self.parallel_links))
        for name, check in _CHECKS.items():
            if not isinstance(given := getattr(self, name), Mapping):
                raise refusal(f"{name} is {quoted(given)}", "Give a value for each name, as a dict.")
            checked = {
                as_name(f"a key of {name}", key): check(f"{name} of {quoted(key)}", one) for key, one in given.items()
            }
            keep(name, FrozenDict(checked))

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

    def links(self, spacecraft: str) -> int | None:
        """None where there is no limit."""
        return None if self.parallel_links else self.spacecraft_links.get(spacecraft, 1)


def as_overhead_s(name: str, value: object) -> int:
    return as_duration_s(name, value, 0, limits.OVERHEAD_S)


def as_capacity(name: str, value: object) -> int:
    return whole_number(name, value, 1, limits.CHANNELS)


def as_rate_mbps(name: str, value: Any) -> float:
    require_between(name, value, *limits.RATE_MBPS)
    return float(value)


_CHECKS: dict[str, Callable[[str, object], float]] = {
    "antenna_rate_mbps": as_rate_mbps,
    "antenna_align_s": as_overhead_s,
    "antenna_reset_s": as_overhead_s,
    "antenna_channels": as_capacity,
    "spacecraft_links": as_capacity,
}

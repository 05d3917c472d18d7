"""What is to be planned: windows, requests, outages and the rules' settings."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property, lru_cache
from typing import NamedTuple

from tdrs.model.time import Horizon, format_time
from tdrs.support import limits
from tdrs.support.errors import quoted, refusal, require_between

DEFAULT_ALIGN_S, DEFAULT_RESET_S, DEFAULT_MIN_PIECE_S = 360, 240, 60


class Window(NamedTuple):
    """A span in which an antenna can serve a spacecraft. With `request` set, it is for that request alone."""

    spacecraft: str
    relay: str
    antenna: str
    start_s: int
    end_s: int
    request: str = ""


class Outage(NamedTuple):
    """A span in which an antenna can do nothing, alignment and reset included."""

    antenna: str
    start_s: int
    end_s: int


@dataclass(frozen=True, slots=True)
class Request:
    """A spacecraft's wish for `duration_s` of service inside [earliest_s, latest_s). None means the default."""

    id: str
    spacecraft: str
    priority: float
    earliest_s: int
    latest_s: int
    duration_s: int
    _: KW_ONLY
    antennas: tuple[str, ...] = ()
    max_pieces: int | None = None
    min_piece_s: int = DEFAULT_MIN_PIECE_S
    min_duration_s: int | None = None
    align_s: int | None = None
    reset_s: int | None = None

    def __post_init__(self) -> None:
        if not 0 < self.priority <= limits.PRIORITY:
            raise refusal(f"priority is {self.priority:g}", f"Give a positive number, up to {limits.PRIORITY:g}.")
        if self.latest_s <= self.earliest_s:
            raise refusal(
                f"latest, {format_time(self.latest_s)}, is not after earliest, {format_time(self.earliest_s)}",
                "Correct the two times.",
            )
        require_between("duration_s", self.duration_s, 1, limits.DURATION_S)
        require_between("min_duration_s", self.needed_s, 1, self.duration_s)
        require_between("min_piece_s", self.min_piece_s, 0, limits.DURATION_S)
        require_between("align_s", self.align_s or 0, 0, limits.OVERHEAD_S)
        require_between("reset_s", self.reset_s or 0, 0, limits.OVERHEAD_S)
        if self.max_pieces is not None and self.max_pieces < 1:
            raise refusal(f"max_pieces is {self.max_pieces}", "Give 1 or more, or leave it empty for no limit.")

    @property
    def needed_s(self) -> int:
        """The least total service that completes the request."""
        return self.duration_s if self.min_duration_s is None else self.min_duration_s


@dataclass(frozen=True, kw_only=True)
class Rules:
    """Overheads, by default and by antenna, and whether a spacecraft may hold several links at once."""

    align_s: int = DEFAULT_ALIGN_S
    reset_s: int = DEFAULT_RESET_S
    parallel_links: bool = False
    antenna_align_s: Mapping[str, int] = field(default_factory=dict)
    antenna_reset_s: Mapping[str, int] = field(default_factory=dict)

    def __post_init__(self) -> None:
        require_between("--align-s", self.align_s, 0, limits.OVERHEAD_S)
        require_between("--reset-s", self.reset_s, 0, limits.OVERHEAD_S)

    def overheads_s(self, antenna: str, request: Request | None = None) -> tuple[int, int]:
        """Alignment and reset: the request's own, else the antenna's (an array's slowest), else the default."""
        align_s, reset_s = (request.align_s, request.reset_s) if request else (None, None)
        if align_s is None:
            align_s = max(self.antenna_align_s.get(member, self.align_s) for member in members(antenna))
        if reset_s is None:
            reset_s = max(self.antenna_reset_s.get(member, self.reset_s) for member in members(antenna))
        return align_s, reset_s


@dataclass(frozen=True)
class Problem:
    """Everything that a plan depends on. Do not change the sequences once they are handed over."""

    windows: Sequence[Window]
    requests: Sequence[Request]
    horizon: Horizon
    outages: Sequence[Outage] = ()
    rules: Rules = field(default_factory=Rules)

    def __post_init__(self) -> None:
        if len(self.request_by_id) < len(self.requests):
            repeated = next(request for request in self.requests if self.request_by_id[request.id] is not request)
            raise refusal(f"the id {quoted(repeated.id)} is used twice", "Give each request its own id.")

    @cached_property
    def request_by_id(self) -> Mapping[str, Request]:
        return {request.id: request for request in self.requests}

    @cached_property
    def due(self) -> Sequence[Request]:
        """The requests that count: those whose window reaches into the horizon."""
        return [request for request in self.requests if self.horizon.overlaps(request.earliest_s, request.latest_s)]

    @cached_property
    def relay_by_antenna(self) -> Mapping[str, str]:
        return {window.antenna: window.relay for window in self.windows}

    @cached_property
    def antennas(self) -> Sequence[str]:
        """Every single antenna, those inside arrays too, sorted by name."""
        return sorted({member for antenna in self.relay_by_antenna for member in members(antenna)})


@lru_cache(maxsize=4096)
def members(antenna: str) -> tuple[str, ...]:
    """The single antennas that a name stands for, sorted: the array "B+A" is ("A", "B")."""
    parts = {part.strip() for part in antenna.split("+")}
    return (antenna,) if "" in parts else tuple(sorted(parts))


def relay_in(antenna: str) -> str:
    """The relay that a name such as "East/SA1" tells of, where no table says. Any other antenna is its own relay."""
    return antenna.rpartition("/")[0] or antenna

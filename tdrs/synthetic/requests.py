"""The paper's request generator. Its parameter values are lost, so the defaults are ours."""

import random
from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING

from tdrs.model.requests import Request, Requests
from tdrs.model.time import Horizon, as_seconds
from tdrs.support import limits
from tdrs.support.errors import option, refusal, require_between, whole_number

if TYPE_CHECKING:
    from tdrs.model.windows import Window
GENERATED_BEGINNING = b"id,spacecraft,priority,earliest,latest,duration_s\nR000"  # Of a table of generated requests.
DEFAULT_COUNT = 300


@dataclass(frozen=True, kw_only=True)
class Demand:
    """The distributions from which `generate_requests` draws. Timedeltas may be given for seconds.

    Attributes:
        duration_s: The mean of the duration, which is normally distributed.
        duration_sd_s: Its standard deviation.
        shortest_s: The shortest duration.
        window_s: The mean length of a request's window, which is normally distributed.
        window_sd_s: Its standard deviation.
        max_priority: Priorities are whole numbers, drawn uniformly from 1 to this.

    Raises:
        InputError: A value is out of range, or `shortest_s` or `max_priority` is not a whole number.
    """

    duration_s: float = 400
    duration_sd_s: float = 150
    shortest_s: int = 60
    window_s: float = 3600
    window_sd_s: float = 1200
    max_priority: int = 10

    def __post_init__(self) -> None:
        for one in fields(self):
            object.__setattr__(self, one.name, as_seconds(getattr(self, one.name)))
        require_between(option("duration_s"), self.duration_s, 1, limits.DURATION_S)
        require_between(option("duration_sd_s"), self.duration_sd_s, 0, limits.DURATION_S)
        require_between(option("window_s"), self.window_s, 1, limits.DURATION_S)
        require_between(option("window_sd_s"), self.window_sd_s, 0, limits.DURATION_S)
        for name, most in (("shortest_s", limits.DURATION_S), ("max_priority", limits.PRIORITY)):
            object.__setattr__(self, name, whole_number(option(name), getattr(self, name), 1, most))


def generate_requests(
    windows: "Iterable[Window]",
    horizon: Horizon,
    count: int = DEFAULT_COUNT,
    *,
    seed: int = 0,
    demand: Demand | None = None,
) -> Requests:
    """Draw random requests for the spacecraft that have a visibility window in the horizon.

    Args:
        windows: The visibility windows.
        horizon: The period in which the requests lie.
        count: The number of requests.
        seed: The seed of the random draws.
        demand: The distributions to draw from. By default it is `Demand()`.

    Returns:
        The requests, with the ids R0001, R0002 and so on.

    Raises:
        InputError: The count is out of range or not a whole number, or no window lies in the horizon.
    """
    from tdrs.model.windows import Windows  # It needs numpy, and --help shows the defaults above.

    count = whole_number(option("count"), count, 1, limits.GENERATED_REQUESTS)
    spacecraft = sorted(Windows.of(windows).spacecraft_seen(horizon))
    if not spacecraft:
        raise refusal(f"no window lies in the horizon, {horizon}", f"Choose a {option('day')} that the windows cover.")
    demand = demand or Demand()
    draw = random.Random(seed)
    requests = Requests()
    for number in range(1, count + 1):
        duration_s = max(demand.shortest_s, round(draw.gauss(demand.duration_s, demand.duration_sd_s)))
        duration_s = min(duration_s, horizon.length_s)
        window_s = max(duration_s, round(abs(draw.gauss(demand.window_s, demand.window_sd_s))))
        earliest_s = draw.randint(horizon.start_s, horizon.end_s - duration_s)
        latest_s = min(earliest_s + window_s, horizon.end_s)
        name, priority = draw.choice(spacecraft), draw.randint(1, demand.max_priority)
        requests.append(Request(f"R{number:04}", name, priority, earliest_s, latest_s, duration_s))
    return requests

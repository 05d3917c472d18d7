"""What makes one plan better than another, in plain Python. Every solver is tested against this.

An objective is a goal and a tie-break, each a `Measure`. A solver knows the measures, and never an objective's name.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import Literal, NamedTuple

from tdrs.model.requests import Request
from tdrs.model.time import HOUR_S

ObjectiveName = Literal["completed", "priority", "strict", "hours", "fair", "worst"]
"""What makes one plan better than another. See docs/planning.md#objectives."""
Rank = tuple[float, ...]
"""Of two plans for the same requests, the one with the larger rank is better."""

_SIGNIFICANT_DIGITS = 14
_EXACT_POWER, _LARGEST_POWER = 15, 300  # A float holds whole numbers to 10^15 exactly, and any number to 10^308.


class Delivery(NamedTuple):
    """What a plan does for one request: it completes `completed` of the `asked` units, and serves for `served_s`."""

    request: Request
    asked: float
    completed: float
    served_s: float

    @property
    def asked_s(self) -> float:
        return self.asked * self.request.duration_s


@dataclass(frozen=True, kw_only=True)
class Nature:
    """What solvers may ask of a measure. `claim` words a bound on it."""

    claim: str
    counts_requests: bool = False  # Each request that is completed adds to it, however long it is served.
    is_by_priority: bool = False  # It has a figure for each priority, and the highest decides first.
    is_plain_sum: bool = False  # It adds up whole requests or whole seconds, with no weights.
    compares_spacecraft: bool = False  # What a request is worth depends on how its spacecraft's others fare.
    is_of_worst: bool = False  # Only the spacecraft that fares worst counts.
    has_bound: bool = True  # If not, the service time is bounded in its place.


class Measure(Enum):
    # Requests completed.
    COUNT = Nature(claim="no plan can complete more than {:,.8g}", counts_requests=True, is_plain_sum=True)
    # The sum of their priorities.
    PRIORITY = Nature(claim="no plan can complete more than {:,.10g}", counts_requests=True)
    # Requests completed at the highest priority, then at the next, and so on.
    COUNT_BY_PRIORITY = Nature(
        claim="no plan can complete more than {:,.8g}", counts_requests=True, is_by_priority=True
    )
    # Service time.
    SECONDS = Nature(claim="no plan can serve more than {:,.2f}", is_plain_sum=True)
    # Minus the root mean square of the spacecraft's unserved shares.
    EVENNESS = Nature(
        claim="evenness is not bounded, but no plan can serve more than {:,.2f} hours",
        compares_spacecraft=True,
        has_bound=False,
    )
    # The share served of the spacecraft that fares worst.
    WORST_SHARE = Nature(claim="no plan can give it more than {:.2%}", compares_spacecraft=True, is_of_worst=True)

    @property
    def nature(self) -> Nature:
        return self.value

    def of(self, deliveries: Sequence[Delivery]) -> Rank:
        match self:
            case Measure.COUNT:
                return (_total(one.completed for one in deliveries),)
            case Measure.PRIORITY:
                return (significant(math.fsum(one.completed * one.request.priority for one in deliveries)),)
            case Measure.COUNT_BY_PRIORITY:
                levels = defaultdict(list)
                for one in deliveries:
                    levels[one.request.priority].append(one.completed)
                return tuple(_total(levels[priority]) for priority in sorted(levels, reverse=True)) or (0,)
            case Measure.SECONDS:
                return (_total(one.served_s for one in deliveries),)
            case Measure.EVENNESS:
                return (-significant(unserved_rms(deliveries)),)
            case Measure.WORST_SHARE:
                return (significant(1 - worst_unserved(deliveries)),)


@dataclass(frozen=True)
class Objective:
    """The `goal` is maximised, then the `tie_break`. `scheduling/instance/merit.py` has the further ties."""

    name: ObjectiveName
    goal: Measure
    tie_break: Measure | None
    wording: str  # How a value is told.
    unit: float = 1  # How much of the goal is one of the user's units.

    @property
    def rewards_extra_time(self) -> bool:
        """Whether service beyond a request's least duration is a gain."""
        return not self.goal.nature.counts_requests

    @property
    def compares_spacecraft(self) -> bool:
        """Whether what a request is worth depends on how the rest of its spacecraft's requests fare."""
        return self.goal.nature.compares_spacecraft

    @property
    def is_strict(self) -> bool:
        """Whether no number of less important requests makes up for a more important one."""
        return self.goal.nature.is_by_priority

    def rank(self, deliveries: Sequence[Delivery]) -> Rank:
        return (*self.goal.of(deliveries), *(self.tie_break.of(deliveries) if self.tie_break else ()))

    def value(self, rank: Rank) -> float:
        """The head of a rank in the user's unit."""
        return abs(rank[0]) if self.unit == 1 else rank[0] / self.unit

    def describe(self, deliveries: Sequence[Delivery]) -> str:
        """The count at the top tells a user little, so strict priorities are told by all that is missed."""
        if self.is_strict:
            return self.wording.format(tell_missed(math.fsum(one.asked - one.completed for one in deliveries)))
        return self.wording.format(self.value(self.rank(deliveries)))


OBJECTIVES: Mapping[str, Objective] = {
    objective.name: objective
    for objective in (
        Objective("completed", Measure.COUNT, Measure.PRIORITY, "{:,.8g} completed"),
        Objective("priority", Measure.PRIORITY, Measure.COUNT, "priority {:,.10g} completed"),
        Objective("strict", Measure.COUNT_BY_PRIORITY, None, "{} missed"),
        Objective("hours", Measure.SECONDS, Measure.COUNT, "{:,.2f} hours served", HOUR_S),
        Objective("fair", Measure.EVENNESS, Measure.SECONDS, "RMS unserved share {:.4f}"),
        Objective(
            "worst",
            Measure.WORST_SHARE,
            Measure.EVENNESS,
            "the worst-served spacecraft gets {:.2%} of its requested time",
        ),
    )
}


def time_by_spacecraft(deliveries: Iterable[Delivery]) -> dict[str, tuple[float, float]]:
    """The seconds that each spacecraft asked for, and those of them that are not served."""
    found: dict[str, tuple[float, float]] = {}
    for one in deliveries:
        asked_s, missed_s = found.get(one.request.spacecraft, (0, 0))
        found[one.request.spacecraft] = (asked_s + one.asked_s, missed_s + one.asked_s - one.served_s)
    return found


def unserved_rms(deliveries: Iterable[Delivery]) -> float:
    """Root mean square, over the spacecraft that asked, of the share of requested time not served."""
    squares = [share**2 for share in _unserved_shares(deliveries)]
    return math.sqrt(math.fsum(squares) / max(1, len(squares)))


def worst_unserved(deliveries: Iterable[Delivery]) -> float:
    """The largest share of its requested time that any spacecraft is not served."""
    return max(_unserved_shares(deliveries), default=0.0)


def tell_missed(missed: float) -> str:
    """Needs give fractions, of which a small one must not look like none."""
    return f"{round(missed, 2) if missed >= 0.1 else float(f'{missed:.1g}'):,.8g}"


def _unserved_shares(deliveries: Iterable[Delivery]) -> list[float]:
    """A spacecraft whose only requests are alternatives that do not count has asked for nothing, and misses none."""
    return [missed_s / asked_s if asked_s else 0.0 for asked_s, missed_s in time_by_spacecraft(deliveries).values()]


def priority_levels(requests: Iterable[Request]) -> list[float]:
    return sorted({request.priority for request in requests}, reverse=True)


def weight_scale(priorities: Sequence[float]) -> float:
    """The least power of ten that makes the priorities whole, or the largest that keeps their sum exact in a float."""
    most = min(math.floor(_EXACT_POWER - math.log10(math.fsum(priorities) or 1)), _LARGEST_POWER)
    distinct = set(priorities)
    for power in range(min(0, most), most):
        if are_whole(distinct, 10.0**power):
            return 10.0**power
    return 10.0**most


def are_whole(priorities: Iterable[float], scale: float) -> bool:
    return all(significant(priority * scale).is_integer() for priority in priorities)


def whole_weights(priorities: Sequence[float]) -> list[int]:
    scale = weight_scale(priorities)
    return [round(priority * scale) for priority in priorities]


def significant(number: float) -> float:
    """Drop rounding errors, so that 0.1 + 0.2 ties with 0.3."""
    return float(f"{number:.{_SIGNIFICANT_DIGITS}g}")


def _total(amounts: Iterable[float]) -> float:
    """The sum, as an int where it is whole."""
    total = significant(math.fsum(amounts))
    return int(total) if total.is_integer() else total

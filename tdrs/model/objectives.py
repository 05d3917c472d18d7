"""The five objectives, in plain Python. The search and the exact model are tested against these."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Literal, get_args

from tdrs.model.plan import Piece
from tdrs.model.problem import Request

Objective = Literal["completed", "priority", "strict", "hours", "fair"]
OBJECTIVES: tuple[Objective, ...] = get_args(Objective)


def rank(objective: Objective, requests: Sequence[Request], pieces: Sequence[Piece]) -> tuple[float, ...]:
    """The objective, then its tie-breaks, then fewer pieces. Of two plans for these requests, the larger is better."""
    return (*rank_of_service(objective, requests, served_by_request(pieces)), -len(pieces))


def rank_of_service(objective: Objective, requests: Sequence[Request], served_s: Counter[str]) -> tuple[float, ...]:
    """The part of the rank that depends only on how long each request is served."""
    done = [request for request in requests if served_s[request.id] >= request.needed_s]
    priority = significant(math.fsum(request.priority for request in done))
    total_s = sum(min(served_s[request.id], request.duration_s) for request in requests)
    match objective:
        case "completed":
            return len(done), priority
        case "priority":
            return priority, len(done)
        case "strict":
            counts = Counter(request.priority for request in done)
            return tuple(counts[level] for level in priority_levels(requests)) or (0,)
        case "hours":
            return total_s, len(done)
        case "fair":
            return -significant(unserved_rms(requests, served_s)), total_s


def value(objective: Objective, ranked: Sequence[float]) -> float:
    """The head of a rank in the objective's unit; for `strict`, the requests completed at the highest priority."""
    return ranked[0] / 3600 if objective == "hours" else abs(ranked[0])


def describe(objective: Objective, ranked: Sequence[float]) -> str:
    forms = {
        "completed": "{:,} completed",
        "priority": "priority {:,.10g} completed",
        "strict": "{:,} completed at the highest priority",
        "hours": "{:,.2f} hours served",
        "fair": "unserved root mean square {:.4f}",
    }
    return forms[objective].format(value(objective, ranked))


def weight_scale(priorities: Sequence[float]) -> float:
    """The least power of ten that makes the priorities whole, or the largest that keeps their sum exact in a float."""
    total = math.fsum(priorities) or 1
    most = math.floor(math.log10(1e15 / total))
    for power in range(min(0, most), min(most, 300)):
        if all(significant(priority * 10.0**power).is_integer() for priority in priorities):
            return 10.0**power
    return 10.0 ** min(most, 300)


def whole_weights(priorities: Sequence[float]) -> list[int]:
    scale = weight_scale(priorities)
    return [round(priority * scale) for priority in priorities]


def served_by_request(pieces: Iterable[Piece]) -> Counter[str]:
    served_s: Counter[str] = Counter()
    for piece in pieces:
        served_s[piece.request] += piece.length_s
    return served_s


def priority_levels(requests: Iterable[Request]) -> list[float]:
    return sorted({request.priority for request in requests}, reverse=True)


def time_by_spacecraft(requests: Iterable[Request], served_s: Counter[str]) -> tuple[Counter[str], Counter[str]]:
    """The seconds that each spacecraft asked for, and those of them that are not served."""
    asked_s: Counter[str] = Counter()
    missed_s: Counter[str] = Counter()
    for request in requests:
        asked_s[request.spacecraft] += request.duration_s
        missed_s[request.spacecraft] += max(0, request.duration_s - served_s[request.id])
    return asked_s, missed_s


def unserved_rms(requests: Iterable[Request], served_s: Counter[str]) -> float:
    """Root mean square, over the spacecraft that asked, of the share of requested time not served."""
    asked_s, missed_s = time_by_spacecraft(requests, served_s)
    return math.sqrt(math.fsum((missed_s[name] / asked_s[name]) ** 2 for name in asked_s) / max(1, len(asked_s)))


def significant(number: float) -> float:
    """Drop floating-point dust, so that 0.1 + 0.2 ties with 0.3."""
    return float(f"{number:.14g}")

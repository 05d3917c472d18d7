"""The five objectives, in plain Python. The search and the exact model are tested against these."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Literal, get_args

from tdrs.plan import Piece
from tdrs.problem import Request

Objective = Literal["completed", "priority", "strict", "hours", "fair"]
OBJECTIVES: tuple[Objective, ...] = get_args(Objective)
UNITS: Mapping[Objective, str] = {
    "completed": "requests",
    "priority": "priority",
    "strict": "requests at the highest priority",
    "hours": "hours",
    "fair": "root mean square of unserved shares",
}


def rank(objective: Objective, requests: Sequence[Request], pieces: Sequence[Piece]) -> tuple[float, ...]:
    """The objective, then its tie-breaks, then fewer pieces. Of two plans for these requests, the larger is better."""
    served_s = served_by_request(pieces)
    done = [request for request in requests if served_s[request.id] >= request.needed_s]
    priority = significant(math.fsum(request.priority for request in done))
    total_s = sum(min(served_s[request.id], request.duration_s) for request in requests)
    match objective:
        case "completed":
            head: Iterable[float] = (len(done), priority)
        case "priority":
            head = (priority, len(done))
        case "strict":
            counts = Counter(request.priority for request in done)
            head = [counts[level] for level in priority_levels(requests)]
        case "hours":
            head = (total_s, len(done))
        case "fair":
            head = (-significant(unserved_rms(requests, served_s)), total_s)
    return (*head, -len(pieces))


def value(objective: Objective, requests: Sequence[Request], pieces: Sequence[Piece]) -> float:
    """The objective alone, in its unit. Larger is better, except for `fair`."""
    first = rank(objective, requests, pieces)[0] if requests else 0
    return first / 3600 if objective == "hours" else abs(first)


def served_by_request(pieces: Iterable[Piece]) -> Counter[str]:
    served_s: Counter[str] = Counter()
    for piece in pieces:
        served_s[piece.request] += piece.length_s
    return served_s


def priority_levels(requests: Iterable[Request]) -> list[float]:
    return sorted({request.priority for request in requests}, reverse=True)


def unserved_rms(requests: Iterable[Request], served_s: Counter[str]) -> float:
    """Root mean square, over the spacecraft that asked, of the share of requested time not served."""
    asked_s: Counter[str] = Counter()
    missed_s: Counter[str] = Counter()
    for request in requests:
        asked_s[request.spacecraft] += request.duration_s
        missed_s[request.spacecraft] += max(0, request.duration_s - served_s[request.id])
    return math.sqrt(math.fsum((missed_s[name] / asked_s[name]) ** 2 for name in asked_s) / max(1, len(asked_s)))


def significant(number: float) -> float:
    """Drop floating-point dust, so that 0.1 + 0.2 ties with 0.3."""
    return float(f"{number:.14g}")

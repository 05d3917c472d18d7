"""What the page shows, as plain data. Times are Unix seconds."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from tdrs.evaluate.check import check_plan
from tdrs.evaluate.summary import summarise
from tdrs.model.antennas import members
from tdrs.model.plan import Plan, numbered
from tdrs.model.problem import Problem
from tdrs.model.requests import Request
from tdrs.model.spans import merged
from tdrs.operations.reasons import Diagnoser
from tdrs.support.errors import screenful

LOAD_STEPS = 96


def page_content(problem: Problem, plan: Plan, now_s: int | None) -> dict[str, Any]:
    summary, diagnoser = summarise(problem, plan), Diagnoser(problem, plan, now_s)
    pieces = [
        {
            "request": piece.request,
            "number": number,
            "spacecraft": piece.spacecraft,
            "antenna": piece.antenna,
            "members": members(piece.antenna),
            "start": piece.start_s,
            "end": piece.end_s,
            "overheads": problem.rules.overheads_s(piece.antenna, problem.request_by_id.get(piece.request)),
        }
        for number, piece in numbered(plan)
    ]
    spacecraft = {request.spacecraft for request in problem.due} | {piece.spacecraft for piece in plan}
    return {
        "horizon": (problem.horizon.start_s, problem.horizon.end_s),
        "now": now_s,
        "summary": summary.as_dict(),
        "violations": screenful(check_plan(problem, plan, now_s=now_s).violations),
        "antennas": sorted({*problem.antennas, *(member for piece in plan for member in members(piece.antenna))}),
        "spacecraft": sorted(spacecraft),
        "pieces": pieces,
        "outages": [(member, *outage[1:]) for outage in problem.outages for member in members(outage.antenna)],
        "requests": [_request(request, diagnoser) for request in problem.occurrences],
        "views": _views(problem, spacecraft),
        "load": _load(problem, pieces),
    }


def _request(request: Request, diagnoser: Diagnoser) -> dict[str, Any]:
    outcome, reason = diagnoser.outcome(request)
    return {
        "id": request.id,
        "spacecraft": request.spacecraft,
        "priority": request.priority,
        "earliest": request.earliest_s,
        "latest": request.latest_s,
        "duration": request.duration_s,
        "allowed": ["+".join(members(name)) for name in request.antennas],
        "outcome": outcome,
        "reason": reason,
    }


def _views(problem: Problem, spacecraft: set[str]) -> list[dict[str, Any]]:
    """Visibility once for each spacecraft and antenna; the page cuts it to the chosen request."""
    spans = defaultdict(list)
    for window in problem.windows:
        if window.spacecraft in spacecraft and problem.horizon.overlaps(window.start_s, window.end_s):
            spans[window.spacecraft, window.request, window.relay, members(window.antenna)].append(window[3:5])
    keys = ("spacecraft", "request", "relay", "members")
    return [{**dict(zip(keys, key, strict=True)), "spans": merged(own)} for key, own in spans.items()]


def _load(problem: Problem, pieces: Sequence[dict[str, Any]]) -> dict[str, list[float]]:
    """Antennas wanted, booked and working. A request's demand, with one set of overheads, is spread over its window."""
    horizon, rules = problem.horizon, problem.rules
    edges_s = np.linspace(horizon.start_s, horizon.end_s, LOAD_STEPS + 1)

    def mean(spans: Sequence[tuple[int, int, float]]) -> Any:
        start_s, end_s, antennas = np.array(spans, dtype=float).reshape(-1, 3).T
        by_edge = [antennas @ (np.clip(edge_s, start_s, end_s) - start_s) for edge_s in edges_s]
        return np.diff(by_edge) / np.diff(edges_s)

    wanted = []
    for request in problem.due:
        start_s, end_s = max(request.earliest_s, horizon.start_s), min(request.latest_s, horizon.end_s)
        wanted.append((start_s, end_s, (request.duration_s + sum(rules.overheads_s("", request))) / (end_s - start_s)))
    booked = [
        (one["start"] - one["overheads"][0], one["end"] + one["overheads"][1], len(one["members"])) for one in pieces
    ]
    down = [
        (*span, 1.0)
        for antenna in problem.antennas
        for span in merged(outage[1:] for outage in problem.outages if antenna in members(outage.antenna))
    ]
    series = {"demand": mean(wanted), "booked": mean(booked), "capacity": len(problem.antennas) - mean(down)}
    return {"edges": edges_s.tolist(), **{name: values.round(3).tolist() for name, values in series.items()}}

"""What the page shows, as plain data. Times are Unix seconds."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from tdrs.evaluate.needs import NeedOutcome, NeedOutcomes
from tdrs.evaluate.outcomes import Outcomes
from tdrs.evaluate.quotas import QuotaAccount
from tdrs.evaluate.summary import summarise
from tdrs.model.antennas import members
from tdrs.model.needs import cycle_s
from tdrs.model.outages import Outage
from tdrs.model.plan import Piece, Plan, numbered, service_s
from tdrs.model.problem import Problem
from tdrs.model.requests import Request
from tdrs.model.series import series_of
from tdrs.model.spans import common, merged
from tdrs.model.time import format_duration
from tdrs.operations.explain import Explanation
from tdrs.support.arrays import Floats
from tdrs.support.errors import listed, screenful

LOAD_STEPS = 96


def plan_content(problem: Problem, plan: Plan, now_s: int | None) -> dict[str, Any]:
    """All but the windows and the reasons, which take longer."""
    summary, outcomes = summarise(problem, plan), Outcomes(problem, plan)
    pieces = [_piece(problem, number, piece) for number, piece in numbered(plan)]
    needs = {need.id: need for need in summary.needs}
    antennas = [
        {
            "name": name,
            "channels": problem.rules.channels(name),
            "service": share,
            "held": summary.held_by_antenna[name],
        }
        for name, share in summary.utilisation_by_antenna.items()
    ]
    return {
        "horizon": (problem.horizon.start_s, problem.horizon.end_s),
        "now": now_s,
        "summary": replace(summary, needs=NeedOutcomes(), not_served=(), quotas=()).as_dict(),
        "quotas": quota_rows(summary.quotas),
        "antennas": antennas,
        "pieces": pieces,
        "outages": [outage._asdict() for outage in problem.outages],
        "requests": [_request(problem, one, outcomes, needs.get(one.id)) for one in problem.occurrences],
        "load": _load(problem, plan),
    }


def _piece(problem: Problem, number: int, piece: Piece) -> dict[str, Any]:
    return {
        "request": piece.request,
        "number": number,
        "spacecraft": piece.spacecraft,
        "antenna": piece.antenna,
        "members": members(piece.antenna),
        "start": piece.start_s,
        "end": piece.end_s,
        "held": problem.held_s(piece),
    }


def _request(problem: Problem, request: Request, outcomes: Outcomes, need: NeedOutcome | None) -> dict[str, Any]:
    allowed = {one.name for name in request.antennas for one in problem.equipment.named(name)}
    row = {
        "id": request.id,
        "series": series_of(request.id),
        "spacecraft": request.spacecraft,
        "customer": request.published_to,
        "priority": request.priority,
        "earliest": max(request.earliest_s, problem.horizon.start_s) if need else request.earliest_s,
        "latest": min(request.latest_s, problem.horizon.end_s) if need else request.latest_s,
        "duration": request.duration_s,
        "served": service_s(outcomes.pieces.get(request.id, ())),
        "outcome": outcomes.of(request),
        "owner": problem.windows.owner_for(request.id),
        "allowed": sorted(allowed) if request.antennas else None,
    }
    if links := _links(problem, request):
        row["links"] = links
    if need:
        levels = [(round(time_s), round(level_gbit, 3)) for time_s, level_gbit in need.levels]
        row["need"] = {
            **need.as_dict(),
            "unmet": need.unmet,
            "levels": levels,
            "size": request.recorder_gbit,
            "max_gap": request.max_gap_s,
        }
    return row


def _links(problem: Problem, request: Request) -> list[dict[str, Any]]:
    """Each is a phrase, and the requests that it is about."""
    relations, found = problem.relations, list[tuple[str, Sequence[str]]]()
    if link := relations.follows.get(request.id):
        least, most = format_duration(link.min_lag_s), link.max_lag_s
        lags = f"at least {least}" if most is None else f"{least} to {format_duration(most)}"
        found.append((f"Starts {lags} after" if link.min_lag_s or most is not None else "Starts after", [link.leader]))
    if followers := relations.followers.get(request.id):
        found.append(("Followed by", [link.follower for link in followers]))
    if group := relations.group_of.get(request.id):
        found.append(("An alternative to", [name for name in group.members if name != request.id]))
    if request.min_gap_s is not None:
        found.append((f"The pieces of its row keep {format_duration(request.min_gap_s)} apart", []))
    if request.prefer:
        found.append((f"Prefers {listed(request.prefer)}", []))
    return [{"text": text, "requests": names} for text, names in found]


def quota_rows(accounts: Iterable[QuotaAccount]) -> list[dict[str, Any]]:
    return [
        {
            "id": one.quota.id,
            "start": one.quota.start_s,
            "end": one.quota.end_s,
            "text": str(one),
            "share": one.share_used,
        }
        for one in accounts
    ]


def views_of(problem: Problem, requests: Iterable[Request]) -> list[dict[str, Any]]:
    """When each antenna can serve each spacecraft. The page cuts that to the chosen request."""
    windows, horizon, views = problem.windows, [(problem.horizon.start_s, problem.horizon.end_s)], []
    for spacecraft, owner in sorted({(one.spacecraft, windows.owner_for(one.id)) for one in requests}):
        for aperture, rows in windows.rows_by_view(spacecraft, owner).items():
            usable = problem.usable_spans(spacecraft, aperture)
            spans = common(windows.merged_spans(rows), horizon if usable is None else usable)
            views.append(
                {
                    "spacecraft": spacecraft,
                    "owner": owner,
                    "antenna": aperture.name,
                    "members": aperture.members,
                    "spans": spans,
                }
            )
    return views


def answer_content(answer: Explanation) -> dict[str, Any]:
    remedies = [remedy.text for remedy in answer.remedies]
    return {"text": answer.text, "blockers": answer.blockers, "lapses": screenful(answer.lapses), "remedies": remedies}


class _Load(NamedTuple):
    start_s: int
    end_s: int
    channels: float


def _load(problem: Problem, plan: Plan) -> dict[str, list[float]]:
    """The channels that are wanted, booked and working, as means over even steps."""
    edges_s = np.linspace(problem.horizon.start_s, problem.horizon.end_s, LOAD_STEPS + 1)

    def means(loads: Sequence[_Load]) -> Floats:
        start_s, end_s, channels = np.array(loads, dtype=float).reshape(-1, len(_Load._fields)).T
        up_to_edge = [channels @ (np.clip(edge_s, start_s, end_s) - start_s) for edge_s in edges_s]
        return np.asarray(np.diff(up_to_edge) / np.diff(edges_s))

    series = {
        "demand": means([_demand(problem, request) for request in problem.due]),
        "booked": means([_Load(*problem.held_s(piece), len(members(piece.antenna))) for piece in plan]),
        "capacity": sum(map(problem.rules.channels, problem.antennas)) - means(list(_down(problem))),
    }
    return {"edges": edges_s.tolist(), **{name: values.round(3).tolist() for name, values in series.items()}}


def _demand(problem: Problem, request: Request) -> _Load:
    """A request's time, with one set of overheads, is spread over its window; a need's over its cycle."""
    start_s, end_s = max(request.earliest_s, problem.horizon.start_s), min(request.latest_s, problem.horizon.end_s)
    held_s = request.duration_s + sum(problem.rules.overheads_s("", request))
    channels = min(1, held_s / cycle_s(request)) if request.is_need else held_s / (end_s - start_s)
    return _Load(start_s, end_s, channels)


def _down(problem: Problem) -> Iterator[_Load]:
    for antenna in problem.antennas:
        spans = (
            (outage.start_s, outage.end_s)
            for outage in problem.outages
            if isinstance(outage, Outage) and antenna in members(outage.antenna)
        )
        for start_s, end_s in merged(spans):
            yield _Load(start_s, end_s, problem.rules.channels(antenna))

"""What a plan hands on when its horizon moves: the state of each need, and the pieces that still matter."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from tdrs.evaluate.needs import measure_need
from tdrs.model.needs import filling_s, span_of
from tdrs.model.plan import Piece, Plan, by_request
from tdrs.model.problem import Problem
from tdrs.model.requests import Request
from tdrs.model.time import Horizon

Carried = Mapping[str, Mapping[str, Any]]
"""For each standing need, the fields that tell its state at the start of its span."""


def carried_into(horizon: Horizon, problem: Problem, plan: Plan) -> Carried:
    """`problem` and `plan` are those of the old horizon."""
    carried: dict[str, dict[str, Any]] = {}
    pieces = by_request(plan)
    for need in problem.needs:
        start_s, own = span_of(need, horizon)[0], pieces.get(need.id, [])
        if need.earliest_s >= horizon.start_s:
            continue
        if need.max_gap_s is None:
            times_s, levels_gbit = zip(*measure_need(problem, need, own).levels, strict=True)
            level_gbit = np.interp(start_s, times_s, levels_gbit) + max(0, start_s - times_s[-1]) / filling_s(need, 1)
            carried[need.id] = {"stored_gbit": float(level_gbit)}
        else:
            first_s = span_of(need, problem.horizon)[0] if need.last_contact_s is None else need.last_contact_s
            ends_s = (min(one.end_s, start_s) for one in own if one.start_s + need.handover_s < start_s)
            carried[need.id] = {"last_contact_s": max((first_s, *ends_s))}
    return carried


def with_carried(request: Request, carried: Carried) -> Request:
    """The need in the state that was handed on, as far as it is still of that kind and size."""
    state = carried.get(request.id, {})
    if request.recorder_gbit is not None and "stored_gbit" in state:
        return replace(request, stored_gbit=min(request.recorder_gbit, state["stored_gbit"]))
    if request.max_gap_s is not None and "last_contact_s" in state:
        return replace(request, last_contact_s=state["last_contact_s"])
    return request


def handed_on(old: Problem, new: Problem, plan: Plan) -> list[Piece]:
    """The pieces that hold an antenna in the new horizon, and all of each request that reaches into it."""
    start_s, kept = new.horizon.start_s, []
    for piece in plan:
        request = new.request_by_id.get(piece.request)
        if request and request.max_gap_s is not None and piece.end_s == start_s == old.horizon.end_s:
            # Only the old horizon ended it, and no other antenna has been aligning to take over.
            takeover_s = max(new.rules.overheads_s(name, request)[0] for name in new.antennas) + request.handover_s
            piece = replace(piece, end_s=min(request.latest_s, start_s + max(0, takeover_s - request.max_gap_s)))
        if old.held_s(piece)[1] > start_s or (request and not request.is_need and new.is_due(request)):
            kept.append(piece)
    return kept

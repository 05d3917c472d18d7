"""The state in which each standing need enters the horizon, where that is not what its row says."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from tdrs.model.problem import Problem
from tdrs.model.readings import Reading
from tdrs.model.requests import Request, Requests, with_replaced

Carried = Mapping[str, Mapping[str, Any]]
"""For each such need, some of the fields `stored_gbit`, `last_contact_s` and `earliest_s`."""


def with_carried(problem: Problem, carried: Carried) -> Requests:
    needs = (need for name in carried if (need := problem.request_by_id.get(name)) and need.is_need)
    return with_replaced(problem.requests, {need.id: _in_state(need, carried[need.id]) for need in needs})


def _in_state(need: Request, state: Mapping[str, Any]) -> Request:
    """As far as the need is still of that kind and size."""
    if need.recorder_gbit is not None and "stored_gbit" in state:
        need = replace(need, stored_gbit=min(need.recorder_gbit, state["stored_gbit"]))
    if need.max_gap_s is not None and "last_contact_s" in state:
        need = replace(need, last_contact_s=state["last_contact_s"])
    if need.earliest_s < state.get("earliest_s", -math.inf) < need.latest_s:
        need = replace(need, earliest_s=state["earliest_s"])
    return need


def usable_readings(readings: Iterable[Reading], problem: Problem) -> tuple[Reading, ...]:
    """Those of needs that still have a recorder, which may have become smaller."""
    sizes_gbit = {need.id: need.recorder_gbit for need in problem.needs if need.recorder_gbit is not None}
    return tuple(
        one._replace(stored_gbit=min(one.stored_gbit, sizes_gbit[one.need]))
        for one in readings
        if one.need in sizes_gbit
    )

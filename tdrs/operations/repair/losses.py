"""What some changes of a plan cost its requests and needs."""

import math
from functools import partial
from typing import Literal, NamedTuple

from tdrs.evaluate.needs import TOLERANCE_S, measure_need
from tdrs.evaluate.playback import play_back
from tdrs.model.credit import credited
from tdrs.model.plan import Plan, by_request, service_s, without
from tdrs.model.problem import Problem
from tdrs.model.requests import Request
from tdrs.operations.changes import Changes


class Loss(NamedTuple):
    """How a request, a recording or a standing need fares worse after a change.

    Attributes:
        request: Its id.
        priority: Its priority.
        customer: Its customer.
        kind: Whether it is no longer served, is shortened, or is a need that is unmet for longer.
        lost_s: The service that a request loses, or the time for which a need is newly unmet.
    """

    request: str
    priority: float
    customer: str
    kind: Literal["not served", "shortened", "unmet"]
    lost_s: int


def losses_from(before: Problem, plan: Plan, changes: Changes, after: Problem) -> list[Loss]:
    """By falling priority. `plan` is that before the changes. Only those requests are measured that have changed."""
    names = {change.request for change in changes}
    if after is not before:  # A need may fare worse with the same contacts, as after a reading.
        names.update(need.id for need in before.needs)
    old, by_name = by_request(piece for piece in plan if piece.request in names), {one.request: one for one in changes}
    found, gains = [], {one.request for one in changes if one.after}
    for name in sorted(names):
        if (was := before.request_by_id.get(name)) is None or not before.is_due(was):
            continue
        now, pieces, change = after.request_by_id.get(name, was), old.get(name, []), by_name.get(name)
        new = [*without(pieces, change.before), *change.after] if change else pieces
        if name in before.takes and name in after.takes:
            found += _recordings_lost(before, pieces, after, new, name)
        group = after.relations.group_of.get(name)
        if not (group and gains.intersection(group.members) - {name}) and (
            loss := _loss(before, was, pieces, after, now, new)
        ):
            found.append(loss)
    return sorted(found, key=lambda loss: -loss.priority)


def _loss(before: Problem, was: Request, old: Plan, after: Problem, now: Request, new: Plan) -> Loss | None:
    loss = partial(Loss, now.id, now.priority, now.published_to)
    if was.is_need and now.is_need:
        more_s = measure_need(after, now, new).unmet_s - measure_need(before, was, old).unmet_s
        return loss("unmet", math.ceil(more_s)) if more_s > TOLERANCE_S else None
    had_s, has_s = service_s(credited(was, old)), service_s(credited(now, new))
    if had_s >= was.needed_s and has_s < now.needed_s:
        return loss("not served", had_s - has_s)
    lost_s = min(had_s, was.duration_s, now.duration_s) - has_s
    return loss("shortened", lost_s) if lost_s > 0 else None


def _recordings_lost(before: Problem, old: Plan, after: Problem, new: Plan, need: str) -> list[Loss]:
    had, has = (play_back(one, one.request_by_id[need], plan).fates for one, plan in ((before, old), (after, new)))
    were_down = {fate.take.id for fate in had if not fate.is_missed}
    lost = (fate.take for fate in has if fate.is_missed and fate.take.id in were_down)
    return [Loss(take.id, take.priority, take.customer, "not served", 0) for take in lost]

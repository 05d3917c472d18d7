"""Relations and quotas in the exact model. A minimum gap is a resource, so `within_capacity` enforces it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

from ortools.sat.python import cp_model

from tdrs.model.quotas import NO_LIMIT
from tdrs.model.time import Horizon
from tdrs.scheduling.exact.rules import JobVariables, PieceVariables
from tdrs.scheduling.instance.instance import Instance
from tdrs.scheduling.instance.jobs import Service
from tdrs.scheduling.instance.relations import Done
from tdrs.scheduling.instance.tariffs import FREE


def after_leaders(cp: cp_model.CpModel, instance: Instance, jobs: Sequence[JobVariables]) -> None:
    relations, zero_s = instance.relations, instance.problem.horizon.start_s
    by_id = {one.job.request.id: one for one in jobs}

    @cache
    def last_end_s(name: str) -> cp_model.LinearExprT:
        if relations.is_complete(name):
            return relations.done[name].extent.end_s - zero_s
        return _last_end_s(cp, by_id[name], relations.done.get(name), instance.problem.horizon)

    for name, follower in by_id.items():
        if (link := relations.link_of.get(name)) is None:
            continue
        if not relations.is_complete(link.leader):
            if link.leader not in by_id:
                cp.add(follower.served == 0)
                continue
            cp.add_implication(follower.served, by_id[link.leader].served)
        for piece in follower.pieces:
            cp.add(piece.start_s >= last_end_s(link.leader) + link.min_lag_s).only_enforce_if(piece.used)
        if link.max_lag_s is not None:
            for piece, is_first in _one_used(cp, follower.pieces, follower.served):
                cp.add(piece.start_s <= last_end_s(link.leader) + link.max_lag_s).only_enforce_if(is_first)


def _last_end_s(cp: cp_model.CpModel, leader: JobVariables, done: Done | None, horizon: Horizon) -> cp_model.IntVar:
    """The leader's last end. It is meaningful only if the leader is served."""
    fixed_end_s = max(0, done.extent.end_s - horizon.start_s) if done else 0
    ends_s = [cp.new_int_var(0, horizon.length_s, "") for _ in leader.pieces]
    for end_s, piece in zip(ends_s, leader.pieces, strict=True):
        cp.add(end_s == piece.end_s).only_enforce_if(piece.used)
        cp.add(end_s == 0).only_enforce_if(~piece.used)
    last_s = cp.new_int_var(0, max(fixed_end_s, horizon.length_s), "")
    cp.add_max_equality(last_s, [fixed_end_s, *ends_s])
    return last_s


def _one_used(
    cp: cp_model.CpModel, pieces: Sequence[PieceVariables], served: cp_model.IntVar
) -> list[tuple[PieceVariables, cp_model.IntVar]]:
    """Each piece with a Boolean variable. If the job is served, it is true for exactly one used piece."""
    marked = [(piece, cp.new_bool_var("")) for piece in pieces]
    for piece, mark in marked:
        cp.add_implication(mark, piece.used)
    cp.add(sum(mark for _, mark in marked) == served)
    return marked


def at_most_one(cp: cp_model.CpModel, instance: Instance, jobs: Sequence[JobVariables]) -> None:
    served = {one.job.request.id: one.served for one in jobs}
    for group in instance.problem.relations.groups:
        cp.add_at_most_one(served[name] for name in group.members if name in served)


def within_quotas(cp: cp_model.CpModel, instance: Instance, jobs: Sequence[JobVariables]) -> None:
    taken: dict[int, list[_Taken]] = defaultdict(list)
    for piece in (piece for job in jobs for piece in job.pieces if piece.slot.mode.quotas):
        for spans, amounts in _taken_by(cp, instance, piece):
            for span in spans:
                taken[span].append(amounts)
    for span, own in taken.items():
        for left, each in zip(instance.allowances.left[span], zip(*own, strict=True), strict=True):
            if left < NO_LIMIT // 2:
                cp.add(sum(each) <= max(0, int(left)))


class _Taken(NamedTuple):
    """As in `QuotaUse`."""

    service_s: cp_model.LinearExprT
    pieces: cp_model.LinearExprT
    cost: cp_model.LinearExprT


def _taken_by(
    cp: cp_model.CpModel, instance: Instance, piece: PieceVariables
) -> Iterator[tuple[Sequence[int], _Taken]]:
    """For each part of its slot, the spans that count a piece which starts there, and what this one takes of them."""
    zero_s, choices, lengths_s = instance.problem.horizon.start_s, [], []
    for first_s, last_s, spans in instance.allowances.starts_in(piece.slot):
        choices.append(starts_here := cp.new_bool_var(""))
        lengths_s.append(length_s := cp.new_int_var(0, piece.slot.length_s, ""))
        cp.add_linear_constraint(piece.start_s, first_s - zero_s, last_s - zero_s).only_enforce_if(starts_here)
        longest_s = min(piece.slot.length_s, instance.allowances.longest_s(piece.slot.mode, spans))
        cp.add(length_s <= longest_s * starts_here)
        price: cp_model.LinearExprT = 0
        if piece.slot.mode.tariff != FREE:
            price = cp.new_int_var(0, Service(*piece.slot).price, "")
            cp.add(price >= piece.price).only_enforce_if(starts_here)
        yield spans, _Taken(length_s, starts_here, price)
    cp.add(sum(choices) == piece.used)
    cp.add(sum(lengths_s) == piece.length_s)

"""From an instance's relations, quotas and tariffs to the search's arrays."""

import itertools
from collections.abc import Iterable, Mapping, Sequence, Sized
from typing import NamedTuple

import numpy as np

from tdrs.model.quotas import QuotaUse
from tdrs.scheduling.compiled.arrays import Array
from tdrs.scheduling.instance.allowances import Allowances
from tdrs.scheduling.instance.instance import Instance
from tdrs.scheduling.instance.jobs import Job, Mode, Service, Slot
from tdrs.scheduling.instance.relations import NEVER_S
from tdrs.scheduling.instance.tariffs import FREE
from tdrs.scheduling.search import records
from tdrs.scheduling.search.records import FAR_S, NO_JOB, NO_QUOTAS, NO_TARIFF


class CutSlot(NamedTuple):
    """A slot whose pieces start by `start_by_s`, and so all count towards the same `spans` of quotas."""

    start_s: int
    end_s: int
    mode: Mode
    start_by_s: int = NEVER_S
    spans: tuple[int, ...] = ()

    def contains(self, service: Service) -> bool:
        return service.start_s <= self.start_by_s and Slot(self.start_s, self.end_s, self.mode).contains(service)


def cut_slots(job: Job, slots: Sequence[Slot | Service], allowances: Allowances) -> list[CutSlot]:
    """The slots, cut where a span of a quota begins or ends, in time order."""
    if not job.is_constrained:
        return [CutSlot(*slot) for slot in slots]
    return sorted(
        CutSlot(first_s, min(slot.end_s, last_s + Slot(*slot).least_s(job.max_s)), slot.mode, last_s, spans)
        for slot in slots
        for first_s, last_s, spans in allowances.starts_in(Slot(*slot))
        if slot.end_s - first_s >= job.shortest_s
    )


def exact_slot(service: Service, allowances: Allowances) -> CutSlot:
    return CutSlot(*service, spans=allowances.counting(service.mode, service.start_s))


class QuotaTables(NamedTuple):
    """`of_slots` has each slot's number in `sets`."""

    allowances: Array
    sets: Array
    spans: Array
    counted_slots: Array
    of_slots: Array


def quota_tables(slots: Sequence[CutSlot], left: Sequence[QuotaUse], tariffs: Array) -> QuotaTables:
    """`tariffs` has the number of each slot's tariff."""
    numbers: dict[tuple[tuple[int, ...], int, int], int] = {((), 0, NO_TARIFF): NO_QUOTAS}
    of_slots, counted = np.full(len(slots), NO_QUOTAS), [list[int]() for _ in left]
    for index, slot in enumerate(slots) if left else ():
        if slot.spans:
            of_slots[index] = numbers.setdefault((slot.spans, slot.mode.handover_s, tariffs[index]), len(numbers))
        for span in slot.spans:
            counted[span].append(index)
    sets = np.zeros(len(numbers), records.QUOTA_SET)
    spans_of_sets, sets["handover_s"], sets["tariff"] = zip(*numbers, strict=True)
    sets["first"], sets["end"] = _borders(spans_of_sets)
    allowances = np.zeros(len(left), records.ALLOWANCE)
    allowances["id"] = np.arange(len(left))
    allowances["first_slot"], allowances["end_slot"] = _borders(counted)
    for name in QuotaUse._fields:
        allowances[name] = [max(0, getattr(use, name)) for use in left]
    return QuotaTables(allowances, sets, _joined(spans_of_sets), _joined(counted), of_slots)


def tariff_table(modes: Iterable[Mode]) -> tuple[Array, list[int]]:
    """The TARIFFs, and the number of each mode's."""
    numbers = {(0, 0, 0): NO_TARIFF}
    of_modes = [
        NO_TARIFF if mode.tariff == FREE else numbers.setdefault((*mode.tariff, mode.handover_s), len(numbers))
        for mode in modes
    ]
    return np.array(list(numbers), records.TARIFF), of_modes


def relation_tables(
    instance: Instance, jobs: Sequence[Job], spacecraft: Mapping[str, int], parts: int
) -> tuple[Array, Array]:
    """A RELATION for each job and for the reserve, and the SWAPs."""
    table, zero_s = np.zeros(len(jobs) + 1, records.RELATION), instance.problem.horizon.start_s
    table["leader"] = table["first_follower"] = table["next_follower"] = NO_JOB
    table["start_by_s"], table["fixed_end_s"], table["next_alternative"] = FAR_S, -FAR_S, np.arange(len(table))
    relations, number = instance.relations, {job.request.id: index for index, job in enumerate(jobs)}
    for name, index in number.items():
        if done := relations.done.get(name):
            table["fixed_end_s"][index] = max(-FAR_S, done.extent.end_s - zero_s)
        if link := relations.link_of.get(name):
            row, max_lag_s = table[index], FAR_S if link.max_lag_s is None else link.max_lag_s
            if relations.is_complete(link.leader):
                row["start_by_s"] = min(FAR_S, relations.done[link.leader].extent.end_s - zero_s + max_lag_s)
            else:
                leader = table[number[link.leader]]
                row["leader"], row["min_lag_s"], row["max_lag_s"] = number[link.leader], link.min_lag_s, max_lag_s
                row["next_follower"], leader["first_follower"] = leader["first_follower"], index
    swaps_by_job: list[list[tuple[int, int, int]]] = [[] for _ in table]
    for group in instance.problem.relations.groups:
        members = [number[name] for name in group.members if name in number]
        table["next_alternative"][members] = members[1:] + members[:1]
        for index in members:
            swaps = instance.swap_of(jobs[index]).items()
            swaps_by_job[index] = [(spacecraft[name], parts * one.asked_s, parts * one.missed_s) for name, one in swaps]
    table["first_swap"], table["end_swap"] = _borders(swaps_by_job)
    return table, np.array([swap for own in swaps_by_job for swap in own], records.SWAP)


def _borders(lists: Sequence[Sized]) -> tuple[Array, Array]:
    """Where each list begins and ends, once they are joined."""
    borders = np.cumsum([0, *map(len, lists)])
    return borders[:-1], borders[1:]


def _joined(lists: Iterable[Iterable[int]]) -> Array:
    return np.fromiter(itertools.chain.from_iterable(lists), np.int64)

"""The capacity constraints that passes share. Each is a *limit*, and a pass's use of it is a *claim*."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from tdrs.model.spans import Span
from tdrs.scheduling.compiled.arrays import Array
from tdrs.scheduling.instance.allowances import Allowances
from tdrs.scheduling.instance.instance import Instance
from tdrs.scheduling.instance.jobs import Bookings, Mode, Service
from tdrs.scheduling.passes import records


class Candidates(NamedTuple):
    """PASS records, with the number of each one's mode and its price."""

    passes: Array
    modes: Sequence[Mode]
    mode: Array
    prices: Array


class _Claims(NamedTuple):
    """Each of the passes `of` takes an amount of the limits from `first` to `end`, which have these capacities."""

    of: Array
    first: Array
    end: Array
    amounts: Array
    capacities: Array


def claims_of(instance: Instance, others: Bookings, candidates: Candidates) -> tuple[Array, Array]:
    """The CLAIM records, and the capacities that `others` leave. It also sets each pass's range of claims."""
    services = [service for own in others.values() for service in own]
    groups = [
        *_on_resources(instance, services, candidates),
        *_on_quotas(instance.allowances.less(services), candidates, instance),
    ]
    none = _Claims(*np.zeros((5, 0), np.int64))
    offsets = np.cumsum([0, *(len(group.capacities) for group in groups)])
    shifted = (one._replace(first=one.first + at, end=one.end + at) for one, at in zip(groups, offsets, strict=False))
    of, first, end, amounts, capacities = map(np.concatenate, zip(none, *shifted, strict=True))
    order = np.argsort(of, kind="stable")
    order = order[(first < end)[order]]
    claims = np.zeros(len(order), records.CLAIM)
    claims["first_limit"], claims["end_limit"], claims["amount"] = first[order], end[order], amounts[order]
    borders = np.searchsorted(of[order], np.arange(len(candidates.passes) + 1))
    candidates.passes["first_claim"], candidates.passes["end_claim"] = borders[:-1], borders[1:]
    return claims, capacities


def _open_by_mode(candidates: Candidates) -> Iterator[tuple[Mode, Array]]:
    index = np.flatnonzero(~candidates.passes["is_fixed"])
    index = index[np.argsort(candidates.mode[index], kind="stable")]
    borders = np.searchsorted(candidates.mode[index], np.arange(1, len(candidates.modes)))
    return zip(candidates.modes, np.split(index, borders), strict=True)


def _on_resources(instance: Instance, services: Iterable[Service], candidates: Candidates) -> Iterator[_Claims]:
    zero_s, passes = instance.problem.horizon.start_s, candidates.passes
    taken, wanted = defaultdict(list), defaultdict(list)
    for hold in (*instance.reserved, *(hold for one in services for hold in one.holds())):
        taken[hold.resource].append((hold.from_s - zero_s, hold.until_s - zero_s))
    for mode, own in _open_by_mode(candidates):
        for number, before_s, after_s in mode.uses:
            wanted[number].append((own, passes["start_s"][own] - before_s, passes["end_s"][own] + after_s))
    for number, parts in wanted.items():
        of, from_s, until_s = map(np.concatenate, zip(*parts, strict=True))
        resource = instance.resources[number]
        # A path keeps one need's own contacts apart.
        if len(of) and (resource.is_antenna or taken[number] or np.ptp(passes["need"][of])):
            instants_s, capacities = _crowded_instants(from_s, until_s, taken[number], resource.capacity)
            first, end = np.searchsorted(instants_s, from_s), np.searchsorted(instants_s, until_s)
            yield _Claims(of, first, end, np.ones_like(of), capacities)


def _crowded_instants(from_s: Array, until_s: Array, taken: Sequence[Span], capacity: int) -> tuple[Array, Array]:
    """The instants at which more holds meet than there are channels, and the channels that are not taken then.

    Only the last start before some end need be looked at.
    """
    taken_from_s, taken_until_s = np.array(taken, np.int64).reshape(-1, 2).T
    starts_s, ends_s = np.unique(np.append(from_s, taken_from_s)), np.append(until_s, taken_until_s)
    instants_s = np.unique(starts_s[np.searchsorted(starts_s, ends_s) - 1])

    def count(first_s: Array, last_s: Array) -> Array:
        return np.searchsorted(np.sort(first_s), instants_s, "right") - np.searchsorted(
            np.sort(last_s), instants_s, "right"
        )

    free = np.maximum(0, capacity - count(taken_from_s, taken_until_s))
    is_crowded = count(from_s, until_s) > free
    return instants_s[is_crowded], free[is_crowded]


def _on_quotas(allowances: Allowances, candidates: Candidates, instance: Instance) -> Iterator[_Claims]:
    zero_s, passes, counted = instance.problem.horizon.start_s, candidates.passes, defaultdict(list)
    for mode, own in _open_by_mode(candidates) if allowances.spans else ():
        for index, (start_s, end_s) in zip(own.tolist(), passes[["start_s", "end_s"]][own].tolist(), strict=True):
            for span in allowances.counting(mode, zero_s + start_s):
                counted[span].append((index, end_s - start_s + mode.handover_s, 1, candidates.prices[index]))
    for span, rows in counted.items():
        of, *each = np.array(rows, np.int64).T
        for left, amounts in zip(allowances.left[span], each, strict=True):
            if amounts.sum() > max(0, left):
                yield _Claims(of, np.zeros_like(of), np.ones_like(of), amounts, np.array([max(0, left)], np.int64))

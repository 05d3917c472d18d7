"""From an instance to the search's arrays, and back."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, assert_never

import numpy as np

from tdrs.evaluate.delivery import deliveries, delivery_of_need
from tdrs.model.needs import cycle_s
from tdrs.model.objectives import Delivery, Measure, Objective, priority_levels, time_by_spacecraft, whole_weights
from tdrs.scheduling.compiled.arrays import Array
from tdrs.scheduling.instance.instance import Instance
from tdrs.scheduling.instance.jobs import NEED_USE, Bookings, Job, Mode, Service, Slot, Use
from tdrs.scheduling.instance.relations import grouped
from tdrs.scheduling.instance.standing import LARGEST_RATIO
from tdrs.scheduling.search import records
from tdrs.scheduling.search.encode_limits import (
    CutSlot,
    cut_slots,
    exact_slot,
    quota_tables,
    relation_tables,
    tariff_table,
)
from tdrs.scheduling.search.kernel import Start
from tdrs.scheduling.search.records import FAR_S, NO_JOB, NO_QUOTAS, TAIL
from tdrs.scheduling.search.state import LOW_COST, PREFERRED, SERVICE, Tables
from tdrs.scheduling.search.tuning import (
    LEAST_WORTH,
    LEVEL_RANGE,
    LEVEL_RATIO,
    LONGEST_BUCKET_S,
    MOST_BUCKETS,
    PRIORITY_NUDGE,
    VISITS_PER_BUCKET,
)
from tdrs.support.arrays import spread

PARTS = 1 << 20  # Score units per request, since needs count as fractions of requests.
LARGEST_SCORE = 2.0**61


class Encoding:
    """One problem's tables, which all chains share. Jobs prefer to stay in their `old_places`.

    A dummy job, the reserve, follows the real ones. Each reserved hold is one of its pinned pieces, of zero length.
    """

    def __init__(self, instance: Instance, objective: Objective, old_places: Bookings) -> None:
        self.instance, self.objective, self._old_places = instance, objective, old_places
        self._zero_s = instance.problem.horizon.start_s
        self.jobs = [job for job in instance.jobs if job.slots]
        self._number = {job: number for number, job in enumerate(self.jobs)}
        self._first_channel = np.cumsum([0, *(resource.capacity for resource in instance.resources)]).tolist()
        self.channels = self._first_channel[-1]
        reserve = [
            Service(from_s, from_s, Mode("", "", (Use(resource, 0, until_s - from_s),), 0))
            for resource, from_s, until_s in instance.reserved
        ]
        self._pinned = [*map(_pinned_contacts, self.jobs), reserve]
        self._own_slots = {job: cut_slots(job, job.slots, instance.allowances) for job in self.jobs}
        self._slots: list[CutSlot] = []
        for job, pinned in zip(self.jobs, self._pinned, strict=False):
            self._slots += self._own_slots[job]
            self._slots += (exact_slot(one, instance.allowances) for one in (*old_places.get(job, ()), *pinned))
        self._slots += (CutSlot(*service) for service in reserve)
        self.has_needs = any(job.standing for job in self.jobs)
        self.parts = PARTS if instance.problem.needs else 1
        by_spacecraft = time_by_spacecraft(self.baseline())
        times = np.array(list(by_spacecraft.values())) * self.parts
        self.spacecraft = np.array([(round(asked), round(missed)) for asked, missed in times], records.SPACECRAFT)
        levels = priority_levels(instance.problem.due)
        self.levels = len(levels)
        jobs = self._job_table(_numbers(by_spacecraft), _numbers(levels))
        relations, swaps = relation_tables(instance, self.jobs, _numbers(by_spacecraft), self.parts)
        jobs["is_linked"] = (np.maximum(relations["leader"], relations["first_follower"]) != NO_JOB) | (
            relations["start_by_s"] < FAR_S
        )
        jobs["has_alternatives"][:-1] = [job.request.id in instance.problem.relations.group_of for job in self.jobs]
        slots, uses, tariffs = self._slot_table(jobs)
        quotas = quota_tables(self._slots, instance.allowances.left, slots["tariff"])
        self.allowances, slots["quota_set"] = quotas.allowances, quotas.of_slots
        slots["has_quotas"] = quotas.of_slots != NO_QUOTAS
        self.is_simple = not (
            self.has_needs or (jobs["is_linked"] | jobs["has_alternatives"]).any() or slots["has_quotas"].any()
        )
        self._link_contact_slots(jobs, slots)
        self.control = self._control(jobs, slots)
        bucket_ends, nearby = self._bucket_index(jobs, slots, uses)
        self.tables = Tables(
            jobs,
            slots,
            uses,
            _terms(objective),
            bucket_ends,
            nearby,
            relations,
            swaps,
            quotas.sets,
            quotas.spans,
            quotas.counted_slots,
            tariffs,
        )

    def baseline(self) -> list[Delivery]:
        """The zero of the score: the fixed pieces alone, with the planned needs taken as fully met."""
        problem, planned = self.instance.problem, {job.request.id for job in self.jobs if job.standing}
        return [
            delivery_of_need(problem, one.request, 0) if one.request.id in planned else one
            for one in deliveries(problem, self.instance.fixed)
        ]

    @cached_property
    def open_ties(self) -> dict[int, float]:
        """The tie-breaks that need their own annealing phase, each with what an average job can add to it."""
        requests = [job for job in self.jobs if not (job.standing or self.objective.rewards_extra_time)]
        amounts: dict[int, Sequence[float]] = {
            SERVICE: [job.max_s - job.min_s for job in requests if job.min_s < job.max_s],
            LOW_COST: [price for job in self.jobs if job.is_priced and (price := self._least_prices[job].mean())],
            PREFERRED: [job.min_s for job in self.jobs if job.request.prefer],
        }
        return {tier: float(np.mean(each)) for tier, each in amounts.items() if each}

    @cached_property
    def _least_prices(self) -> dict[Job, Array]:
        """For each job that may have to pay, the price of its least service in each of its slots."""
        return {
            job: np.array([Slot(*slot[:3]).service(0, job.min_s).price for slot in self._own_slots[job]], float)
            for job in self.jobs
            if job.is_priced
        }

    @cached_property
    def most_served(self) -> int:
        return len(grouped(self.jobs, self.instance.problem.relations))

    def asked_by(self, jobs: Array) -> Array:
        """Roughly the time that each job's spacecraft requests, in units of 1 / `parts` seconds."""
        return np.maximum(self.spacecraft["asked"][jobs["spacecraft"]], self.parts * jobs["min_s"].astype(np.int64))

    def start(self, bookings: Bookings) -> Start:
        placed = [
            (service, index)
            for first, pinned in zip(self.tables.jobs["end_old_place"].tolist(), self._pinned, strict=True)
            for index, service in enumerate(pinned, first)
        ]
        for job, services in bookings.items():
            placed += zip(services, self._slots_of(job, services), strict=True)
        placed.sort(key=lambda entry: (entry[0].start_s, entry[1], entry[0].length_s))
        rows = [(slot, service.start_s - self._zero_s, service.length_s) for service, slot in placed]
        index, start_s, length_s = np.array(rows, np.int64).reshape(-1, 3).T.copy()
        slots = self.tables.slots[index]
        jobs = self.tables.jobs[slots["job"]]
        release_s = np.where(jobs["is_need"] | jobs["is_linked"], start_s, slots["start_s"])
        return Start(index, length_s, release_s, self._channels([service for service, _ in placed]))

    def bookings(self, pieces: Array) -> Bookings:
        found: dict[Job, list[Service]] = {}
        used = pieces[pieces["length_s"] > 0]
        used = used[used["slot"] < self.tables.jobs["end_old_place"][self.tables.slots["job"][used["slot"]]]]
        used = used[np.argsort(used["earliest_s"], kind="stable")]
        jobs = self.tables.slots["job"][used["slot"]].tolist()
        for job, (slot, start_s, length_s) in zip(jobs, used[["slot", "earliest_s", "length_s"]].tolist(), strict=True):
            first_s = self._zero_s + start_s
            found.setdefault(self.jobs[job], []).append(Service(first_s, first_s + length_s, self._slots[slot].mode))
        return {job: sorted(services) for job, services in found.items()}

    def _slots_of(self, job: Job, services: Sequence[Service]) -> Iterable[int]:
        record = self.tables.jobs[self._number[job]]
        if services == self._old_places.get(job) and not job.standing:
            return range(record["first_old_place"], record["end_old_place"])
        return (record["first_slot"] + _slot_holding(self._own_slots[job], service) for service in services)

    def _channels(self, services: Sequence[Service]) -> Array:
        """Give each hold, in time order, the first channel that is free. No more are ever needed than there are."""
        channels = np.zeros((len(services), self.control["width"][0]), np.int64)
        free_from_s = [-math.inf] * self.channels
        holds = [
            (hold, row, place) for row, service in enumerate(services) for place, hold in enumerate(service.holds())
        ]
        for (resource, from_s, until_s), row, place in sorted(holds):
            channel = self._first_channel[resource]
            while free_from_s[channel] > from_s:
                channel += 1
            channels[row, place], free_from_s[channel] = channel, until_s
        return channels

    def _control(self, jobs: Array, slots: Array) -> Array:
        problem, objective, antennas = self.instance.problem, self.objective, self.instance.antenna_count
        lengths_s = slots["end_s"] - slots["start_s"]
        mean_slot_s = int(np.mean(np.minimum(lengths_s, LONGEST_BUCKET_S) if self.has_needs else lengths_s))
        bucket_s = max(1, mean_slot_s, problem.horizon.length_s // MOST_BUCKETS)
        values = {
            "is_strict": objective.is_strict,
            "compares_spacecraft": objective.compares_spacecraft,
            "is_of_worst": objective.goal.nature.is_of_worst,
            "pieces_may_overlap": any(problem.rules.links(name) != 1 for name in problem.windows.spacecraft),
            "has_needs": self.has_needs,
            "has_links": jobs["is_linked"].any(),
            "parts": self.parts,
            "width": slots["uses"].max(),
            "antennas": antennas,
            "horizon_s": problem.horizon.length_s,
            "buckets": problem.horizon.length_s // bucket_s + 1,
            "bucket_s": bucket_s,
            "stride_s": max(1, bucket_s // (VISITS_PER_BUCKET * antennas)),
            "free_piece": TAIL + 1,
        }
        control = np.zeros(1, records.CONTROL)
        for name, value in values.items():
            control[name] = value
        return control

    def _job_table(self, spacecraft: Mapping[str, int], levels: Mapping[float, int]) -> Array:
        jobs, table = self.jobs, np.zeros(len(self.jobs) + 1, records.JOB)
        real, reserve = table[:-1], table[-1]
        for name in ("min_s", "max_s", "min_piece_s", "max_pieces"):
            real[name] = [getattr(job, name) for job in jobs]
        real["count"] = [job.completes for job in jobs]
        real["weight"] = self._weights()
        for row, job in zip(real, jobs, strict=True):
            if need := job.standing:
                row["is_need"], row["channel"] = True, self._first_channel[need.resource]
                row["first_due_s"], row["allowance_s"] = need.first_due_s - self._zero_s, need.allowance_s
                row["first_lapse_s"] = need.lapse_s(need.first_due_s, None) - self._zero_s
                row["headroom_s"], row["max_gap_s"] = need.headroom_s, need.max_gap_s
                row["cycle_s"] = cycle_s(job.request)
        real["longest_s"] = [max(slot.end_s - slot.start_s for slot in job.slots) for job in jobs]
        real["overhead_s"] = [min(job.slots[0].mode.overhead_s, job.slots[-1].mode.overhead_s) for job in jobs]
        real["spacecraft"] = [spacecraft[job.request.spacecraft] for job in jobs]
        real["level"] = [levels[job.request.priority] for job in jobs]
        worth = np.maximum(self._worth(real), LEAST_WORTH)
        real["worth"] = worth / worth.mean()
        reserve["is_reserve"], reserve["longest_s"] = True, 1

        own = [*(len(self._own_slots[job]) for job in jobs), 0]
        old_places = [*(len(self._old_places.get(job, ())) for job in jobs), 0]
        pinned = [len(services) for services in self._pinned]
        table["end_slot"] = np.cumsum(np.sum((own, old_places, pinned), axis=0))
        table["end_old_place"] = table["end_slot"] - pinned
        table["first_old_place"] = table["end_old_place"] - old_places
        table["first_slot"] = table["first_old_place"] - own
        return table

    def _weights(self) -> Array:
        """Integer priorities, scaled down if the score would otherwise overflow."""
        weights = np.array(whole_weights([job.weight for job in self.jobs]))
        units = [job.max_s / cycle_s(job.request) if job.standing else 1 for job in self.jobs]
        return weights // math.ceil(max(1, self.parts * float(weights @ np.array(units, float)) / LARGEST_SCORE))

    def _worth(self, jobs: Array) -> Array:
        match self.objective.goal:
            case Measure.COUNT:
                return jobs["count"] * (1 + PRIORITY_NUDGE * jobs["weight"] / max(1, jobs["weight"].mean()))
            case Measure.PRIORITY:
                return jobs["weight"].astype(float)
            case Measure.COUNT_BY_PRIORITY:
                ratio = min(LEVEL_RATIO, LEVEL_RANGE ** (1 / self.levels))
                return jobs["count"] * ratio ** -jobs["level"].astype(float)
            case Measure.SECONDS:
                return jobs["min_s"].astype(float)
            case Measure.EVENNESS | Measure.WORST_SHARE:
                return jobs["min_s"] / self.asked_by(jobs)

    def _slot_table(self, jobs: Array) -> tuple[Array, Array, Array]:
        modes: dict[Mode, int] = {}
        rows = (
            (start_s, end_s, start_by_s, modes.setdefault(mode, len(modes)))
            for start_s, end_s, mode, start_by_s, _ in self._slots
        )
        start_s, end_s, start_by_s, mode_of_slot = np.fromiter(rows, (np.int64, 4)).T
        relays = _numbers(sorted({mode.relay for mode in modes}))
        slots = np.zeros(len(self._slots), records.SLOT)
        slots["start_s"], slots["end_s"] = start_s - self._zero_s, end_s - self._zero_s
        slots["start_by_s"] = np.minimum(start_by_s - self._zero_s, FAR_S)
        slots["job"] = np.repeat(np.arange(len(jobs)), jobs["end_slot"] - jobs["first_slot"])
        slots["parent_slot"] = np.arange(len(slots))
        tariffs, tariff_of_mode = tariff_table(modes)
        by_mode: dict[str, Sequence[object]] = {
            "tariff": tariff_of_mode,
            "is_whole": [mode.is_whole for mode in modes],
            "overhead_s": [mode.overhead_s for mode in modes],
            "relay": [relays[mode.relay] for mode in modes],
            "is_preferred": [mode.is_preferred for mode in modes],
            "antennas": [mode.antenna_count for mode in modes],
            "at_once": [self.instance.at_once(mode) for mode in modes],
            "uses": [len(mode.uses) for mode in modes],
            "first_use": [0, *np.cumsum([len(mode.uses) for mode in modes])],
        }
        for name, values in by_mode.items():
            slots[name] = np.array(values)[mode_of_slot]
        slots["drawback"] = ~slots["is_preferred"]
        for job, prices in self._least_prices.items():
            first = jobs["first_slot"][self._number[job]]
            slots["drawback"][first : first + len(prices)] += (prices - prices.min()) / max(1, prices.mean())
        uses = [
            (
                self._first_channel[resource],
                self.instance.resources[resource].capacity,
                before_s,
                after_s,
                resource,
                min(mode.ratio, LARGEST_RATIO),
            )
            for mode in modes
            for resource, before_s, after_s in mode.uses
        ]
        return slots, np.array(uses, records.USE), tariffs

    def _link_contact_slots(self, jobs: Array, slots: Array) -> None:
        for job, row in zip(self.jobs, jobs, strict=False):
            if job.standing:
                assert all(slot.mode.uses[NEED_USE].resource == job.standing.resource for slot in job.slots)
                own = slots[row["first_slot"] : row["first_old_place"]]
                old_places = slots[row["first_old_place"] : row["end_old_place"]]
                for part in (own, old_places):
                    part["furthest_s"] = np.maximum.accumulate(part["end_s"])
                old_places["parent_slot"] = [
                    row["first_slot"] + _slot_holding(self._own_slots[job], old_place)
                    for old_place in self._old_places.get(job, ())
                ]

    def _bucket_index(self, jobs: Array, slots: Array, uses: Array) -> tuple[Array, Array]:
        """List each slot, old places aside, under each of its antennas in each stretch of time that it touches."""
        buckets, bucket_s = self.control[["buckets", "bucket_s"]][0].tolist()
        index = np.flatnonzero(np.arange(len(slots)) < jobs["first_old_place"][slots["job"]])
        owner, place = spread(slots["antennas"][index])
        index = index[owner]
        antenna = uses["resource"][slots["first_use"][index] + place].astype(np.int64)
        first, last = slots["start_s"][index] // bucket_s, (slots["end_s"][index] - 1) // bucket_s
        owner, step = spread(last - first + 1)
        bucket = (antenna * buckets + first)[owner] + step
        order = np.argsort(bucket, kind="stable")
        ends = np.searchsorted(bucket[order], np.arange(self.instance.antenna_count * buckets + 1))
        return ends, index[owner][order].astype(np.uint32)


def _terms(objective: Objective) -> Array:
    terms = np.zeros(2, records.TERMS)
    for row, measure in zip(terms, (objective.goal, objective.tie_break), strict=True):
        if measure and (name := _term_of(measure)):
            row[name] = 1
    return terms


def _term_of(measure: Measure) -> str | None:
    match measure:
        case Measure.COUNT:
            return "count"
        case Measure.PRIORITY:
            return "priority"
        case Measure.SECONDS:
            return "seconds"
        case Measure.EVENNESS:
            return "evenness"
        case Measure.COUNT_BY_PRIORITY | Measure.WORST_SHARE:  # These are not sums, and are scored separately.
            return None
        case _:
            assert_never(measure)


def _pinned_contacts(job: Job) -> list[Service]:
    """A need's fixed contacts, between two that open and close its span. They hold only its own channel."""
    if not (need := job.standing):
        return []
    own = Mode("", "", (Use(need.resource),), 0)
    fixed = (Service(start_s, end_s, own._replace(ratio=mode.ratio)) for start_s, end_s, mode in job.fixed)
    return [Service(need.start_s - 1, need.start_s - 1, own), *fixed, Service(need.end_s, need.end_s, own)]


def _slot_holding(slots: Sequence[CutSlot], service: Service) -> int:
    begun = bisect_right(slots, service.start_s, key=lambda slot: slot.start_s)
    return next(index for index in reversed(range(begun)) if slots[index].contains(service))


def _numbers(keys: Iterable[Any]) -> dict[Any, int]:
    return {key: number for number, key in enumerate(keys)}

"""From an instance to the search's arrays, and back."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from tdrs.evaluate.delivery import deliveries
from tdrs.model.objectives import Measure, Objective, priority_levels, time_by_spacecraft, whole_weights
from tdrs.scheduling.instance.jobs import Bookings, Instance, Job, Mode, Service, Slot, Use
from tdrs.scheduling.search import records
from tdrs.scheduling.search.kernel import Start
from tdrs.scheduling.search.records import TAIL, Array
from tdrs.scheduling.search.state import Tables
from tdrs.scheduling.search.tuning import (
    LEVEL_RANGE,
    LEVEL_RATIO,
    MOST_BUCKETS,
    PRIORITY_NUDGE,
    VISITS_PER_BUCKET,
    WORTHLESS,
)
from tdrs.support.arrays import spread


class Encoding:
    """One problem's tables, which all chains share. `homes` are where jobs would rather stay.

    After the real jobs comes the reserve. Each reserved hold is a piece of it, of no length and in an exact slot.
    """

    def __init__(self, instance: Instance, objective: Objective, homes: Bookings) -> None:
        self.instance, self.objective, self._homes = instance, objective, homes
        self._zero_s = instance.problem.horizon.start_s
        self.jobs = [job for job in instance.jobs if job.slots]
        self._number = {job: number for number, job in enumerate(self.jobs)}
        self._first_channel = np.cumsum([0, *(resource.capacity for resource in instance.resources)]).tolist()
        self.channels = self._first_channel[-1]
        self._reserve = [
            Service(from_s, from_s, Mode("", "", (Use(resource, 0, until_s - from_s),), 0))
            for resource, from_s, until_s in instance.reserved
        ]
        self._slots: list[Slot | Service] = []
        for job in self.jobs:
            self._slots += job.slots
            self._slots += homes.get(job, ())
        self._slots += self._reserve

        by_spacecraft = time_by_spacecraft(deliveries(instance.problem, instance.fixed))
        self.spacecraft = np.array(list(by_spacecraft.values()), records.SPACECRAFT)
        levels = priority_levels(instance.problem.due)
        self.levels = len(levels)
        jobs = self._job_table(_numbers(by_spacecraft), _numbers(levels))
        slots, uses = self._slot_table(jobs)
        self.control = self._control(slots)
        self.tables = Tables(jobs, slots, uses, *self._bucket_index(jobs, slots, uses))

    def start(self, bookings: Bookings) -> Start:
        first_reserved = len(self._slots) - len(self._reserve)
        placed = [(service, index) for index, service in enumerate(self._reserve, first_reserved)]
        for job, services in bookings.items():
            placed += zip(services, self._slots_of(job, services), strict=True)
        placed.sort(key=lambda entry: (entry[0].start_s, entry[1], entry[0].length_s))
        slots, lengths_s = [slot for _, slot in placed], [service.length_s for service, _ in placed]
        return Start(
            np.array(slots, np.int64), np.array(lengths_s, np.int64), self._channels([one for one, _ in placed])
        )

    def bookings(self, pieces: Array) -> Bookings:
        found: dict[Job, list[Service]] = {}
        used = pieces[pieces["length_s"] > 0]
        used = used[np.argsort(used["earliest_s"], kind="stable")]
        jobs = self.tables.slots["job"][used["slot"]].tolist()
        for job, (slot, start_s, length_s) in zip(jobs, used[["slot", "earliest_s", "length_s"]].tolist(), strict=True):
            first_s = self._zero_s + start_s
            found.setdefault(self.jobs[job], []).append(Service(first_s, first_s + length_s, self._slots[slot].mode))
        return {job: sorted(services) for job, services in found.items()}

    def _slots_of(self, job: Job, services: Sequence[Service]) -> Iterable[int]:
        record = self.tables.jobs[self._number[job]]
        if services == self._homes.get(job):
            return range(record["first_home"], record["end_slot"])
        return (record["first_slot"] + _slot_holding(job, service) for service in services)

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

    def _control(self, slots: Array) -> Array:
        problem, objective, antennas = self.instance.problem, self.objective, self.instance.antenna_count
        mean_slot_s = int(np.mean(slots["end_s"] - slots["start_s"]))
        bucket_s = max(1, mean_slot_s, problem.horizon.length_s // MOST_BUCKETS)
        values = {
            "goal": objective.goal.value,
            "tie_break": objective.tie_break.value if objective.tie_break else 0,
            "rewards_extra_time": objective.rewards_extra_time,
            "pieces_may_overlap": any(problem.rules.links(name) != 1 for name in problem.windows.spacecraft),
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
        real["weight"] = whole_weights([job.weight for job in jobs])
        real["longest_s"] = [max(slot.end_s - slot.start_s for slot in job.slots) for job in jobs]
        real["overhead_s"] = [min(job.slots[0].mode.overhead_s, job.slots[-1].mode.overhead_s) for job in jobs]
        real["spacecraft"] = [spacecraft[job.request.spacecraft] for job in jobs]
        real["level"] = [levels[job.request.priority] for job in jobs]
        worth = np.maximum(self._worth(real), WORTHLESS)
        real["worth"] = worth / worth.mean()
        reserve["is_reserve"], reserve["longest_s"] = True, 1

        own, exact = np.array(
            [*((len(job.slots), len(self._homes.get(job, ()))) for job in jobs), (0, len(self._reserve))]
        ).T
        table["end_slot"] = np.cumsum(own + exact)
        table["first_home"] = table["end_slot"] - exact
        table["first_slot"] = table["first_home"] - own
        return table

    def _worth(self, jobs: Array) -> Array:
        match self.objective.goal:
            case Measure.COUNT:
                return jobs["count"] * (1 + PRIORITY_NUDGE * jobs["weight"] / max(1, jobs["weight"].mean()))
            case Measure.PRIORITY:
                return jobs["weight"].astype(float)
            case Measure.COUNT_BY_PRIORITY:
                return jobs["count"] * min(LEVEL_RATIO, LEVEL_RANGE ** (1 / self.levels)) ** -jobs["level"].astype(
                    float
                )
            case Measure.SECONDS:
                return jobs["min_s"].astype(float)
            case Measure.EVENNESS:
                return jobs["min_s"] / self.spacecraft["asked_s"][jobs["spacecraft"]]

    def _slot_table(self, jobs: Array) -> tuple[Array, Array]:
        modes: dict[Mode, int] = {}
        rows = ((start_s, end_s, modes.setdefault(mode, len(modes))) for start_s, end_s, mode in self._slots)
        start_s, end_s, mode_of_slot = np.fromiter(rows, (np.int64, 3)).T
        relays = _numbers(sorted({mode.relay for mode in modes}))
        slots = np.zeros(len(self._slots), records.SLOT)
        slots["start_s"], slots["end_s"] = start_s - self._zero_s, end_s - self._zero_s
        slots["job"] = np.repeat(np.arange(len(jobs)), jobs["end_slot"] - jobs["first_slot"])
        by_mode = {
            "overhead_s": [mode.overhead_s for mode in modes],
            "relay": [relays[mode.relay] for mode in modes],
            "antennas": [mode.antenna_count for mode in modes],
            "at_once": [self.instance.at_once(mode) for mode in modes],
            "uses": [len(mode.uses) for mode in modes],
            "first_use": [0, *np.cumsum([len(mode.uses) for mode in modes])],
        }
        for name, values in by_mode.items():
            slots[name] = np.array(values)[mode_of_slot]
        uses = [
            (self._first_channel[resource], self.instance.resources[resource].capacity, before_s, after_s, resource)
            for mode in modes
            for resource, before_s, after_s in mode.uses
        ]
        return slots, np.array(uses, records.USE)

    def _bucket_index(self, jobs: Array, slots: Array, uses: Array) -> tuple[Array, Array]:
        """List each slot, homes aside, under each of its antennas in each stretch of time that it touches."""
        buckets, bucket_s = self.control[["buckets", "bucket_s"]][0].tolist()
        index = np.flatnonzero(np.arange(len(slots)) < jobs["first_home"][slots["job"]])
        owner, place = spread(slots["antennas"][index])
        index = index[owner]
        antenna = uses["resource"][slots["first_use"][index] + place].astype(np.int64)
        first, last = slots["start_s"][index] // bucket_s, (slots["end_s"][index] - 1) // bucket_s
        owner, step = spread(last - first + 1)
        bucket = (antenna * buckets + first)[owner] + step
        order = np.argsort(bucket, kind="stable")
        ends = np.searchsorted(bucket[order], np.arange(self.instance.antenna_count * buckets + 1))
        return ends, index[owner][order].astype(np.uint32)


def _slot_holding(job: Job, service: Service) -> int:
    begun = bisect_right(job.slots, service.start_s, key=lambda slot: slot.start_s)
    return next(index for index in reversed(range(begun)) if job.slots[index].contains(service))


def _numbers(keys: Iterable[Any]) -> dict[Any, int]:
    return {key: number for number, key in enumerate(keys)}

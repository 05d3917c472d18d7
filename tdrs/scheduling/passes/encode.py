"""From the needs of an instance to the pass planner's arrays, and back."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from tdrs.model.needs import cycle_s
from tdrs.scheduling.compiled.arrays import Array, Record
from tdrs.scheduling.instance.instance import Instance
from tdrs.scheduling.instance.jobs import Bookings, Job, Mode, Service, Slot
from tdrs.scheduling.instance.losses import Weights
from tdrs.scheduling.instance.standing import LARGEST_RATIO, MS_PER_S, Standing
from tdrs.scheduling.instance.tariffs import MINUTE_S
from tdrs.scheduling.passes import records
from tdrs.scheduling.passes.constraints import Candidates, claims_of
from tdrs.scheduling.passes.records import NO_NEED, State, Tables


def takes_only_passes(job: Job) -> bool:
    return bool(job.standing and job.has_passes and job.slots) and all(slot.mode.is_whole for slot in job.slots)


class PassEncoding:
    """The passes of some needs, around the services of `others`, which stay where they are.

    `weight_of` gives the loss for one unmet cycle of a need. The caller fills in `tables.base_costs`.
    """

    def __init__(self, instance: Instance, jobs: Sequence[Job], others: Bookings, weight_of: Weights) -> None:
        self.jobs, self._zero_s = jobs, instance.problem.horizon.start_s
        self.services: list[Slot | Service] = []
        needs, is_fixed = np.zeros(len(jobs), records.NEED), list[bool]()
        for row, job in zip(needs, jobs, strict=True):
            assert job.standing
            closing = Service(job.standing.end_s, job.standing.end_s, job.slots[0].mode)
            own: list[Slot | Service] = (
                sorted([*job.slots, *job.fixed, closing], key=lambda one: one[:2])
                if job.fixed
                else [*job.slots, closing]
            )
            row["first_pass"], row["end_pass"] = len(self.services), len(self.services) + len(own)
            self._describe(row, job.standing)
            row["loss_per_ms"] = weight_of(job.request) / cycle_s(job.request) / MS_PER_S
            self.services += own
            is_fixed += (isinstance(one, Service) for one in own)
        numbers: dict[Mode, int] = {}
        rows = ((start_s, end_s, numbers.setdefault(mode, len(numbers))) for start_s, end_s, mode in self.services)
        start_s, end_s, self._mode = np.fromiter(rows, (np.int64, 3)).T
        self._modes = list(numbers)
        passes = np.zeros(len(self.services), records.PASS)
        passes["start_s"], passes["end_s"], passes["is_fixed"] = start_s - self._zero_s, end_s - self._zero_s, is_fixed
        passes["need"] = np.repeat(np.arange(len(jobs)), needs["end_pass"] - needs["first_pass"])
        self.length_s, self.is_open = end_s - start_s, ~passes["is_fixed"]
        passes["drained_s"] = self.length_s * self.of_modes(lambda mode: min(mode.ratio, LARGEST_RATIO))
        passes["next_from_s"] = passes["end_s"] + self.is_open * self.of_modes(partial(_least_gap_s, instance))
        minutes = -(-(self.length_s + self.of_modes(lambda mode: mode.handover_s)) // MINUTE_S)
        per_contact, per_min = self.of_modes(lambda mode: mode.tariff).T
        self.prices = self.is_open * (per_contact + per_min * minutes)
        claims, capacities = claims_of(instance, others, Candidates(passes, self._modes, self._mode, self.prices))
        self.tables = Tables(needs, passes, claims, capacities, *np.zeros((3, len(passes))))

    def of_modes(self, value: Callable[[Mode], object]) -> Array:
        """For each pass, some value of its mode."""
        return np.array([value(mode) for mode in self._modes])[self._mode]

    def _describe(self, row: Record, need: Standing) -> None:
        row["end_s"], row["first_due_s"] = need.end_s - self._zero_s, need.first_due_s - self._zero_s
        row["first_lapse_s"] = need.lapse_s(need.first_due_s, None) - self._zero_s
        row["allowance_s"], row["headroom_s"], row["max_gap_s"] = need.allowance_s, need.headroom_s, need.max_gap_s

    def selection_of(self, bookings: Bookings) -> Array:
        """Which passes are booked or fixed."""
        selected = self.tables.passes["is_fixed"].copy()
        for job, (first, end) in zip(self.jobs, self.tables.needs[["first_pass", "end_pass"]].tolist(), strict=True):
            for service in bookings.get(job, ()):
                index = bisect_left(self.services, service[:2], first, end, key=lambda one: one[:2])
                while index < end and self.services[index][:2] == service[:2]:
                    selected[index] |= self.services[index] == service
                    index += 1
        return selected

    def bookings(self, selected: Array) -> Bookings:
        found = defaultdict(list)
        for index in np.flatnonzero(selected & self.is_open).tolist():
            found[self.jobs[self.tables.passes["need"][index]]].append(Service(*self.services[index]))
        return dict(found)

    def new_state(self, most_labels: int, most_members: int = 0) -> State:
        """All the memory of one thread, since compiled code allocates none."""
        needs, passes, limits = self.tables.needs, len(self.tables.passes), len(self.tables.capacities)
        longest = int((needs["end_pass"] - needs["first_pass"]).max())
        labels = (longest + 2) * (most_labels + 1)
        control = np.zeros(3, records.CONTROL)[1:2]  # Padded, so that two threads' never share a cache line.
        control["most_labels"] = most_labels
        return State(
            control=control,
            costs=np.zeros(passes),
            labels=np.zeros(labels, records.LABEL),
            frontier=np.zeros(labels, np.int32),
            waiting=np.zeros(longest, records.WAITING),
            is_chosen=np.zeros(passes, np.bool_),
            was_chosen=np.zeros(passes, np.bool_),
            best=np.zeros(passes, np.bool_),
            loads=np.zeros(limits, np.int64),
            holders=np.full(limits, NO_NEED, np.int64),
            totals=np.zeros(len(needs), records.NEED_TOTALS),
            members=np.zeros(most_members, np.int64),
            saved=np.zeros(most_members, records.NEED_TOTALS),
        )


def _least_gap_s(instance: Instance, mode: Mode) -> int:
    """The minimum time between two contacts of a need, on any antennas."""
    own = (use for use in mode.uses[mode.antenna_count :] if instance.resources[use.resource].capacity == 1)
    return max(use.before_s + use.after_s for use in own)

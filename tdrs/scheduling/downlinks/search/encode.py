"""From the downlinks to the search's records, and back."""

import math
import statistics
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from tdrs.model.quotas import NO_LIMIT
from tdrs.model.rates import volume_mbit
from tdrs.scheduling.compiled.arrays import Array
from tdrs.scheduling.downlinks.downlink import Downlink
from tdrs.scheduling.downlinks.search import records
from tdrs.scheduling.downlinks.search.records import NO_SLOT, State, Tables
from tdrs.scheduling.instance.instance import Instance
from tdrs.scheduling.instance.jobs import Bookings, Mode, Service, Slot

PULL = 0.5  # What a missed item of mean size weighs at first, in units of a contact's mean cost.
MOST_PULL_RATIO = 4.0  # However the weights differ, the heaviest pulls only so many times the lightest.
TIER_RATIO = 1e-4  # The weight of each tie-break relative to the one above.
UNPREFERRED_RATIO = 10.0  # A second on an antenna that is not preferred weighs so many more of antenna time.
JOURNAL_ENTRIES, SPARE_CONTACTS = 96, 8
NEVER_S = 1e18


class Encoding:
    def __init__(
        self, instance: Instance, downlinks: Sequence[Downlink], start: Bookings, old_places: Bookings
    ) -> None:
        self._instance, self._downlinks, self._start = instance, downlinks, start
        self._rows: dict[str, list[tuple[Any, ...]]] = {name: [] for name in Tables._fields}
        self._modes: dict[Mode | None, int] = {}
        self._slots: list[Slot] = []
        weights = {item.weight for one in downlinks for item in one.items} | {one.gap_weight for one in downlinks}
        self._pulls = _pulls(weights)
        self._usual_s = [_usual_contact_s(one) for one in downlinks]
        prices = [
            slot.least_price(usual_s)
            for one, usual_s in zip(downlinks, self._usual_s, strict=True)
            for slot in one.job.slots
        ]
        self.mean_price = statistics.fmean([price for price in prices if price] or [0])
        self._contact_count = 0
        for index, downlink in enumerate(downlinks):
            self._add_need(index, downlink, old_places.get(downlink.job, ()))
        self._hold_count = self._add_resources()
        kinds: tuple[Any, ...] = (
            records.NEED,
            records.ITEM,
            np.int64,
            records.SLOT,
            records.STEP,
            records.MODE,
            records.USE,
            records.RESOURCE,
            records.CLAIM,
            records.CONTACT,
        )
        self.tables = Tables(
            *(np.array(self._rows[name], kind).ravel() for name, kind in zip(Tables._fields, kinds, strict=True))
        )

    def _add_need(self, index: int, downlink: Downlink, old_place: Sequence[Service]) -> None:
        rows, job, standing, items = self._rows, downlink.job, downlink.standing, downlink.items
        first_item, first_slot, first_old = len(rows["items"]), len(self._slots), len(rows["old_contacts"])
        rows["items"] += [
            (one.time_s, one.deadline_s, one.size_mbit, one.turn, one.weight, self._pulls[one.weight]) for one in items
        ]
        rows["item_of_turn"] += [
            (first_item + place,) for place in sorted(range(len(items)), key=lambda place: items[place].turn)
        ]
        for slot in job.slots:
            self._add_slot(index, downlink, slot, is_fixed=False)
        for contact in job.fixed:
            self._add_slot(index, downlink, Slot(*contact), is_fixed=True)
        rows["old_contacts"] += [self._contact(first_slot, job.slots, one) for one in old_place]
        cycles = math.ceil((downlink.end_s - downlink.start_s) / downlink.cycle_s) + len(job.slots) * bool(
            downlink.gap_weight
        )
        most = (
            min(job.max_pieces, 2 * (len(items) + cycles))
            + len(job.fixed)
            + len(self._start.get(job, ()))
            + SPARE_CONTACTS
        )
        need = {
            "first_item": first_item,
            "end_item": len(rows["items"]),
            "first_slot": first_slot,
            "end_slot": first_slot + len(job.slots),
            "first_old": first_old,
            "end_old": len(rows["old_contacts"]),
            "first_contact": self._contact_count,
            "most_contacts": most,
            "least_s": job.min_s,
            "usual_s": self._usual_s[index],
            "start_s": downlink.start_s,
            "end_s": downlink.end_s,
            "size_mbit": downlink.size_mbit,
            "usual_mbit": downlink.usual_mbit,
            "item_mbit": statistics.fmean([one.size_mbit for one in items] or [1]),
            "gaps_end_s": standing.end_s,
            "first_due_s": min(NEVER_S, standing.first_due_s),
            "max_gap_s": min(NEVER_S, standing.allowance_s),
            "cycle_s": downlink.cycle_s,
            "gap_weight": downlink.gap_weight,
            "gap_pull": self._pulls[downlink.gap_weight],
        }
        rows["needs"].append(tuple(need[name] for name in records.NEED.names or ()))
        self._contact_count += most + 1  # A contact that is cut in two may take one more.

    def _add_slot(self, index: int, downlink: Downlink, slot: Slot, is_fixed: bool) -> None:
        rows = self._rows
        first_step, first_claim = len(rows["steps"]), len(rows["claims"])
        rows["steps"] += downlink.steps(slot)
        for first_s, last_s, spans in (
            self._instance.allowances.starts_in(slot) if slot.mode.quotas and not is_fixed else ()
        ):
            rows["claims"] += [(span, first_s, last_s) for span in spans]
        mode = self._mode(None if is_fixed else slot.mode)
        rows["slots"].append(
            (
                slot.start_s,
                slot.end_s,
                index,
                mode,
                first_step,
                len(rows["steps"]),
                first_claim,
                len(rows["claims"]),
                is_fixed,
            )
        )
        self._slots.append(slot)

    def _mode(self, mode: Mode | None) -> int:
        """A fixed contact has none: what it holds is already cut out of the slots."""
        rows, first_use = self._rows, len(self._rows["uses"])
        if mode not in self._modes and mode is None:
            rows["modes"].append((first_use, first_use, True, 0, 0, 0, 0, 0))
        elif mode not in self._modes and mode:
            rows["uses"] += mode.uses
            per_held_s = (TIER_RATIO if self.mean_price else 1) / (statistics.fmean(self._usual_s) + mode.overhead_s)
            per_s = per_held_s * (mode.antenna_count + UNPREFERRED_RATIO * (not mode.is_preferred))
            per_contact = per_held_s * (mode.antenna_count * mode.overhead_s + 1)
            rows["modes"].append(
                (first_use, len(rows["uses"]), mode.is_whole, mode.handover_s, *mode.tariff, per_contact, per_s)
            )
        return self._modes.setdefault(mode, len(self._modes))

    def _add_resources(self) -> int:
        """Return how many holds they can have in all."""
        most = Counter(hold.resource for hold in self._instance.reserved)
        place = (records.NEED.names or ()).index("most_contacts")
        for downlink, need in zip(self._downlinks, self._rows["needs"], strict=True):
            used = {use.resource for mode in {slot.mode for slot in downlink.job.slots} for use in mode.uses}
            most.update(dict.fromkeys(used, need[place] + 1))
        count = 0
        for number, resource in enumerate(self._instance.resources):
            self._rows["resources"].append((count, resource.capacity))
            count += most[number]
        return count

    def _contact(self, first_slot: int, slots: Sequence[Slot], service: Service) -> tuple[int, int, int]:
        number = next((first_slot + place for place, slot in enumerate(slots) if slot.contains(service)), NO_SLOT)
        return number, service.start_s, service.end_s

    def new_state(self) -> State:
        """With the plan that the search starts from as its best."""
        tables, instance, need_count = self.tables, self._instance, len(self._downlinks)
        left = [tuple(max(0, min(int(one), NO_LIMIT)) for one in use) for use in instance.allowances.left]
        state = State(
            control=np.zeros(1, records.CONTROL),
            contacts=np.zeros(self._contact_count, records.CONTACT),
            contact_counts=np.zeros(need_count, np.int64),
            holds=np.zeros(self._hold_count, records.HOLD),
            hold_counts=np.zeros(len(instance.resources), np.int64),
            allowances=np.array(left, records.ALLOWANCE),
            totals=np.zeros(need_count, records.TOTALS),
            boosts=np.ones(len(tables.items)),
            gap_boosts=np.ones(need_count),
            journal=np.zeros(JOURNAL_ENTRIES, records.ENTRY),
            touched=np.zeros(JOURNAL_ENTRIES, np.int64),
            totals_before=np.zeros(JOURNAL_ENTRIES, records.TOTALS),
            best_contacts=np.zeros(self._contact_count, records.CONTACT),
            best_counts=np.zeros(need_count, np.int64),
            best_totals=np.zeros(need_count, records.TOTALS),
            changed=np.zeros(need_count, np.int64),
            is_changed=np.zeros(need_count, bool),
            focus=np.zeros(need_count, np.int64),
            aboard=np.zeros(len(tables.items), np.int64),
            left_mbit=np.zeros(len(tables.items)),
            is_missed=np.zeros(len(tables.items), bool),
        )
        state.control["cost_per_price"] = 1 / self.mean_price if self.mean_price else 0
        for resource, from_s, until_s in instance.reserved:
            state.holds[tables.resources["first_hold"][resource] + state.hold_counts[resource]] = (
                NO_SLOT,
                0,
                0,
                from_s,
                until_s,
            )
            state.hold_counts[resource] += 1
        for index, (downlink, need) in enumerate(zip(self._downlinks, tables.needs, strict=True)):
            job = downlink.job
            contacts = [self._contact(need["first_slot"], job.slots, one) for one in self._start.get(job, ())]
            contacts += [(need["end_slot"] + place, one.start_s, one.end_s) for place, one in enumerate(job.fixed)]
            state.best_contacts[need["first_contact"] :][: len(contacts)] = np.array(contacts, records.CONTACT)
            state.best_counts[index] = len(contacts)
        return state

    def best_of(self, state: State) -> Bookings:
        found = {}
        for downlink, need, count in zip(self._downlinks, self.tables.needs, state.best_counts, strict=True):
            contacts: Array = state.best_contacts[need["first_contact"] :][:count]
            found[downlink.job] = sorted(
                Service(start_s, end_s, self._slots[slot].mode)
                for slot, start_s, end_s in contacts.tolist()
                if slot < need["end_slot"]
            )
        return {job: services for job, services in found.items() if services}


def _pulls(weights: Iterable[float]) -> dict[float, float]:
    rising = sorted(set(weights) - {0})
    steps = max(1, len(rising) - 1)
    return {0: 0} | {weight: PULL * MOST_PULL_RATIO ** (place / steps) for place, weight in enumerate(rising)}


def _usual_contact_s(downlink: Downlink) -> int:
    """The mean length of its passes, or else the time in which it sends half its recorder."""
    slots = downlink.job.slots
    if passes_s := [slot.length_s for slot in slots if slot.mode.is_whole]:
        return round(statistics.fmean(passes_s))
    seen_s = sum(slot.length_s for slot in slots)
    if not (sent_mbit := sum(volume_mbit(downlink.steps(slot)) for slot in slots)):
        return downlink.job.min_s
    half_mbit = min(downlink.size_mbit / 2, sum(item.size_mbit for item in downlink.items))
    return max(downlink.job.min_s, min(round(half_mbit * seen_s / sent_mbit), seen_s // len(slots)))

"""From the model to the search's arrays, and back."""

import random

import numpy as np

from tdrs.model.objectives import (
    OBJECTIVES,
    Objective,
    priority_levels,
    served_by_request,
    time_by_spacecraft,
    whole_weights,
)
from tdrs.scheduling.instance.jobs import Bookings, Job, Link, Model, Slot
from tdrs.scheduling.search import state as layout
from tdrs.scheduling.search.state import FAR_S, LAST, NONE, UNLINKED, Array, Best, Journal, State, Tables
from tdrs.support.arrays import spread

STRICT_RATIO, STRICT_RANGE = 8.0, 1e12


class Encoding:
    """One problem's tables, which all chains share. `homes` are where jobs would rather stay."""

    def __init__(self, model: Model, objective: Objective, homes: Bookings) -> None:
        self.model, self.objective, self._homes = model, objective, homes
        self._zero_s = model.problem.horizon.start_s
        self.jobs = [job for job in model.jobs if job.slots]
        self._number = {job: number for number, job in enumerate(self.jobs)}
        self._slots = [slot for job in self.jobs for slot in (*job.slots, *homes.get(job, ()))]
        self._levels = {priority: level for level, priority in enumerate(priority_levels(model.problem.due))}
        self.spacecraft, numbers = self._spacecraft_table()
        jobs = self._job_table(numbers)
        slots, slot_lines = self._slot_table(jobs)
        self._bucket_s = max(
            1, int(np.mean(slots["end_s"] - slots["start_s"])), model.problem.horizon.length_s // 20_000
        )
        self._buckets = model.problem.horizon.length_s // self._bucket_s + 1
        self.tables = Tables(jobs, slots, slot_lines, *self._bucket_index(jobs, slots, slot_lines))

    def start(self, bookings: Bookings) -> Array:
        """The rows that load a plan: each piece's slot and length, in time order."""
        rows = []
        for job, pieces in bookings.items():
            record = self.tables.jobs[self._number[job]]
            at_home = pieces == self._homes.get(job)
            own = (
                range(record["first_home"], record["end_slot"])
                if at_home
                else range(record["first_slot"], record["first_home"])
            )
            rows += [
                (piece.start_s, next(index for index in own if self._slots[index].contains(piece)), piece.length_s)
                for piece in pieces
            ]
        return np.array([row[1:] for row in sorted(rows)], dtype=np.int64).reshape(-1, 2)

    def bookings(self, pieces: Array) -> Bookings:
        found: dict[Job, list[Slot]] = {}
        used = np.sort(pieces[pieces["holds"] > 0], order="earliest_s")
        for slot, start_s, length_s in used[["slot", "earliest_s", "length_s"]].tolist():
            job = self.jobs[self.tables.slots["job"][slot]]
            found.setdefault(job, []).append(self._slots[slot].part(self._zero_s + start_s, length_s))
        return found

    def new_state(self, seed: str, loaded: int) -> tuple[State, Best]:
        """An empty plan, with room for the `loaded` pieces and for every job to split somewhat more than it must."""
        jobs, lines, width = self.tables.jobs, self.model.lines, int(self.tables.slots["lines"].max())
        likely = np.minimum(3 + 2 * (jobs["max_s"] // jobs["longest_s"]), 2 + jobs["first_home"] - jobs["first_slot"])
        count = 64 + loaded + int(np.minimum(jobs["max_pieces"], likely).sum())
        pieces, holds = _numbered(layout.PIECE, count), _numbered(layout.HOLD, count * width + 2 * lines)
        pieces["sibling"][LAST + 1 : -1] = pieces["id"][LAST + 2 :]
        pieces["earliest_s"][: LAST + 1] = pieces["latest_s"][: LAST + 1] = (-FAR_S, FAR_S)
        holds["piece"], holds["line"] = holds["id"] // width, UNLINKED
        heads, tails = holds[count * width :: 2], holds[count * width + 1 :: 2]
        heads["piece"], heads["next"], heads["line"] = NONE, tails["id"], np.arange(lines)
        tails["piece"], tails["prior"], tails["line"] = LAST, heads["id"], np.arange(lines)
        services = _numbered(layout.SERVICE, len(jobs))
        state = State(
            control=self._control(seed, width),
            pieces=pieces,
            holds=holds,
            services=services,
            spacecraft=self.spacecraft.copy(),
            cursors=heads["id"].copy(),
            queues=np.zeros((2, count), np.uint32),
            fingers=np.zeros(width + 32, np.uint32),  # Padded, so that two chains never share a cache line.
            candidates=np.zeros(len(jobs), layout.CANDIDATE),
            listed=np.zeros(len(jobs), np.int64),
            scores=np.zeros((3, layout.TIERS), np.int64),
            journal=Journal(np.empty_like(pieces), np.empty_like(holds), np.empty_like(services)),
        )
        levels = np.zeros(len(self._levels), np.int64)
        return state, Best(np.zeros_like(pieces), np.zeros(count, np.uint32), np.zeros(count, np.bool_), levels)

    def _control(self, seed: str, width: int) -> Array:
        control = np.zeros(1, layout.CONTROL)
        values = {
            "objective": OBJECTIVES.index(self.objective),
            "random": random.Random(seed).getrandbits(64),
            "parallel_links": self.model.problem.rules.parallel_links,
            "width": width,
            "antenna_lines": self.model.antenna_lines,
            "buckets": self._buckets,
            "bucket_s": self._bucket_s,
            "horizon_s": self.model.problem.horizon.length_s,
            "stride_s": max(1, self._bucket_s // (16 * self.model.antenna_lines)),
            "free_piece": LAST + 1,
        }
        for name, value in values.items():
            control[name] = value
        return control

    def _spacecraft_table(self) -> tuple[Array, dict[str, int]]:
        asked_s, missed_s = time_by_spacecraft(self.model.problem.due, served_by_request(self.model.fixed))
        table = np.array([(asked_s[name], missed_s[name]) for name in asked_s], layout.SPACECRAFT)
        return table, {name: number for number, name in enumerate(asked_s)}

    def _job_table(self, spacecraft: dict[str, int]) -> Array:
        jobs = self.jobs
        table = np.zeros(len(jobs), layout.JOB)
        for name in ("min_s", "max_s", "max_pieces"):
            table[name] = [getattr(job, name) for job in jobs]
        table["min_piece_s"] = [job.min_piece_s for job in jobs]
        table["count"] = [job.completes for job in jobs]
        table["weight"] = whole_weights([job.weight for job in jobs])
        table["longest_s"] = [max(slot.end_s - slot.start_s for slot in job.slots) for job in jobs]
        table["overhead_s"] = [min(link.overhead_s for link in (job.slots[0].link, job.slots[-1].link)) for job in jobs]
        table["spacecraft"] = [spacecraft[job.request.spacecraft] for job in jobs]
        table["level"] = [self._levels[job.request.priority] for job in jobs]
        own, homes = np.array([(len(job.slots), len(self._homes.get(job, ()))) for job in jobs]).T
        table["end_slot"] = np.cumsum(own + homes)
        table["first_home"] = table["end_slot"] - homes
        table["first_slot"] = table["first_home"] - own
        worth = np.maximum(self._worth(table), 1e-30)
        table["worth"] = worth / worth.mean()
        return table

    def _worth(self, table: Array) -> Array:
        """About what serving each job adds to the objective. It guides the search, and never judges a plan."""
        match self.objective:
            case "completed":
                return table["count"] * (1 + 0.05 * table["weight"] / max(1, table["weight"].mean()))
            case "priority":
                return table["weight"].astype(float)
            case "strict":
                ratio = min(STRICT_RATIO, STRICT_RANGE ** (1 / len(self._levels)))
                return table["count"] * ratio ** -table["level"].astype(float)
            case "hours":
                return table["min_s"].astype(float)
            case "fair":
                return table["min_s"] / self.spacecraft["asked_s"][table["spacecraft"]]

    def _slot_table(self, jobs: Array) -> tuple[Array, Array]:
        links: dict[Link, int] = {}
        rows = np.array([(start_s, end_s, links.setdefault(link, len(links))) for start_s, end_s, link in self._slots])
        relays = {name: number for number, name in enumerate(sorted({link.relay for link in links}))}
        table = np.zeros(len(rows), layout.SLOT)
        table["start_s"], table["end_s"] = rows[:, :2].T - self._zero_s
        table["job"] = np.repeat(np.arange(len(jobs)), jobs["end_slot"] - jobs["first_slot"])
        by_link = {
            "before_s": [link.holds[0].before_s for link in links],
            "after_s": [link.holds[0].after_s for link in links],
            "relay": [relays[link.relay] for link in links],
            "antennas": [link.antenna_count for link in links],
            "lines": [len(link.holds) for link in links],
            "first_line": [0, *np.cumsum([len(link.holds) for link in links])],
        }
        for name, values in by_link.items():
            table[name] = np.array(values)[rows[:, 2]]
        return table, np.array([hold.line for link in links for hold in link.holds], np.uint32)

    def _bucket_index(self, jobs: Array, slots: Array, slot_lines: Array) -> tuple[Array, Array]:
        index = np.flatnonzero(np.arange(len(slots)) < jobs["first_home"][slots["job"]])
        owner, place = spread(slots["antennas"][index])
        index = index[owner]
        line = slot_lines[slots["first_line"][index] + place].astype(np.int64)
        first, last = slots["start_s"][index] // self._bucket_s, (slots["end_s"][index] - 1) // self._bucket_s
        owner, step = spread(last - first + 1)
        buckets = (line * self._buckets + first)[owner] + step
        order = np.argsort(buckets, kind="stable")
        ends = np.searchsorted(buckets[order], np.arange(self.model.antenna_lines * self._buckets + 1))
        return ends, index[owner][order].astype(np.uint32)


def _numbered(record: np.dtype[np.void], count: int) -> Array:
    table = np.zeros(count, record)
    table["id"] = np.arange(count)
    return table

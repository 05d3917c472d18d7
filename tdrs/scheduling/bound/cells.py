"""The rules, loosened into a linear programme that every valid plan satisfies. docs/bound.md has the algebra.

A job is served by a fraction, and no cell of time on any resource is overfilled. Served whole, or in a few long
pieces, it takes unbroken stretches of each resource. Served in any number, it pays the overheads of at least two, and
of one in each slot that it uses, and may spread what it takes over that slot's reach.
"""

from typing import NamedTuple

import numpy as np

from tdrs.scheduling.bound.axis import UNIT_S, Gains, Places, Slots, cell_edges_s, corner_places, overlaps
from tdrs.scheduling.bound.programme import Programme, Term, each
from tdrs.support.arrays import Floats, Ints

FEW_PIECES = 4  # Where a job's least piece allows it no more than this many, each is followed on its own.


class _Share(NamedTuple):
    """What one way of serving adds to each job's served fraction and service time, and to each cell's load."""

    served: Term
    service: Term
    load: Term


class Floors(NamedTuple):
    """For the share of the spacecraft that fares worst: each job's spacecraft, and the time that each asked and has."""

    spacecraft: Ints
    asked_s: Floats
    given_s: Floats


class Relaxation:
    def __init__(self, wanted: Gains, floors: Floors | None = None) -> None:
        self._wanted, self._floors = wanted, floors
        may_split = wanted.fewest <= wanted.most
        fits_few = wanted.min_piece_s > wanted.max_s // (FEW_PIECES + 1)
        counts_time = bool(wanted.second_gain or floors)  # Elsewhere, following each piece does not repay its size.
        self._is_few = may_split & fits_few & counts_time
        self._is_spread = may_split & ~self._is_few
        self._whole = wanted.slots(np.ones_like(may_split), wanted.min_s)
        self._few = wanted.slots(self._is_few, wanted.min_piece_s)
        self._spread = wanted.slots(self._is_spread, np.zeros_like(wanted.min_s))

    def edges_s(self, cells_per_slot: float) -> Ints:
        return cell_edges_s((self._whole, self._few, self._spread), cells_per_slot)

    def programme(self, edges_s: Ints, tied: bool) -> Programme:
        """If `tied`, a slot that is used by a fraction may fill only that fraction of a cell. That is slower."""
        lp, channels = Programme(), self._wanted.channels(edges_s[:-1])
        shares = [
            self._serve_whole(lp, edges_s),
            self._serve_few(lp, edges_s),
            self._serve_spread(lp, edges_s, channels, tied),
        ]
        lp.require(
            "a job is served at most once", [one.served for one in shares], limits=np.ones(len(self._wanted.jobs))
        )
        lp.require("no cell is overfilled", [one.load for one in shares], limits=channels * np.diff(edges_s) / UNIT_S)
        if floors := self._floors:
            worst = np.repeat(lp.variables([1], 1), len(floors.asked_s))
            service = [one.service._replace(rows=floors.spacecraft[one.service.rows]) for one in shares]
            lp.require(
                "no spacecraft fares worse", [each(worst, floors.asked_s / UNIT_S)], service, floors.given_s / UNIT_S
            )
        return lp

    def _serve_whole(self, lp: Programme, edges_s: Ints) -> _Share:
        wanted, slots = self._wanted, self._whole
        longest_s = wanted.max_s if self._floors else wanted.longest_s
        places = corner_places(slots, edges_s, wanted.min_s[slots.job], longest_s[slots.job])
        job = slots.job[places.slot]
        taken = lp.variables(np.ones(len(job)), wanted.gains[job] + wanted.second_gain * places.length_s)
        return _Share(
            Term(job, taken), Term(job, taken, places.length_s / UNIT_S), _load(slots, places, taken, edges_s)
        )

    def _serve_few(self, lp: Programme, edges_s: Ints) -> _Share:
        wanted, slots = self._wanted, self._few
        places = corner_places(
            slots, edges_s, wanted.min_piece_s[slots.job], (wanted.max_s - wanted.min_piece_s)[slots.job]
        )
        job, served = slots.job[places.slot], lp.variables(self._is_few, wanted.gains)
        taken = lp.variables(wanted.most[job], wanted.second_gain * places.length_s)
        service = Term(job, taken, places.length_s / UNIT_S)
        self._all_or_nothing(lp, served, service, [Term(job, taken)], [Term(job, taken)])
        fitting = slots.length_s // wanted.min_piece_s[slots.job]
        lp.require(
            "a slot holds only the pieces that fit", [Term(places.slot, taken)], [each(served[slots.job], fitting)]
        )
        return _Share(each(served), service, _load(slots, places, taken, edges_s))

    def _all_or_nothing(
        self, lp: Programme, served: Ints, service: Term, at_most: list[Term], at_least: list[Term]
    ) -> None:
        """The last two count each job's pieces, from above and from below."""
        wanted = self._wanted
        lp.require("a served job gets its least time", [each(served, wanted.min_s / UNIT_S)], [service])
        lp.require("no job gets more than its duration", [service], [each(served, wanted.max_s / UNIT_S)])
        lp.require("a split job has its fewest pieces", [each(served, wanted.fewest)], at_most)
        most = np.minimum(wanted.most, max(FEW_PIECES, len(self._spread.job)))
        lp.require("no job has too many pieces", at_least, [each(served, most)])

    def _serve_spread(self, lp: Programme, edges_s: Ints, channels: Ints, tied: bool) -> _Share:
        wanted, (job, length_s, reaches) = self._wanted, self._spread
        room = np.minimum(length_s, wanted.max_s[job]) / UNIT_S
        served = lp.variables(self._is_spread, wanted.gains)
        used = lp.variables(np.ones(len(job)))
        used_again = lp.variables(length_s >= wanted.min_s[job])  # A second piece in the same slot.
        service = lp.variables(room, wanted.second_gain * UNIT_S)
        self._all_or_nothing(
            lp, served, Term(job, service), [Term(job, used), Term(job, used_again)], [Term(job, used)]
        )
        lp.require("only a used slot gives service", [each(service)], [each(used, room)])
        lp.require("only a served job uses a slot", [each(used)], [each(served[job])])
        for parts in (1, 2, 3):
            # In units just under one part of the job, it needs one more than its parts, and a slot rounds up.
            units = 1 + np.minimum(parts, length_s * parts // wanted.min_s[job])
            lp.require(f"short slots force more pieces ({parts})", [each(served, parts + 1)], [Term(job, used, units)])

        slot, overhead = reaches.slot, reaches.overhead_s / UNIT_S
        reach, cell, shared_s = overlaps(edges_s, reaches.from_s, reaches.until_s)
        most_taken = channels[cell] * shared_s / UNIT_S
        taken = lp.variables(most_taken)
        held = [each(service[slot]), each(used[slot], overhead), each(used_again[slot], overhead)]
        lp.require("service and overheads are taken from the cells in reach", held, [Term(reach, taken)])
        if tied:
            lp.require(
                "a slot takes a cell only as far as it is used", [each(taken)], [each(used[slot][reach], most_taken)]
            )
        return _Share(each(served), Term(job, service), Term(cell, taken))


def _load(slots: Slots, places: Places, taken: Ints, edges_s: Ints) -> Term:
    place, from_s, until_s = places.holds(slots)
    held = overlaps(edges_s, from_s, until_s)
    return Term(held.cell, taken[place[held.span]], held.shared_s / UNIT_S)

"""A linear relaxation that every valid plan satisfies. docs/bound.md has the algebra.

A job may be served fractionally, and no cell of time on any resource is overfilled. A job that is served whole, or in a
few long pieces, takes unbroken stretches of each resource. A job in any number of pieces pays the overheads of at least
two, and of one in each slot that it uses, and may spread its load over that slot's reach.
"""

from typing import NamedTuple

import numpy as np

from tdrs.scheduling.bound.programme import Programme, Term, each
from tdrs.scheduling.bound.slot_arrays import UNIT_S, BoundInput, Places, Slots, cell_edges_s, corner_places, overlaps
from tdrs.support.arrays import Floats, Ints

FEW_PIECES = 4  # If a job can have at most this many pieces, each is modelled separately.


class _Contribution(NamedTuple):
    """What one way of serving adds to each job's served fraction and service time, and to each cell's load."""

    served: Term
    service: Term
    load: Term


class SpacecraftTimes(NamedTuple):
    """For the `worst` objective: each job's spacecraft, and the time that each spacecraft requests and already has."""

    spacecraft: Ints
    asked_s: Floats
    given_s: Floats


class Relaxation:
    def __init__(self, inputs: BoundInput, by_spacecraft: SpacecraftTimes | None = None) -> None:
        self._inputs, self._by_spacecraft = inputs, by_spacecraft
        may_split = inputs.fewest <= inputs.most
        fits_few = inputs.min_piece_s > inputs.max_s // (FEW_PIECES + 1)
        counts_time = bool(inputs.second_gain or by_spacecraft)  # Otherwise the larger model gains too little.
        self._is_few = may_split & fits_few & counts_time
        self._is_spread = may_split & ~self._is_few
        self._whole = inputs.slots(np.ones_like(may_split), inputs.min_s)
        self._few = inputs.slots(self._is_few, inputs.min_piece_s)
        self._spread = inputs.slots(self._is_spread, np.zeros_like(inputs.min_s))

    def edges_s(self, cells_per_slot: float) -> Ints:
        return cell_edges_s((self._whole, self._few, self._spread), cells_per_slot)

    def programme(self, edges_s: Ints, tight: bool) -> Programme:
        """If `tight`, a slot that is used by a fraction may fill only that fraction of a cell. That is slower."""
        lp, channels = Programme(), self._inputs.channels(edges_s[:-1])
        contributions = [
            self._serve_whole(lp, edges_s),
            self._serve_few(lp, edges_s),
            self._serve_spread(lp, edges_s, channels, tight),
        ]
        lp.require(
            "a job is served at most once",
            [one.served for one in contributions],
            limits=np.ones(len(self._inputs.jobs)),
        )
        lp.require(
            "no cell is overfilled", [one.load for one in contributions], limits=channels * np.diff(edges_s) / UNIT_S
        )
        if by_spacecraft := self._by_spacecraft:
            worst = np.repeat(lp.variables([1], 1), len(by_spacecraft.asked_s))
            service = [one.service._replace(rows=by_spacecraft.spacecraft[one.service.rows]) for one in contributions]
            lp.require(
                "no spacecraft fares worse",
                [each(worst, by_spacecraft.asked_s / UNIT_S)],
                service,
                by_spacecraft.given_s / UNIT_S,
            )
        return lp

    def _serve_whole(self, lp: Programme, edges_s: Ints) -> _Contribution:
        inputs, slots = self._inputs, self._whole
        longest_s = inputs.max_s if self._by_spacecraft else inputs.longest_s
        places = corner_places(slots, edges_s, inputs.min_s[slots.job], longest_s[slots.job])
        job = slots.job[places.slot]
        taken = lp.variables(np.ones(len(job)), inputs.gains[job] + inputs.second_gain * places.length_s)
        return _Contribution(
            Term(job, taken), Term(job, taken, places.length_s / UNIT_S), _load(slots, places, taken, edges_s)
        )

    def _serve_few(self, lp: Programme, edges_s: Ints) -> _Contribution:
        inputs, slots = self._inputs, self._few
        places = corner_places(
            slots, edges_s, inputs.min_piece_s[slots.job], (inputs.max_s - inputs.min_piece_s)[slots.job]
        )
        job, served = slots.job[places.slot], lp.variables(self._is_few, inputs.gains)
        taken = lp.variables(inputs.most[job], inputs.second_gain * places.length_s)
        service = Term(job, taken, places.length_s / UNIT_S)
        self._all_or_nothing(lp, served, service, [Term(job, taken)], [Term(job, taken)])
        fitting = slots.length_s // inputs.min_piece_s[slots.job]
        lp.require(
            "a slot holds only the pieces that fit", [Term(places.slot, taken)], [each(served[slots.job], fitting)]
        )
        return _Contribution(each(served), service, _load(slots, places, taken, edges_s))

    def _all_or_nothing(
        self, lp: Programme, served: Ints, service: Term, at_most: list[Term], at_least: list[Term]
    ) -> None:
        """`at_most` and `at_least` are an upper and a lower estimate of each job's number of pieces."""
        inputs = self._inputs
        lp.require("a served job gets its least time", [each(served, inputs.min_s / UNIT_S)], [service])
        lp.require("no job gets more than its duration", [service], [each(served, inputs.max_s / UNIT_S)])
        lp.require("a split job has its fewest pieces", [each(served, inputs.fewest)], at_most)
        most = np.minimum(inputs.most, max(FEW_PIECES, len(self._spread.job)))
        lp.require("no job has too many pieces", at_least, [each(served, most)])

    def _serve_spread(self, lp: Programme, edges_s: Ints, channels: Ints, tight: bool) -> _Contribution:
        inputs, (job, length_s, reaches) = self._inputs, self._spread
        room = np.minimum(length_s, inputs.max_s[job]) / UNIT_S
        served = lp.variables(self._is_spread, inputs.gains)
        used = lp.variables(np.ones(len(job)))
        used_again = lp.variables(length_s >= inputs.min_s[job])  # A second piece in the same slot.
        service = lp.variables(room, inputs.second_gain * UNIT_S)
        self._all_or_nothing(
            lp, served, Term(job, service), [Term(job, used), Term(job, used_again)], [Term(job, used)]
        )
        lp.require("only a used slot gives service", [each(service)], [each(used, room)])
        lp.require("only a served job uses a slot", [each(used)], [each(served[job])])
        for parts in (1, 2, 3):
            # A rounding cut: in units just under 1 / parts of the job, it needs parts + 1, and each slot rounds up.
            units = 1 + np.minimum(parts, length_s * parts // inputs.min_s[job])
            lp.require(f"short slots force more pieces ({parts})", [each(served, parts + 1)], [Term(job, used, units)])

        slot, overhead = reaches.slot, reaches.overhead_s / UNIT_S
        reach, cell, shared_s = overlaps(edges_s, reaches.from_s, reaches.until_s)
        most_taken = channels[cell] * shared_s / UNIT_S
        taken = lp.variables(most_taken)
        held = [each(service[slot]), each(used[slot], overhead), each(used_again[slot], overhead)]
        lp.require("service and overheads are taken from the cells in reach", held, [Term(reach, taken)])
        if tight:
            lp.require(
                "a slot takes a cell only as far as it is used", [each(taken)], [each(used[slot][reach], most_taken)]
            )
        return _Contribution(each(served), Term(job, service), Term(cell, taken))


def _load(slots: Slots, places: Places, taken: Ints, edges_s: Ints) -> Term:
    place, from_s, until_s = places.holds(slots)
    held = overlaps(edges_s, from_s, until_s)
    return Term(held.cell, taken[place[held.span]], held.shared_s / UNIT_S)

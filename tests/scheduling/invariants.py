"""What the compiled search assumes of its state, checked in plain Python."""

import numpy as np
import pytest

from tdrs.evaluate.delivery import deliveries
from tdrs.model.objectives import Measure, weight_scale
from tdrs.scheduling.instance.merit import TieBreaks, tie_breaks_of
from tdrs.scheduling.search.records import HEAD, NO_PIECE, TAIL
from tdrs.scheduling.search.score import EVENNESS_UNITS
from tdrs.scheduling.search.state import GOAL, IN_PLACE, TIE_BREAK


def check_invariants(tables, state):
    control, width = state.control[0], state.control[0]["width"]
    live = {int(piece["id"]): piece for piece in state.pieces[state.pieces["holds"] > 0]}
    free = list(_siblings(state, control["free_piece"]))
    assert sorted([HEAD, TAIL, *live, *free]) == list(range(len(state.pieces))), "a record is in use or free"
    assert not state.outdated.is_queued.any(), "every start is up to date"

    linked = [hold for head in state.holds[len(state.pieces) * width :: 2] for hold in _channel(state, head)]
    assert sorted(linked) == [index * width + place for index, piece in live.items() for place in range(piece["holds"])]
    for index, piece in live.items():
        _check_starts(tables, state, piece, state.holds[index * width :][: piece["holds"]])

    for tally in state.tallies:
        own = [live[index] for index in _siblings(state, tally["first_piece"])]
        if tables.jobs[tally["id"]]["is_need"]:
            own = [piece for piece in live.values() if tables.slots[piece["slot"]]["job"] == tally["id"]]
            assert tally["unmet_ms"] == sum(piece["unmet_ms"] for piece in own)
        slots = tables.slots[[piece["slot"] for piece in own]]
        lengths_s = np.array([piece["length_s"] for piece in own])
        assert (slots["job"] == tally["id"]).all()
        assert (tally["pieces"], tally["served_s"]) == (len(own), lengths_s.sum())
        assert tally["antenna_s"] == (slots["antennas"] * (lengths_s + slots["overhead_s"])).sum()


def _siblings(state, index):
    while index != NO_PIECE:
        yield int(index)
        index = state.pieces[index]["sibling"]


def _channel(state, head):
    """The holds between a channel's two ends, which are linked both ways and in the order of their starts."""
    assert state.holds[state.cursors[head["channel"]]]["channel"] == head["channel"], "the cursor is on its channel"
    hold = head
    while True:
        following = state.holds[hold["next"]]
        assert (following["previous"], following["channel"]) == (hold["id"], head["channel"])
        assert state.pieces[hold["piece"]]["earliest_s"] <= state.pieces[following["piece"]]["earliest_s"]
        if following["piece"] == TAIL:
            return
        yield int((hold := following)["id"])


def _check_starts(tables, state, piece, holds):
    slot = tables.slots[piece["slot"]]
    from_s, until_s = [piece["release_s"]], [piece["end_by_s"], piece["deadline_s"] + piece["length_s"]]
    assert slot["start_s"] <= piece["release_s"]
    assert piece["end_by_s"] <= slot["end_s"]
    assert piece["deadline_s"] <= slot["start_by_s"]
    for hold in holds:
        previous, following = state.holds[hold["previous"]], state.holds[hold["next"]]
        before, after = state.pieces[previous["piece"]], state.pieces[following["piece"]]
        from_s.append(before["earliest_s"] + before["length_s"] + previous["after_s"] + hold["before_s"])
        until_s.append(after["latest_s"] - following["before_s"] - hold["after_s"])
    assert piece["earliest_s"] == max(from_s)
    assert piece["latest_s"] == min(until_s) - piece["length_s"]
    assert piece["earliest_s"] <= piece["latest_s"]


def check_score(encoding, chain, old_places):
    """The running score, which counts from the plan of fixed pieces alone, is the plain one."""
    instance, objective, score = encoding.instance, encoding.objective, chain.scores.now
    bookings = encoding.bookings(chain.state.pieces)
    ties, pinned = tie_breaks_of(bookings, old_places), sum(2 + len(job.fixed) for job in encoding.jobs if job.standing)
    assert TieBreaks(ties.in_place, *score[IN_PLACE + 1 :]) == ties._replace(few_pieces=ties.few_pieces - pinned)
    assert score[IN_PLACE] <= ties.in_place, "a job may also return to its old place by chance, unnoticed"
    left = instance.allowances.less(service for services in bookings.values() for service in services).left
    for allowance, first, now in zip(chain.state.allowances, instance.allowances.left, left, strict=True):
        for name, first_left, now_left in zip(now._fields, first, now, strict=True):
            assert allowance[name] == now_left - min(0, first_left)
    now, base = deliveries(instance.problem, instance.plan(bookings)), encoding.baseline()
    rounding = 0.02 if encoding.has_needs else 1e-9  # Each unmet span is rounded up to a millisecond.
    units = {
        Measure.COUNT: 1,
        Measure.SECONDS: 1,
        Measure.PRIORITY: weight_scale([job.weight for job in encoding.jobs]),
    }
    for tier, measure in ((GOAL, objective.goal), (TIE_BREAK, objective.tie_break)):
        if measure in units:
            assert score[tier] / units[measure] / encoding.parts == pytest.approx(
                measure.of(now)[0] - measure.of(base)[0], abs=rounding
            )
        elif measure is Measure.EVENNESS:
            gain = (measure.of(base)[0] ** 2 - measure.of(now)[0] ** 2) * len(encoding.spacecraft)
            assert score[tier] / EVENNESS_UNITS == pytest.approx(gain, abs=rounding / 20)

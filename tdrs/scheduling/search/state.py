"""The arrays of one problem, and of one chain's plan."""

from typing import NamedTuple

from tdrs.scheduling.compiled.arrays import Array

# The tiers of the score, in falling importance. Each is a whole number, and more is better.
# From the third on, they are the fields of `TieBreaks`.
TIERS = 9
GOAL, TIE_BREAK, IN_PLACE, SERVICE, LOW_COST, PREFERRED, BRIEF_CONTACTS, FEW_PIECES, FEW_SWITCHES = range(TIERS)
# The two starts of a piece, each with its own queue.
EARLIEST, LATEST = 0, 1


class Tables(NamedTuple):
    """The problem. `nearby[bucket_ends[b] : bucket_ends[b + 1]]` are the slots of one antenna in one stretch."""

    jobs: Array
    slots: Array
    uses: Array
    terms: Array
    bucket_ends: Array
    nearby: Array
    relations: Array
    swaps: Array
    quota_sets: Array
    quota_spans: Array  # The numbers of the spans in each set.
    counted_slots: Array
    tariffs: Array


class Journal(NamedTuple):
    """Records as they were before this iteration."""

    pieces: Array
    holds: Array
    tallies: Array
    allowances: Array


class Outdated(NamedTuple):
    """The pieces whose earliest start, and those whose latest start, must be worked out again: two ring buffers."""

    queues: Array
    pieces: Array
    is_queued: Array


class State(NamedTuple):
    """One chain's plan. After the holds of all pieces come two for each channel, of HEAD and of TAIL."""

    control: Array  # One CONTROL record.
    pieces: Array
    holds: Array
    tallies: Array
    spacecraft: Array
    allowances: Array
    cursors: Array  # For each channel, a hold near where it was last looked at.
    tried_channels: Array  # For each use of the slot at hand, the channel of the opening that was looked at last.
    chosen_channels: Array  # The same for the best opening so far; `add_piece` takes these.
    candidates: Array  # The jobs that this iteration tries to insert.
    stretches: Array  # Where the needs among them are to be repaired.
    listed: Array  # The last iteration in which each job was a candidate.
    pending: Array  # A stack of linked jobs that are still to be served, or withdrawn.
    offered: Array  # The last iteration in which each linked job was put on it to be served.
    outdated: Outdated
    journal: Journal


class Scores(NamedTuple):
    """The score tier by tier, and the best plan so far."""

    now: Array
    change: Array  # By this iteration.
    best: Array
    worths: Array  # The weight of each tier in the gain that annealing uses.
    level_lead: Array  # How much more the present plan completes than the best, at each priority.
    best_pieces: Array
    unsaved: Array  # The pieces that have changed since the best plan was copied.
    is_unsaved: Array


class Bounds(NamedTuple):
    """As in `instance/relations.py`."""

    first_s: int
    start_by_s: int
    end_from_s: int
    last_s: int

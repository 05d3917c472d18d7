"""Allocate all the memory of one chain in advance, since the compiled search cannot allocate."""

import numpy as np

from tdrs.scheduling.compiled.arrays import Array
from tdrs.scheduling.search import records
from tdrs.scheduling.search.encode import Encoding
from tdrs.scheduling.search.records import FAR_S, HEAD, NO_CHANNEL, TAIL
from tdrs.scheduling.search.state import TIERS, Journal, Outdated, Scores, State
from tdrs.scheduling.search.tuning import MOST_CONTACTS, MOST_STRETCHES

PADDING = 32  # Entries, so that two chains' small arrays never share a cache line.
SPARE_PIECES = 64
CONTACTS_PER_CYCLE = 3  # There is room for this many, though one is usually enough.
QUEUES = 2  # One for the earliest starts, and one for the latest.


def empty_plan(encoding: Encoding, loaded: int) -> tuple[State, Scores]:
    """An empty state, with capacity for the `loaded` pieces and those that the search is likely to add."""
    jobs, width = encoding.tables.jobs, int(encoding.control["width"][0])
    pieces = _free_pieces(SPARE_PIECES + loaded + int(_likely_pieces(jobs).sum()))
    holds, heads = _empty_channels(len(pieces), width, encoding.channels)
    tallies = _numbered(records.TALLY, len(jobs))
    outdated = Outdated(
        queues=np.zeros(PADDING, records.QUEUE),
        pieces=np.zeros((QUEUES, len(pieces)), np.uint32),
        is_queued=np.zeros((QUEUES, len(pieces)), np.bool_),
    )
    state = State(
        control=np.repeat(encoding.control, 3)[1:2],  # Padded on both sides.
        pieces=pieces,
        holds=holds,
        tallies=tallies,
        spacecraft=encoding.spacecraft.copy(),
        allowances=encoding.allowances.copy(),
        cursors=np.pad(heads, (0, PADDING)),
        tried_channels=np.zeros(width + PADDING, np.uint32),
        chosen_channels=np.zeros(width + PADDING, np.uint32),
        candidates=np.zeros(len(jobs), records.CANDIDATE),
        stretches=np.zeros(MOST_STRETCHES, records.STRETCH),
        listed=np.zeros(len(jobs), np.int64),
        pending=np.zeros(2 * len(jobs), np.int64),
        offered=np.zeros(len(jobs), np.int64),
        outdated=outdated,
        journal=Journal(*map(np.empty_like, (pieces, holds, tallies, encoding.allowances))),
    )
    scores = Scores(
        now=_padded_counters(TIERS),
        change=_padded_counters(TIERS),
        best=_padded_counters(TIERS),
        worths=np.zeros(TIERS),
        level_lead=_padded_counters(encoding.levels),
        best_pieces=np.zeros_like(pieces),
        unsaved=np.zeros(len(pieces), np.uint32),
        is_unsaved=np.zeros(len(pieces), np.bool_),
    )
    return state, scores


def _likely_pieces(jobs: Array) -> Array:
    """A generous estimate of each job's number of pieces, limited by its number of slots."""
    fewest_splits, slots = jobs["max_s"] // jobs["longest_s"], jobs["first_old_place"] - jobs["first_slot"]
    of_request = np.minimum(3 + 2 * fewest_splits, 2 + slots)
    cycles = jobs["max_s"] / np.maximum(1, jobs["cycle_s"] + jobs["overhead_s"])
    of_need = np.minimum(CONTACTS_PER_CYCLE * cycles + jobs["end_slot"] - jobs["first_slot"], MOST_CONTACTS)
    likely: Array = np.minimum(jobs["max_pieces"], np.where(jobs["is_need"], of_need.astype(int), of_request))
    return likely


def _free_pieces(count: int) -> Array:
    """HEAD lies before all time and TAIL after it. The others are linked in a list of free pieces."""
    pieces = _numbered(records.PIECE, count)
    pieces["sibling"][TAIL + 1 : -1] = pieces["id"][TAIL + 2 :]
    pieces["earliest_s"][[HEAD, TAIL]] = pieces["latest_s"][[HEAD, TAIL]] = (-FAR_S, FAR_S)
    return pieces


def _empty_channels(pieces: int, width: int, channels: int) -> tuple[Array, Array]:
    """`width` holds for each piece, then a head and a tail for each channel. Also return the heads' numbers."""
    holds = _numbered(records.HOLD, pieces * width + 2 * channels)
    holds["piece"], holds["channel"] = holds["id"] // width, NO_CHANNEL
    ends = holds[pieces * width :]
    heads, tails = ends[::2], ends[1::2]
    heads["piece"], heads["next"] = HEAD, tails["id"]
    tails["piece"], tails["previous"] = TAIL, heads["id"]
    heads["channel"] = tails["channel"] = np.arange(channels)
    return holds, heads["id"]


def _padded_counters(count: int) -> Array:
    return np.zeros(count + PADDING, np.int64)[:count]


def _numbered(record: np.dtype[np.void], count: int) -> Array:
    table = np.zeros(count, record)
    table["id"] = np.arange(count)
    return table

"""Conflict degree, how much a slot is wanted by others; and the update of their slots as services are placed."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from tdrs.scheduling.instance.jobs import Hold, Job, Mode, Resource, Service, Slot
from tdrs.support.arrays import Floats, Ints, spread

# Where a request's slots and their rivals make more pairs than this, its degrees are estimated from an even sample.
MOST_PAIRS = 12_000
SAMPLED_PAIRS, SAMPLED_SLOTS = 3_000, 24
REINDEX_SHARE = 0.9  # Each time that only this share of the jobs is left, the index is built again.
_RESOURCE_S = 1 << 36  # The resources lie end to end on one axis. This is further than any two times are apart.
_FIRST, _STARTS, _HOLD, _JOB, _REST, _ALIGN, _RESET = range(7)  # The table's fields. It begins as `Sliding` does.
# In `collision_probability`: how four triangles add up to an area, for each of the two areas that it subtracts.
_TRIANGLE_SIGNS = np.outer((1, -1, -1, 1), (1.0, -1.0)).ravel()
_NO_SLOT = 0  # The slot that ends every chain of parts.


class Sliding(NamedTuple):
    """Services that may slide: each takes its antenna for `hold_s`, from one of `starts` seconds from `first_s` on."""

    first_s: Ints
    starts: Ints
    hold_s: Ints

    @classmethod
    def within(cls, start_s: Ints, end_s: Ints, length_s: Ints | int, align_s: Ints, reset_s: Ints) -> "Sliding":
        return cls(start_s - align_s, end_s - start_s - length_s + 1, align_s + length_s + reset_s)


def collision_probability(one: Sliding | Ints | Floats, other: Sliding | Ints | Floats) -> Floats:
    """The share of all pairs of starts at which two services on one antenna overlap.

    The pairs form a rectangle, and those that collide a diagonal band across it. Counting whole seconds, not
    measuring area, keeps the formula right for a slot with only one feasible start. If `other` has none, it is 0.
    An array with a row for each field may stand for a `Sliding`.
    """
    # The pairs in which `one` starts at most so long after `other` form a triangle, less what juts out.
    # The rows of `sides` are that triangle, its parts beyond `one`'s starts and beyond `other`'s, and beyond both.
    # Each row has two entries, one for each edge of the band.
    # A triangle holds ((side + 1/2)² - 1/4) / 2 pairs. The quarters cancel in the sum, so only the square is needed.
    own_first_s, own_starts, own_hold_s = np.asarray(one, float)  # Floats hold these counts exactly, and are faster.
    other_first_s, other_starts, other_hold_s = np.asarray(other, float)
    sides = np.empty((4, 2, len(own_starts)))
    apart_s = other_first_s + other_starts - own_first_s
    np.add(apart_s, other_hold_s - 0.5, out=sides[0, 0])
    np.subtract(apart_s, own_hold_s - 0.5, out=sides[0, 1])
    np.subtract(sides[0], own_starts, out=sides[1])
    np.subtract(sides[:2], other_starts, out=sides[2:])
    np.maximum(sides, np.full(len(own_starts), 0.5), out=sides)  # Against a single number, numpy takes twice as long.
    sides *= sides
    twice_the_pairs = _TRIANGLE_SIGNS @ sides.reshape(len(_TRIANGLE_SIGNS), -1)
    return cast(Floats, twice_the_pairs / (2 * own_starts * np.maximum(other_starts, 1)))


class _Index(NamedTuple):
    """Each use of each slot by its first start, with the furthest end so far, so that a time finds a range of them."""

    rows: Ints
    resources: Ints
    from_s: Ints
    furthest_s: Ints


class Contention:
    """The usable slots of the requests that are not yet planned.

    Slots only ever shrink, so the index stays right. Until it is next built, a slot that is cut in two names its other
    part as its rest, and one that is gone has no starts.
    """

    def __init__(self, available: Mapping[Job, Sequence[Slot]], resources: Sequence[Resource]) -> None:
        self._resources = resources
        self._weights = np.zeros(1 + max((job.index for job in available), default=0))
        self._weights[[job.index for job in available]] = [job.request.priority for job in available]
        self._waiting = self._indexed = len(available)
        self._slots, modes, mode_of_slot = _slot_table(available)
        self._channels = np.array([one.capacity for one in resources])
        self._slots_left = np.bincount(self._slots[_JOB, 1:], minlength=len(self._weights))  # For each job.
        self._build_index(*_uses_of(self._slots, modes, mode_of_slot))

    def withdraw(self, job: Job) -> None:
        """The job's turn has come, so it competes no longer."""
        self._weights[job.index] = 0
        self._waiting -= 1
        if self._waiting < REINDEX_SHARE * self._indexed:
            self._indexed = self._waiting
            self._build_index(*self._usable(self._index.rows, self._index.resources))

    def has_crowded_out(self, job: Job) -> bool:
        """Whether the job has no slot left. Of one that may be shortened, only the longest services are followed."""
        return job.min_s == job.max_s and not self._slots_left[job.index]

    def degrees(self, slots: Sequence[Slot | Service], length_s: int | None = None) -> Floats:
        """For each slot, the sum over rival slots on its antenna of their priority times the chance of a collision.

        On an antenna of several channels, a rival takes the same one with a chance of one in their number.
        Without a length, the service fills its slot. A slot that a sample leaves out has an infinite degree.
        """
        uses = [(place, *slot[:2], *use) for place, slot in enumerate(slots) for use in slot.mode.antenna_uses]
        table = np.fromiter(itertools.chain.from_iterable(uses), np.int64).reshape(len(uses), -1)
        place, start_s, end_s, resource, align_s, reset_s = table.T
        own_s = end_s - start_s if length_s is None else length_s
        own = np.array(Sliding.within(start_s, end_s, own_s, align_s, reset_s), float)
        first, counts = self._near(resource, start_s - align_s, end_s + reset_s)
        is_tried, stride = None, 1
        if counts.sum() > MOST_PAIRS:
            is_tried, stride = _sample(place, counts, len(slots), may_skip_slots=bool(length_s))
            counts = -(-counts * is_tried[place] // stride)

        # From here on, each entry is a pair: the place of one of these slots, and the row of a rival.
        slot, before = place.repeat(counts), counts.cumsum() - counts
        rows = self._index.rows.take(
            (first - stride * before).repeat(counts) + np.arange(0, stride * len(slot), stride)
        )
        if len(uses) > len(slots):  # An array counts as its first antenna, and a rival on several of them counts once.
            first_use = np.searchsorted(place, np.arange(len(slots)))
            own, resource = own[:, first_use], resource[first_use]
            slot, rows = np.divmod(np.unique(slot * self._count + rows), self._count)
        rows, slot = self._with_parts(rows, slot)

        rivals = self._slots[:_REST].take(rows, axis=1)
        chance = collision_probability(own.take(slot, axis=1), rivals[:_JOB])
        wanted = np.bincount(slot, chance * self._weights.take(rivals[_JOB]), len(slots))
        degrees: Floats = stride * wanted / self._channels.take(resource)
        return degrees if is_tried is None else np.where(is_tried, degrees, np.inf)

    def update(self, filled: Iterable[Hold]) -> None:
        """Take what a service fills out of the other slots: each is untouched, shortened, cut in two, or gone."""
        for resource, from_s, until_s in filled:
            first, count = self._near(resource, from_s, until_s)
            near = self._index.rows[first : first + count]
            if count and len(rows := self._usable(near, labels=near)[0]):
                self._cut(rows, from_s, until_s, self._resources[resource].is_antenna)

    def _cut(self, rows: Ints, from_s: Ints | int, until_s: Ints | int, is_antenna: bool) -> None:
        """Leave these slots only the starts whose hold lies before or after a span."""
        slots = self._slots.take(rows, axis=1)
        first_s, starts, hold_s, job = slots[:_REST]
        if not is_antenna:  # Overheads take only the antenna.
            from_s, until_s = from_s + slots[_RESET], until_s - slots[_ALIGN]
        head = np.minimum(starts, from_s + 1 - hold_s - first_s)
        tail_first_s = np.maximum(first_s, until_s)
        tail = np.maximum(first_s + starts - tail_first_s, 0)
        has_head, has_tail = head > 0, tail > 0
        if len(both := (has_head & has_tail).nonzero()[0]):
            parts = slots.take(both, axis=1)
            parts[_FIRST], parts[_STARTS] = tail_first_s.take(both), tail.take(both)
            added = self._append(parts)
            self._slots[_REST][rows.take(both)] = added
            np.add.at(self._slots_left, parts[_JOB], 1)
        np.subtract.at(self._slots_left, job[~(has_head | has_tail)], 1)
        self._slots[_FIRST][rows] = np.where(has_head, first_s, tail_first_s)
        self._slots[_STARTS][rows] = np.where(has_head, head, tail)

    def _build_index(self, rows: Ints, resources: Ints) -> None:
        """The table keeps only these rows, in the index's order, so that rivals lie together in the cache."""
        from_s = resources * _RESOURCE_S + self._slots[_FIRST].take(rows)
        order = np.argsort(from_s, kind="stable")
        rows, from_s, resources = rows.take(order), from_s.take(order), resources.take(order)
        # A slot that uses several resources lies where its first use does.
        first_use = np.full(self._slots.shape[1], len(rows))
        np.minimum.at(first_use, rows, np.arange(len(rows)))
        kept = rows[first_use.take(rows) == np.arange(len(rows))]
        new_row = np.zeros(self._slots.shape[1], np.int64)
        new_row[kept] = np.arange(1, 1 + len(kept))
        old, self._count = self._slots, 1 + len(kept)
        self._slots = np.zeros((len(old), 2 * self._count), np.int64)  # With room for parts.
        for field in (_FIRST, _STARTS, _HOLD, _JOB, _ALIGN, _RESET):
            self._slots[field, 1 : self._count] = old[field].take(kept)
        rows = new_row.take(rows)
        reach_s = self._slots[_STARTS, : self._count] - 1 + self._slots[_HOLD, : self._count]
        self._index = _Index(rows, resources, from_s, np.maximum.accumulate(from_s + reach_s.take(rows)))

    def _near(self, resource: Any, start_s: Any, end_s: Any) -> tuple[Any, Any]:
        """Where in the index the slots begin that may meet a span, and how many there are. It takes arrays too."""
        first = self._index.furthest_s.searchsorted(resource * _RESOURCE_S + start_s, "right")
        return first, np.maximum(self._index.from_s.searchsorted(resource * _RESOURCE_S + end_s) - first, 0)

    def _with_parts(self, rows: Ints, labels: Ints) -> tuple[Ints, Ints]:
        """These slots and their cut-off parts, each with its label."""
        all_rows, all_labels = [rows], [labels]
        while True:
            rest = self._slots[_REST].take(all_rows[-1])
            (has_rest,) = (rest != _NO_SLOT).nonzero()
            if not len(has_rest):
                break
            all_rows.append(rest.take(has_rest))
            all_labels.append(all_labels[-1].take(has_rest))
        return (np.concatenate(all_rows), np.concatenate(all_labels)) if len(all_rows) > 1 else (rows, labels)

    def _usable(self, rows: Ints, labels: Ints) -> tuple[Ints, Ints]:
        """The same, but only those that are still long enough and still wanted."""
        rows, labels = self._with_parts(rows, labels)
        is_wanted = self._weights.take(self._slots[_JOB].take(rows)) > 0
        (kept,) = (is_wanted & (self._slots[_STARTS].take(rows) > 0)).nonzero()
        return rows.take(kept), labels.take(kept)

    def _append(self, parts: Ints) -> Ints:
        first, self._count = self._count, self._count + parts.shape[1]
        if self._count > self._slots.shape[1]:
            self._slots = np.pad(self._slots, ((0, 0), (0, self._count // 2 + parts.shape[1])))
        self._slots[:, first : self._count] = parts
        return np.arange(first, self._count)


def _sample(place: Ints, counts: Ints, slots: int, may_skip_slots: bool) -> tuple[NDArray[np.bool_], int]:
    """Which slots are tried, and the stride through their rivals. `place` and `counts` have an entry for each use."""
    is_tried = np.arange(slots) % (math.ceil(slots / SAMPLED_SLOTS) if may_skip_slots else 1) == 0
    return is_tried, max(1, math.ceil(counts[is_tried[place]].sum() / SAMPLED_PAIRS))


def _slot_table(available: Mapping[Job, Sequence[Slot]]) -> tuple[Ints, list[Mode], Ints]:
    """The table, which begins with `_NO_SLOT`; the modes; and the number of each real slot's mode."""
    counts = [len(slots) for slots in available.values()]
    # The slots lie all over the memory, so each is visited only once.
    fields = list(itertools.chain.from_iterable(itertools.chain.from_iterable(available.values())))
    starts_s, ends_s, every_mode = (fields[place :: len(Slot._fields)] for place in range(len(Slot._fields)))
    identities = np.fromiter(map(id, every_mode), np.int64)  # Hashing a mode is slow.
    _, examples, mode = np.unique(identities, return_index=True, return_inverse=True)
    modes = cast(list[Mode], [every_mode[one] for one in examples.tolist()])

    start_s, end_s = np.fromiter(starts_s, np.int64), np.fromiter(ends_s, np.int64)
    length_s = np.minimum(np.repeat(np.array([job.max_s for job in available], np.int64), counts), end_s - start_s)
    align_s = np.array([one.before_s for one in modes], np.int64)[mode]
    reset_s = np.array([one.after_s for one in modes], np.int64)[mode]

    table = np.zeros((_RESET + 1, 1 + len(mode)), np.int64)
    real = table[:, 1:]
    real[_FIRST], real[_STARTS], real[_HOLD] = Sliding.within(start_s, end_s, length_s, align_s, reset_s)
    real[_JOB], real[_ALIGN], real[_RESET] = np.repeat([job.index for job in available], counts), align_s, reset_s
    return table, modes, mode


def _uses_of(table: Ints, modes: Sequence[Mode], mode_of_slot: Ints) -> tuple[Ints, Ints]:
    """The row of the table and the resource, for each use of each slot."""
    # This order settles which of the slots that begin together comes first in the index, and so in a sample.
    antenna = np.array([one.uses[0].resource for one in modes], np.int64)[mode_of_slot]
    order = np.argsort(antenna * _RESOURCE_S + table[_FIRST, 1:], kind="stable")
    mode = mode_of_slot[order]
    counts = np.array([len(one.uses) for one in modes], np.int64)
    used = np.array([use.resource for one in modes for use in one.uses], np.int64)
    slot, place = spread(counts[mode])
    return 1 + order[slot], used[(np.cumsum(counts) - counts)[mode[slot]] + place]

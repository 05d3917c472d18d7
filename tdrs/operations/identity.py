"""Which piece of a new plan is which of the old one."""

from collections import defaultdict, deque
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from tdrs.model.plan import Piece, Plan


class Pair(NamedTuple):
    """A piece's places in the old plan and in the new. It is None in the one that lacks it."""

    old: int | None
    new: int | None


def paired(old: Plan, new: Plan, site_of: Callable[[str], str], now_s: int | None) -> list[Pair]:
    """Two pieces of a request are the same if they overlap at one site, or if each is its request's only piece.

    A piece that has begun can change only its end. Of identical old pieces, the first are kept first.
    """
    spare: dict[Piece, deque[int]] = defaultdict(deque)
    for place, piece in enumerate(old):
        spare[piece].append(place)
    pairs, fresh = [], defaultdict(list)
    for place, piece in enumerate(new):
        if twins := spare.get(piece):
            pairs.append(Pair(twins.popleft(), place))
        else:
            fresh[piece.request].append(place)
    gone = defaultdict(list)
    for place in sorted(place for places in spare.values() for place in places):
        gone[old[place].request].append(place)
    unchanged = {old[pair.old].request for pair in pairs if pair.old is not None}
    for name in gone | fresh:
        is_only = name not in unchanged and len(gone[name]) == len(fresh[name]) == 1
        likeness = partial(_likeness, site_of=site_of, now_s=now_s, is_only=is_only)
        pairs += _best_pairs(
            {place: old[place] for place in gone[name]}, {place: new[place] for place in fresh[name]}, likeness
        )
    return pairs


def _best_pairs(old: dict[int, Piece], new: dict[int, Piece], likeness: Callable[[Piece, Piece], int]) -> list[Pair]:
    """The most alike are paired first."""
    candidates = [
        (old[was].antenna != piece.antenna, -alike, was, now)
        for was in old
        for now, piece in new.items()
        if (alike := likeness(old[was], piece)) > 0
    ]
    pairs = []
    for *_, was, now in sorted(candidates):
        if was in old and now in new:
            pairs.append(Pair(was, now))
            del old[was], new[now]
    return [*pairs, *(Pair(was, None) for was in old), *(Pair(None, now) for now in new)]


def _likeness(old: Piece, new: Piece, site_of: Callable[[str], str], now_s: int | None, is_only: bool) -> int:
    """The seconds that two pieces share, if they can be the same piece; otherwise no more than 0."""
    shared_s = min(old.end_s, new.end_s) - max(old.start_s, new.start_s)
    if (shared_s <= 0 and not is_only) or old.spacecraft != new.spacecraft:
        return 0
    if now_s is not None and min(old.start_s, new.start_s) < now_s:
        return shared_s if (old.antenna, old.start_s) == (new.antenna, new.start_s) else 0
    if is_only:
        return 1
    return shared_s if site_of(old.antenna) == site_of(new.antenna) else 0

"""The best plan of a tiny problem, by trying everything. It knows the rules only through the checker."""

import itertools
import math
from collections import Counter
from dataclasses import replace

from tdrs import check_plan
from tdrs.evaluate.costs import cost_of
from tdrs.model.antennas import members
from tdrs.model.plan import Piece
from tests.support import rank, value


def best_ranks(problem, objectives):
    best = dict.fromkeys(objectives, ())
    # Plans that serve each request alike, as `_kind` tells, rank the same, so one of each kind is enough.
    groups = [[[([], Counter())], *ways_to_serve(problem, wish).values()] for wish in problem.due]
    for kinds in itertools.product(*groups):
        sample = [piece for kind in kinds for piece in kind[0][0]]
        ranks = {objective: rank(objective, problem, sample) for objective in objectives}
        is_better = any(ranks[one] > best[one] for one in objectives) and _may_be_linked(problem, sample)
        if is_better and _can_be_added(problem, [], _in_turn(problem, kinds), Counter()):
            best = {one: max(best[one], ranks[one]) for one in objectives}
    return best


def _fits(taken, seconds):
    return all(taken[key] + count <= key[0] for key, count in seconds.items())


def _may_be_linked(problem, sample):
    """Whether the requests that are served could be, whatever their times. It only saves work."""
    served = {piece.request for piece in sample}
    has_leaders = all(link.leader in served for link in problem.relations.follows.values() if link.follower in served)
    return has_leaders and all(len(served.intersection(group.members)) < 2 for group in problem.relations.groups)


def _is_linked(problem):
    return bool(problem.relations or problem.quotas)


def _in_turn(problem, kinds):
    """Trying the fewest ways first is fastest, but leaders must stay before their followers."""
    return kinds if _is_linked(problem) else sorted(kinds, key=len)


def _can_be_added(problem, plan, kinds, taken):
    """Leaders come before their followers in these tables, so each plan on the way must be valid.

    Without links, `_fits` prunes as well as the checker does, so only the whole plan needs checking.
    """
    if (_is_linked(problem) or not kinds) and not check_plan(problem, plan).valid:
        return False
    return not kinds or any(
        _fits(taken, seconds) and _can_be_added(problem, plan + pieces, kinds[1:], taken + seconds)
        for pieces, seconds in kinds[0]
    )


def _alone(problem, wish):
    """The problem of one request, free of the others."""
    wish = replace(wish, after="", min_lag_s=0, max_lag_s=None, one_of="")
    owner = problem.windows.owner_for(wish.id)
    owned = [one._replace(request=wish.id) for one in problem.windows if one.request == owner != ""]
    return replace(problem, requests=[wish], windows=[*problem.windows, *owned])


def _kind(problem, pieces):
    return rank("hours", problem, pieces)


def ways_to_serve(problem, wish):
    """Every way to serve one request on its own, with the seconds that it takes of each antenna and spacecraft."""
    problem = _alone(problem, wish)
    (wish,) = problem.requests
    if wish.is_need:
        return ways_to_meet(problem, wish)
    is_whole = problem.rules.takes_whole_passes
    loose = replace(problem, requests=[replace(wish, min_duration_s=1)])
    candidates = (
        Piece(wish.id, wish.spacecraft, antenna, start_s, start_s + length_s)
        for start_s in range(problem.horizon.start_s, problem.horizon.end_s)
        for antenna in problem.relay_by_antenna
        for length_s in range(1, (problem.horizon.length_s if is_whole(antenna) else wish.duration_s) + 1)
    )
    singles = [(piece, _seconds(problem, piece)) for piece in candidates if check_plan(loose, [piece]).valid]
    singles.sort(key=lambda single: not is_whole(single[0].antenna))
    ways = {}

    def extend(pieces, taken, first):
        total_s = sum(piece.length_s for piece in pieces)
        if total_s >= wish.needed_s and check_plan(problem, pieces).valid:
            ways.setdefault(_kind(problem, pieces), []).append((pieces, taken))
        for index, (piece, seconds) in enumerate(singles[first:], first):
            may_exceed = any(is_whole(one.antenna) for one in (*pieces, piece))
            has_room = len(pieces) < (wish.max_pieces or math.inf) and _fits(taken, seconds)
            if has_room and (may_exceed or total_s + piece.length_s <= wish.duration_s):
                extend([*pieces, piece], taken + seconds, index)

    extend([], Counter(), 0)
    return ways


def ways_to_meet(problem, need):
    """The same for a need."""
    times_s = range(problem.horizon.start_s, problem.horizon.end_s + 1)
    candidates = (
        Piece(need.id, need.spacecraft, antenna, *span)
        for span in itertools.combinations(times_s, 2)
        for antenna in problem.relay_by_antenna
    )
    singles, ways = [piece for piece in candidates if check_plan(problem, [piece]).valid], {}

    def extend(pieces, taken):
        ways.setdefault(_kind(problem, pieces), []).append((pieces, taken))
        for piece in singles:
            if (not pieces or pieces[-1].end_s <= piece.start_s + need.handover_s) and _fits(
                taken, seconds := _seconds(problem, piece)
            ):
                extend([*pieces, piece], taken + seconds)

    extend([], Counter())
    return ways


def _seconds(problem, piece):
    """Each second that the piece takes of something, as its capacity, its name and the time."""
    rules = problem.rules
    held = [
        (rules.channels(name), name, time_s)
        for name in members(piece.antenna)
        for time_s in range(*problem.held_s(piece))
    ]
    if links := rules.links(piece.spacecraft):
        first_s = piece.start_s + problem.request_by_id[piece.request].handover_s
        held += [(links, piece.spacecraft, time_s) for time_s in range(first_s, piece.end_s)]
    return Counter(held)


def every_plan_of_passes(problem, objective):
    """For needs that take only whole passes: the value and the cost of every plan."""
    passes = [
        Piece(need.id, need.spacecraft, aperture.name, start_s, min(end_s, problem.horizon.end_s))
        for need in problem.needs
        for aperture, rows in problem.windows.rows_by_view(need.spacecraft).items()
        for start_s, end_s in problem.windows.merged_spans(rows)
    ]
    plans = [[]]
    for piece in passes:
        plans += [[*plan, piece] for plan in plans if check_plan(problem, [*plan, piece]).valid]
    return [(value(objective, problem, plan), cost_of(problem.rules, plan)) for plan in plans]

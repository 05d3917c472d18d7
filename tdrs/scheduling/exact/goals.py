"""Each measure of a plan, as expressions of the exact model."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from tdrs.evaluate.delivery import deliveries
from tdrs.model.objectives import (
    Measure,
    Objective,
    are_whole,
    priority_levels,
    time_by_spacecraft,
    weight_scale,
    whole_weights,
)
from tdrs.scheduling.exact.rules import JobVariables
from tdrs.scheduling.instance.instance import Instance
from tdrs.scheduling.instance.jobs import Bookings

_LARGEST_SUM = 1 << 60
_ROUGH_PARTS = 100_000  # The resolution of a share whose denominator alternatives make variable.


class Tier(NamedTuple):
    """One thing to maximise. It is not `exact` where its weights had to be rounded."""

    gain: cp_model.LinearExprT
    exact: bool = True


def tiers_of(cp: cp_model.CpModel, instance: Instance, jobs: Sequence[JobVariables], measure: Measure) -> list[Tier]:
    counted = [one for one in jobs if one.job.completes]
    match measure:
        case Measure.COUNT:
            return [Tier(sum(one.served for one in counted))]
        case Measure.PRIORITY:
            priorities = [one.job.weight for one in counted]
            gain = sum(weight * one.served for weight, one in zip(whole_weights(priorities), counted, strict=True))
            return [Tier(gain, are_whole(priorities, weight_scale(priorities)))]
        case Measure.COUNT_BY_PRIORITY:
            levels = priority_levels(one.job.request for one in counted)
            return [Tier(sum(one.served for one in counted if one.job.weight == level)) for level in levels]
        case Measure.SECONDS:
            swapped_s = (
                (swap.asked_s - swap.missed_s) * one.served
                for one in jobs
                for swap in instance.swap_of(one.job).values()
            )
            return [Tier(sum([*(one.service_s for one in jobs), *swapped_s]))]
        case Measure.EVENNESS:
            return [_evenness(cp, instance, jobs)]
        case Measure.WORST_SHARE:
            return [_worst_share(cp, instance, jobs)]


def add_goal_bound(
    cp: cp_model.CpModel, instance: Instance, goal: Tier, objective: Objective, known_bound: float
) -> None:
    """Tell the model of a bound on a count or a time, which CP-SAT seldom finds by itself."""
    if objective.goal.nature.is_plain_sum and known_bound < math.inf and not isinstance(goal.gain, int):
        fixed = objective.goal.of(deliveries(instance.problem, instance.fixed))[0]
        cp.add(goal.gain <= round(known_bound * objective.unit - fixed))


class _Times(NamedTuple):
    """The seconds that one spacecraft asks for, at most `most_s`, and those of them that are not served."""

    asked_s: cp_model.LinearExprT
    missed_s: cp_model.IntVar
    most_s: int


def _times_by_spacecraft(cp: cp_model.CpModel, instance: Instance, jobs: Sequence[JobVariables]) -> list[_Times]:
    baseline = deliveries(instance.problem, instance.fixed)
    more_asked_s, more_missed_s = (defaultdict[str, Any](int) for _ in range(2))
    most_more_s = Counter[str]()
    for one in jobs:  # A served alternative replaces the demand of the member that counts by default.
        for name, change in instance.swap_of(one.job).items():
            more_asked_s[name] += change.asked_s * one.served
            more_missed_s[name] += change.missed_s * one.served
            most_more_s[name] += max(0, change.asked_s)
    found = []
    for name, (asked_s, open_s) in time_by_spacecraft(baseline).items():
        most_s = max(1, round(asked_s) + most_more_s[name])
        missed_s = cp.new_int_var(0, most_s, "")
        served_s = sum(one.service_s for one in jobs if one.job.request.spacecraft == name)
        cp.add(missed_s == round(open_s) + more_missed_s[name] - served_s)
        found.append(_Times(round(asked_s) + more_asked_s[name], missed_s, most_s))
    return found


def _share_missed(cp: cp_model.CpModel, times: _Times, parts: int) -> cp_model.IntVar:
    """The unserved share, in units of 1 / `parts`, rounded up."""
    share = cp.new_int_var(0, parts, "")
    if isinstance(times.asked_s, int):
        cp.add(share * times.asked_s >= times.missed_s * parts)
    else:
        product = cp.new_int_var(0, parts * times.most_s, "")
        cp.add_multiplication_equality(product, [share, times.asked_s])
        cp.add(product >= times.missed_s * parts)
    return share


def _evenness(cp: cp_model.CpModel, instance: Instance, jobs: Sequence[JobVariables]) -> Tier:
    """Minus the sum of squared shares. It is exact only where a common denominator fits in 64 bits."""
    spacecraft = _times_by_spacecraft(cp, instance, jobs)
    if not all(isinstance(one.asked_s, int) for one in spacecraft):
        shares = [_share_missed(cp, one, _ROUGH_PARTS) for one in spacecraft]
        return Tier(-sum(_square(cp, share, _ROUGH_PARTS) for share in shares), exact=False)
    common, room = math.lcm(*(one.most_s for one in spacecraft)) ** 2, _LARGEST_SUM // max(1, len(spacecraft))
    terms = (min(common, room) // one.most_s**2 * _square(cp, one.missed_s, one.most_s) for one in spacecraft)
    return Tier(-sum(terms), exact=common <= room)


def _square(cp: cp_model.CpModel, value: cp_model.IntVar, most: int) -> cp_model.IntVar:
    square = cp.new_int_var(0, most**2, "")
    cp.add_multiplication_equality(square, [value, value])
    return square


def _worst_share(cp: cp_model.CpModel, instance: Instance, jobs: Sequence[JobVariables]) -> Tier:
    """Minus the largest unserved share, in parts that are fine enough to tell any two shares apart."""
    spacecraft = _times_by_spacecraft(cp, instance, jobs)
    most_s = max((one.most_s for one in spacecraft), default=1)
    parts = min(most_s**2, _LARGEST_SUM // (2 * most_s))
    worst = cp.new_int_var(0, parts, "")
    for one in spacecraft:
        cp.add(worst >= _share_missed(cp, one, parts))
    return Tier(-worst, exact=parts == most_s**2)


def jobs_in_place(cp: cp_model.CpModel, instance: Instance, jobs: Sequence[JobVariables], old_places: Bookings) -> Tier:
    stays = []
    for variables in (one for one in jobs if one.job in old_places):
        stay, spare = cp.new_bool_var(""), list(variables.pieces)
        stays.append(stay)
        cp.add(sum(piece.used for piece in spare) == len(old_places[variables.job])).only_enforce_if(stay)
        for old_place in old_places[variables.job]:
            if (place := next((at for at, piece in enumerate(spare) if piece.slot.contains(old_place)), None)) is None:
                cp.add(stay == 0)
                break
            piece = spare.pop(place)
            cp.add(piece.start_s == old_place.start_s - instance.problem.horizon.start_s).only_enforce_if(stay)
            cp.add(piece.length_s == old_place.length_s).only_enforce_if(stay)
    return Tier(sum(stays))


def further_ties(jobs: Sequence[JobVariables]) -> list[Tier]:
    """The remaining tie-breaks, in the order of `TieBreaks`."""
    pieces = [piece for one in jobs for piece in one.pieces]
    return [
        Tier(sum(one.service_s for one in jobs)),
        Tier(-sum(piece.price for piece in pieces)),
        Tier(-sum(piece.length_s for piece in pieces if not piece.slot.mode.is_preferred)),
        Tier(-sum(piece.used for piece in pieces)),
    ]

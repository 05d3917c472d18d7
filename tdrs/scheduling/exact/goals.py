"""Each measure of a plan, as expressions of the exact model."""

import math
from collections.abc import Sequence
from typing import NamedTuple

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
from tdrs.scheduling.instance.jobs import Bookings, Instance

_LARGEST_SUM = 1 << 60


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
            return [Tier(sum(one.service_s for one in jobs))]
        case Measure.EVENNESS:
            return [_evenness(cp, instance, jobs)]
        case Measure.WORST_SHARE:
            return [_worst_share(cp, instance, jobs)]


def keep_under(cp: cp_model.CpModel, instance: Instance, goal: Tier, objective: Objective, ceiling: float) -> None:
    """Tell the model of a bound on a count or a time, which CP-SAT seldom finds by itself."""
    if objective.goal.nature.is_plain_sum and ceiling < math.inf and not isinstance(goal.gain, int):
        fixed = objective.goal.of(deliveries(instance.problem, instance.fixed))[0]
        cp.add(goal.gain <= round(ceiling * objective.unit - fixed))


def _missed_by_spacecraft(
    cp: cp_model.CpModel, instance: Instance, jobs: Sequence[JobVariables]
) -> list[tuple[int, cp_model.IntVar]]:
    """The seconds that each spacecraft asked for, and a variable for those of them that are not served."""
    found = []
    for name, (asked_s, open_s) in time_by_spacecraft(deliveries(instance.problem, instance.fixed)).items():
        missed_s = cp.new_int_var(0, round(open_s), "")
        cp.add(missed_s == round(open_s) - sum(one.service_s for one in jobs if one.job.request.spacecraft == name))
        found.append((round(asked_s), missed_s))
    return found


def _evenness(cp: cp_model.CpModel, instance: Instance, jobs: Sequence[JobVariables]) -> Tier:
    """Minus the sum of squared shares. It is exact only where a common denominator fits in 64 bits."""
    spacecraft = _missed_by_spacecraft(cp, instance, jobs)
    common, room = math.lcm(*(asked_s for asked_s, _ in spacecraft)) ** 2, _LARGEST_SUM // max(1, len(spacecraft))
    terms = []
    for asked_s, missed_s in spacecraft:
        square = cp.new_int_var(0, asked_s**2, "")
        cp.add_multiplication_equality(square, [missed_s, missed_s])
        terms.append(min(common, room) // asked_s**2 * square)
    return Tier(-sum(terms), exact=common <= room)


def _worst_share(cp: cp_model.CpModel, instance: Instance, jobs: Sequence[JobVariables]) -> Tier:
    """Minus the largest unserved share, in parts that are fine enough to tell any two shares apart."""
    spacecraft = _missed_by_spacecraft(cp, instance, jobs)
    most_s = max((asked_s for asked_s, _ in spacecraft), default=1)
    parts = min(most_s**2, _LARGEST_SUM // (2 * most_s))
    worst = cp.new_int_var(0, parts, "")
    for asked_s, missed_s in spacecraft:
        cp.add(worst * asked_s >= missed_s * parts)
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


def few_pieces(jobs: Sequence[JobVariables]) -> Tier:
    return Tier(-sum(piece.used for one in jobs for piece in one.pieces))

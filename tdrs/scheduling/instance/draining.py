"""What the solvers count on from a recorder that fills evenly, where its rates change or it keeps a reserve.

They know only one rate for each contact. So they get a *careful* job, which promises no more than the checker will
find. The bounds get an *ideal* one, which no plan can outdo.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from tdrs.model.demands import Recorder
from tdrs.model.plan import Piece
from tdrs.model.problem import Problem
from tdrs.model.requests import Request
from tdrs.scheduling.instance.jobs import Job, Service, Slot

LEAST_RATIO = 1 + 1e-9  # The solvers divide by a ratio less 1.
MOST_IDLE_SHARE = 0.5  # Of a recorder's allowance, at most so much is kept back for the slow ends of passes.


class Step(NamedTuple):
    """A span of one rate, given as a multiple of the rate of recording. One that is no faster drains nothing: 0."""

    start_s: int
    end_s: int
    ratio: float


def steps_of(problem: Problem, need: Request, contact: Service | Slot, piece: Piece | None = None) -> list[Step]:
    """Those of a slot, or of the part of a `piece` that is the contact."""
    start_s, end_s, mode = contact
    piece = piece or Piece(need.id, need.spacecraft, mode.antenna, start_s - need.handover_s, end_s)
    if not (need.data_mbps and problem.has_rate_steps(piece)):
        return [Step(start_s, end_s, mode.ratio)]
    return [
        Step(max(start_s, from_s), min(end_s, until_s), rate_mbps / need.data_mbps if rate_mbps > need.data_mbps else 0)
        for from_s, until_s, rate_mbps in problem.rate_steps(need, piece)
        if start_s < until_s and from_s < end_s
    ]


def at_mean_ratio(contact: Service, steps: Sequence[Step], least: float = 0) -> Service:
    """At the one rate that carries as much as its steps."""
    drained_s = sum((step.end_s - step.start_s) * max(least, step.ratio) for step in steps)
    return contact._replace(mode=contact.mode._replace(ratio=drained_s / contact.length_s))


def careful(problem: Problem, job: Job, recorder: Recorder, pieces: Sequence[Piece]) -> Job:
    """From a job that knows only the antennas' rates. `pieces` are those of its fixed contacts."""
    need, standing = job.request, job.standing
    assert standing
    of_fixed = [(one, steps_of(problem, need, one, piece)) for one, piece in zip(job.fixed, pieces, strict=True)]
    of_slots = [(slot, steps_of(problem, need, slot)) for slot in job.slots]
    ideal = replace(
        job,
        slots=[_at_best(slot, steps) for slot, steps in of_slots],
        fixed=[at_mean_ratio(one, steps, LEAST_RATIO) for one, steps in of_fixed],
    )
    fixed = [contact for one, steps in of_fixed if (contact := at_mean_ratio(one, steps)).ratio > 1]
    slots = sorted(part for slot, steps in of_slots for part in _sure_parts(slot, steps) if part.length_s >= job.min_s)
    allowance_s = min(standing.allowance_s, recorder.filling_s(recorder.size_gbit * (1 - need.reserve)))
    idle_s = _idle_s([steps for (_, _, mode), steps in (*of_fixed, *of_slots) if mode.is_whole])
    spare_s = standing.allowance_s - allowance_s + min(idle_s, MOST_IDLE_SHARE * allowance_s)
    return replace(job, slots=slots, fixed=fixed, standing=standing.sparing(spare_s), ideal=ideal)


def _at_best(slot: Slot, steps: Sequence[Step]) -> Slot:
    if slot.mode.is_whole:
        return Slot(*at_mean_ratio(Service(*slot), steps, LEAST_RATIO))
    return slot._replace(mode=slot.mode._replace(ratio=max(LEAST_RATIO, *(step.ratio for step in steps))))


def _sure_parts(slot: Slot, steps: Sequence[Step]) -> Iterator[Slot]:
    """A whole pass by what it carries. Of any other slot, each longest span in which some rate holds throughout."""
    if slot.mode.is_whole:
        if (whole := at_mean_ratio(Service(*slot), steps)).ratio > 1:
            yield Slot(*whole)
        return
    rising: list[Step] = []  # The spans that are still open, each faster than the one before.
    for step in (*steps, Step(slot.end_s, slot.end_s, 0)):
        start_s = step.start_s
        while rising and rising[-1].ratio > step.ratio:
            start_s, _, ratio = rising.pop()
            yield Slot(start_s, step.start_s, slot.mode._replace(ratio=ratio))
        if step.ratio > (rising[-1].ratio if rising else 0):
            rising.append(step._replace(start_s=start_s))


def _idle_s(passes: Sequence[Sequence[Step]]) -> int:
    """How much longer a recorder may fill than the passes' mean rates tell: after one drains, and before the next."""
    before_s = after_s = 0
    for steps in passes:
        if draining := [step for step in steps if step.ratio]:
            slow = [step for step in steps if not step.ratio]
            before_s = max(before_s, sum(one.end_s - one.start_s for one in slow if one < draining[-1]))
            after_s = max(after_s, sum(one.end_s - one.start_s for one in slow if one > draining[0]))
    return before_s + after_s

"""The answer for a user who asks what became of a request, a series, a standing need or a recording."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from tdrs.evaluate.check import check_plan
from tdrs.model.bookings import Booking
from tdrs.model.plan import Piece, Plan, as_plan
from tdrs.model.problem import Problem
from tdrs.model.recordings import Take
from tdrs.model.requests import Request, stands_for_many
from tdrs.model.series import named_by, series_of
from tdrs.model.time import Moment, as_now_s
from tdrs.operations.explain.bumping import Bumping, is_too_near
from tdrs.operations.explain.fates import Fates
from tdrs.operations.explain.lapses import Lapse, NeedInHand, lapses_of
from tdrs.operations.explain.need_remedies import first_open_s, remedies_for_need
from tdrs.operations.explain.reasons import Diagnoser, Reason
from tdrs.operations.explain.remedies import Remedy, booking_as_it_is, changes_of_request
from tdrs.operations.explain.rescues import Rescue
from tdrs.support.errors import refusal, warn
from tdrs.support.harmless import Harmless
from tdrs.support.wording import listed, quoted, suggestion

MOST_REMEDIED = 12  # Of a series' occurrences that are not served, only the first get remedies.


@dataclass(frozen=True, kw_only=True)
class Explanation:
    """What became of a request, a series, a standing need or a recording, and why.

    Attributes:
        id: The id that was asked about.
        reason: The reason, as a code.
        text: The explanation in words.
        pieces: The pieces that serve it, or the contacts that carry a recording.
        blockers: The ids of the requests that hold time which it could use, and of the recordings that go first.
        remedies: Changes that would let it in. Those that change only the plan come first.
        lapses: For a standing need, the spans in which it is unmet.
        occurrences: For a series, the explanation of each occurrence. For a need, that of each late or lost recording.

    Members:
        served
    """

    id: str
    reason: Reason
    text: str
    pieces: Sequence[Piece]
    blockers: Sequence[str]
    remedies: Sequence[Remedy]
    lapses: Sequence[Lapse] = ()
    occurrences: Sequence["Explanation"] = ()

    @property
    def served(self) -> bool:
        """Whether the reason is "served"."""
        return self.reason == "served"


def explain(
    problem: Problem, plan: Plan, request_id: str, *, now_s: Moment | None = None, agreed: Iterable[Piece] = ()
) -> Explanation:
    """Say where a request is served, or why it is not and what would let it in.

    A plan that breaks a rule is taken as it is, with a warning.

    Args:
        problem: The problem that the plan is for.
        plan: The plan.
        request_id: The id of a request, a series, an occurrence, a standing need or a recording.
        now_s: The present time. Service that began before it is history.
        agreed: The pieces that are agreed, which a repair would not change.

    Returns:
        The reason, and any remedies.

    Raises:
        InputError: There is no such request or recording, or a piece or a time is invalid.
    """
    plan, now_s = as_plan(plan), as_now_s(now_s)
    problem = problem.named_as_in(plan)
    answer = explained(problem, plan, request_id, now_s, as_plan(agreed))
    warn_if_invalid(problem, plan, now_s)
    return answer


def warn_if_invalid(problem: Problem, plan: Plan, now_s: int | None) -> None:
    if violations := check_plan(problem, plan, now_s=now_s).violations:
        remedy = f"Run tdrs check for all {len(violations)}; this explanation uses the plan as it is."
        warn(Harmless.EXPLAINING_INVALID_PLAN.notes(f"The plan breaks {violations[0]}. {remedy}"))


def explained(
    problem: Problem,
    plan: Plan,
    request_id: str,
    now_s: int | None,
    agreed: Plan,
    locked: Plan = (),
    bookings: Iterable[Booking] = (),
) -> Explanation:
    names = _named(problem, request_id)
    fates = Fates(Diagnoser(problem, plan, now_s, agreed, locked), bookings)
    if names == [request_id]:
        return _each(fates, names)[0]
    if not names and any(row.id == request_id and not row.every_s for row in problem.recordings):
        text = f"It is not made in the horizon, {problem.horizon}, nor on board when that begins."
        return Explanation(id=request_id, reason="outside_horizon", text=text, pieces=[], blockers=[], remedies=[])
    return _of_series(request_id, _each(fates, names))


def _named(problem: Problem, name: str) -> list[str]:
    """The requests or the recordings in the horizon that a name stands for. A row may have none."""
    names = named_by(name, problem.request_by_id) or named_by(name, problem.take_by_id)
    if names:
        return names
    repeats = {row.id: stands_for_many(row) for row in problem.requests}
    repeats |= {row.id: row.every_s is not None for row in problem.recordings}
    if name in repeats:
        return []
    if repeats.get(series := series_of(name)):
        cause = f"{quoted(series)} has no occurrence {quoted(name)} in the horizon, {problem.horizon}"
        raise refusal(cause, "Ask about the whole series. A project keeps its past service among the bookings.")
    kinds = "request or recording" if problem.recordings else "request"
    raise refusal(f"there is no {kinds} {quoted(name)}", suggestion(name, [*repeats, *problem.request_by_id]))


def _each(fates: Fates, names: Iterable[str]) -> list[Explanation]:
    problem, each, unserved = fates.diagnoser.problem, [], 0
    for name in names:
        with_remedies = unserved < MOST_REMEDIED
        if take := problem.take_by_id.get(name):
            found = explanation_of_recording(fates, take, with_remedies)
        else:
            request = problem.request_by_id[name]
            found = explanation_of(fates.diagnoser, request, with_remedies)
            if request.takes_recordings and found.reason == "unmet":
                missed = (one.take.id for one in fates.diagnoser.outcomes.of_need(request).fates if one.is_missed)
                found = replace(found, occurrences=_each(fates, missed))
        each.append(found)
        unserved += not found.served
    return each


def explanation_of_recording(fates: Fates, take: Take, with_remedies: bool = True) -> Explanation:
    reason, text, ahead, pieces = fates.diagnose(take)
    found = Explanation(id=take.id, reason=reason, text=text, pieces=pieces, blockers=ahead, remedies=[])
    if found.served or not (take.counts and with_remedies):
        return found
    rescue = Rescue(fates.diagnoser, fates.of(take))
    if rescue.is_too_late:
        return replace(found, text=f"{text} It is too late to save it.")
    held = f" The time that would save it is held by {listed(rescue.holders)}." if rescue.holders else ""
    return replace(found, text=text + held, blockers=(*ahead, *rescue.holders), remedies=rescue.remedies())


def explanation_of(diagnoser: Diagnoser, request: Request, with_remedies: bool = True) -> Explanation:
    reason, text, blockers, fit = diagnoser.diagnose(request)
    pieces = diagnoser.pieces.get(request.id, [])
    found = Explanation(id=request.id, reason=reason, text=text, pieces=pieces, blockers=blockers, remedies=[])
    if reason == "unmet" and diagnoser.outcomes.of_need(request).unmet_s:
        return _with_lapses(found, diagnoser, request, with_remedies)
    if found.served or request.is_need or not with_remedies:
        return found
    return replace(found, remedies=_steady_remedies(diagnoser, request, fit))


def _with_lapses(found: Explanation, diagnoser: Diagnoser, need: Request, with_remedies: bool) -> Explanation:
    in_hand = NeedInHand(diagnoser.problem, diagnoser.plan, need, diagnoser.now_s)
    lapses = lapses_of(in_hand, diagnoser)
    blockers = tuple(dict.fromkeys(name for lapse in lapses for name in lapse.blockers))
    found = replace(found, lapses=lapses, blockers=blockers)
    if diagnoser.now_s is not None and all(lapse.end_s <= diagnoser.now_s for lapse in lapses):
        return replace(found, text=f"{found.text} The unmet time is all in the past, so nothing can remedy it.")
    if all(lapse.end_s <= first_open_s(diagnoser) for lapse in lapses):
        return replace(found, text=f"{found.text} The unmet time ends too soon for a remedy.")
    return replace(found, remedies=remedies_for_need(in_hand, lapses, diagnoser)) if with_remedies else found


def _steady_remedies(diagnoser: Diagnoser, request: Request, fit: Sequence[Piece]) -> list[Remedy]:
    """Those that would start at once are put off to the next whole five minutes, unless the request cannot wait."""
    found, later = _remedies(diagnoser, request, fit), diagnoser.steady
    if later is diagnoser or not any(
        is_too_near(later.problem, piece, later.now_s) for one in found for piece in one.pieces
    ):
        return found
    steady = _remedies(later, request, later.situation.fit(request))
    return steady if steady and (steady[0].kind == "book" or not fit) else found


def _remedies(diagnoser: Diagnoser, request: Request, fit: Sequence[Piece]) -> list[Remedy]:
    """What the planner can do comes first. `fit` are the pieces that would complete the request as it is."""
    if fit:
        return [booking_as_it_is(diagnoser.problem, request, fit, diagnoser.plan)]
    return [
        *filter(None, [Bumping(diagnoser).for_request(diagnoser.situation, request)]),
        *diagnoser.lifted.remedies(request, diagnoser.leader_end_s(request)),
        *changes_of_request(diagnoser.situation, request, diagnoser.pieces.get(request.id, [])),
    ]


def _of_series(name: str, each: Sequence[Explanation]) -> Explanation:
    unserved = [one for one in each if not one.served]
    reason: Reason = unserved[0].reason if unserved else "served"
    text = f"{len(each) - len(unserved):,} of its {len(each):,} occurrences in the horizon are served."
    if not each:
        reason, text = "outside_horizon", "None of its occurrences overlaps the horizon."
    return Explanation(
        id=name,
        reason=reason,
        text=text,
        pieces=list(dict.fromkeys(piece for one in each for piece in one.pieces)),
        blockers=tuple(dict.fromkeys(blocker for one in unserved for blocker in one.blockers)),
        remedies=[],
        occurrences=each,
    )

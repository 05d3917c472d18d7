"""The answer for a user who asks what became of a request, a series or a standing need."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from tdrs.evaluate.check import check_plan
from tdrs.model.plan import Piece, Plan, as_plan, piece_as_dict
from tdrs.model.problem import Problem
from tdrs.model.requests import Request, stands_for_many
from tdrs.model.series import named_by, series_of
from tdrs.model.time import Moment, as_now_s
from tdrs.operations.explain.bumping import Bumping, is_too_near
from tdrs.operations.explain.lapses import Lapse, NeedInHand, lapses_of
from tdrs.operations.explain.need_remedies import first_open_s, remedies_for_need
from tdrs.operations.explain.reasons import Diagnoser, Reason
from tdrs.operations.explain.remedies import Remedy, booking_as_it_is, changes_of_request
from tdrs.support.errors import refusal, warn
from tdrs.support.harmless import Harmless
from tdrs.support.wording import quoted, suggestion

MOST_REMEDIED = 12  # Of a series' occurrences that are not served, only the first get remedies.


@dataclass(frozen=True, kw_only=True)
class Explanation:
    """What became of a request, a series or a standing need, and why.

    Attributes:
        id: The id that was asked about.
        reason: The reason, as a code.
        text: The explanation in words.
        pieces: The pieces that serve it.
        blockers: The ids of the requests that hold time which it could use.
        remedies: Changes that would let it in. Those that change only the plan come first.
        lapses: For a standing need, the spans in which it is unmet.
        occurrences: For a series, the explanation of each occurrence.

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

    def as_dict(self) -> dict[str, Any]:
        """What `tdrs explain --json` prints."""
        return {
            "id": self.id,
            "served": self.served,
            "reason": self.reason,
            "text": self.text,
            "pieces": [piece_as_dict(piece) for piece in self.pieces],
            "blockers": list(self.blockers),
            "remedies": [remedy.as_dict() for remedy in self.remedies],
            "unmet": [lapse.as_dict() for lapse in self.lapses],
            "occurrences": [one.as_dict() for one in self.occurrences],
        }


def explain(
    problem: Problem, plan: Plan, request_id: str, *, now_s: Moment | None = None, agreed: Iterable[Piece] = ()
) -> Explanation:
    """Say where a request is served, or why it is not and what would let it in.

    A plan that breaks a rule is taken as it is, with a warning.

    Args:
        problem: The problem that the plan is for.
        plan: The plan.
        request_id: The id of a request, a series, an occurrence or a standing need.
        now_s: The present time. Service that began before it is history.
        agreed: The pieces that are agreed, which a repair would not change.

    Returns:
        The reason, and any remedies.

    Raises:
        InputError: There is no such request, or a piece or a time is invalid.
    """
    plan, now_s = as_plan(plan), as_now_s(now_s)
    answer = explained(problem, plan, request_id, now_s, as_plan(agreed))
    warn_if_invalid(problem, plan, now_s)
    return answer


def warn_if_invalid(problem: Problem, plan: Plan, now_s: int | None) -> None:
    if violations := check_plan(problem, plan, now_s=now_s).violations:
        remedy = f"Run tdrs check for all {len(violations)}; this explanation uses the plan as it is."
        warn(Harmless.EXPLAINING_INVALID_PLAN.notes(f"The plan breaks {violations[0]}. {remedy}"))


def explained(
    problem: Problem, plan: Plan, request_id: str, now_s: int | None, agreed: Plan, locked: Plan = ()
) -> Explanation:
    rows = {row.id: row for row in problem.requests}
    names = named_by(request_id, problem.request_by_id)
    if not names and request_id not in rows:
        if (series := series_of(request_id)) in rows and stands_for_many(rows[series]):
            cause = f"{quoted(series)} has no occurrence {quoted(request_id)} in the horizon, {problem.horizon}"
            raise refusal(cause, "Ask about the whole series. A project keeps its past service among the bookings.")
        raise refusal(
            f"there is no request {quoted(request_id)}", suggestion(request_id, [*rows, *problem.request_by_id])
        )
    diagnoser = Diagnoser(problem, plan, now_s, agreed, locked)
    if names == [request_id]:
        return explanation_of(diagnoser, problem.request_by_id[request_id])
    each, unserved = [], 0
    for name in names:
        each.append(explanation_of(diagnoser, problem.request_by_id[name], with_remedies=unserved < MOST_REMEDIED))
        unserved += not each[-1].served
    return _of_series(request_id, each)


def explanation_of(diagnoser: Diagnoser, request: Request, with_remedies: bool = True) -> Explanation:
    reason, text, blockers, fit = diagnoser.diagnose(request)
    pieces = diagnoser.pieces.get(request.id, [])
    found = Explanation(id=request.id, reason=reason, text=text, pieces=pieces, blockers=blockers, remedies=[])
    if reason == "unmet":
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
        return [booking_as_it_is(diagnoser.problem, request, fit)]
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
        pieces=[piece for one in each for piece in one.pieces],
        blockers=tuple(dict.fromkeys(blocker for one in unserved for blocker in one.blockers)),
        remedies=[],
        occurrences=each,
    )

"""Why a provider would not take a change that is made by hand. Each cause is empty if it would."""

from tdrs.model.agreements import can_be_cancelled, is_too_far_ahead, is_within_lead
from tdrs.model.plan import Piece
from tdrs.model.problem import Problem
from tdrs.model.time import format_exactly, format_time


def objection_to_cancelling(problem: Problem, piece: Piece, now_s: int | None) -> str:
    if can_be_cancelled(problem, piece, now_s):
        return ""
    is_too_late = all(one.can_cancel for one in problem.rules.terms_at(piece.antenna))
    return f"{_provider(problem, piece)} does not let an agreed booking be cancelled{' so late' * is_too_late}"


def objection_to_booking(problem: Problem, piece: Piece, now_s: int | None) -> str:
    if is_within_lead(problem, piece, now_s):
        return _of_lead_time(problem, piece, "booking")
    if not is_too_far_ahead(problem, piece, now_s):
        return ""
    _, last_start_s, last_end_s = problem.rules.bookable(piece.antenna, now_s)
    edge, last_s = ("starts", last_start_s) if piece.start_s > last_start_s else ("ends", last_end_s)
    return f"{_provider(problem, piece)} does not yet take a booking that {edge} after {format_time(last_s)}"


def objection_to_moving(problem: Problem, old: Piece, new: Piece, now_s: int | None) -> str:
    if new == old or not problem.rules.provider_terms:
        return ""
    if is_within_lead(problem, old, now_s):
        return _of_lead_time(problem, old, "change")
    return objection_to_cancelling(problem, old, now_s) or objection_to_booking(problem, new, now_s)


def _of_lead_time(problem: Problem, piece: Piece, what: str) -> str:
    lead = format_exactly(problem.rules.lead_s(piece.antenna))
    return f"{_provider(problem, piece)} takes no {what} later than {lead} before the start"


def _provider(problem: Problem, piece: Piece) -> str:
    return "+".join(problem.rules.providers(piece.antenna))

"""What providers hold a plan to: the pieces that can no longer change, and the fees for those that go."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

from tdrs.model.fees import Fee
from tdrs.model.outages import Outage, stops
from tdrs.model.plan import Piece
from tdrs.model.prices import PRICE_DIGITS
from tdrs.model.problem import Problem
from tdrs.model.shared_passes import once_each


def agreements_of(problem: Problem, agreed: Iterable[Piece], now_s: int | None) -> list[Fee]:
    """What it would cost now to give up each agreed contact. One that the provider itself has taken is left out."""
    rules, found = problem.rules, []
    taken = [*(one for one in problem.outages if isinstance(one, Outage)), *problem.refusals]
    coming = (one for one in agreed if rules.terms_at(one.antenna) and (now_s is None or one.end_s > now_s))
    for piece in once_each(problem, coming):
        from_s, until_s = problem.held_s(piece)
        if not any(one.start_s < until_s and from_s < one.end_s and stops(one, piece) for one in taken):
            terms = (piece.terms or problem.terms_of(piece))._replace(rate_steps=())
            price = terms.price(piece.length_s)
            amount = max(one.fee(price, piece.start_s, now_s) for one in rules.terms_at(piece.antenna))
            found.append(Fee(replace(piece, terms=None), terms, amount))
    return found


def fees_for(agreements: Sequence[Fee], plan: Iterable[Piece]) -> list[Fee]:
    """What a plan must pay for the agreed places that it does not use."""
    if not (at_stake := [one for one in agreements if one.amount]):
        return []
    on_link = defaultdict(list)
    for piece in plan:
        on_link[piece.spacecraft, piece.antenna].append(piece)
    spared = (sum(map(one.spared_by, on_link[one.piece.spacecraft, one.piece.antenna])) for one in at_stake)
    left = (round(one.amount - amount, PRICE_DIGITS) for one, amount in zip(at_stake, spared, strict=True))
    return [one._replace(amount=amount) for one, amount in zip(at_stake, left, strict=True) if amount > 0]


def fees_of(problem: Problem, plan: Iterable[Piece]) -> list[Fee]:
    """Those that are owed already, and those that this plan would add."""
    return [*problem.fees, *fees_for(problem.agreements, plan)]


def can_be_cancelled(problem: Problem, piece: Piece, now_s: int | None) -> bool:
    is_allowed = all(one.allows_cancelling(piece.start_s, now_s) for one in problem.rules.terms_at(piece.antenna))
    return is_allowed or not any(one.is_used_by(piece) for one in problem.agreements)


def is_within_lead(problem: Problem, piece: Piece, now_s: int | None) -> bool:
    return piece.start_s < problem.rules.bookable(piece.antenna, now_s).first_start_s


def is_too_far_ahead(problem: Problem, piece: Piece, now_s: int | None) -> bool:
    return problem.rules.bookable(piece.antenna, now_s).is_too_far_ahead(piece.start_s, piece.end_s)


def is_committed(problem: Problem, piece: Piece, now_s: int | None) -> bool:
    """Whether its provider would take no change of it."""
    if not problem.rules.provider_terms:
        return False
    return is_within_lead(problem, piece, now_s) or not can_be_cancelled(problem, piece, now_s)

"""What a plan costs, from the plan alone."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from tdrs.model.agreements import fees_of
from tdrs.model.antennas import members
from tdrs.model.fees import Fee
from tdrs.model.plan import Piece, Plan
from tdrs.model.prices import PRICE_DIGITS
from tdrs.model.problem import Problem
from tdrs.model.rules import Rules
from tdrs.model.shared_passes import contacts_of, once_each

SECONDS_PER_MINUTE = 60


class Costs(NamedTuple):
    """The dearest come first. Stations that have no provider are under the empty name, and relays count as stations."""

    by_provider: Mapping[str, float] = {}
    by_station: Mapping[str, float] = {}
    by_spacecraft: Mapping[str, float] = {}


def price_on(rules: Rules, antenna: str, piece: Piece) -> float:
    """What one single antenna charges for a piece. The antennas of an array share a price that was recorded."""
    if piece.terms:
        return piece.terms.price(piece.length_s) / len(members(piece.antenna))
    minutes = math.ceil(piece.length_s / SECONDS_PER_MINUTE)
    return rules.antenna_price_per_contact.get(antenna, 0) + minutes * rules.antenna_price_per_min.get(antenna, 0)


def _priced(rules: Rules, pieces: Iterable[Piece]) -> Iterable[Piece]:
    return pieces if rules.has_prices else (piece for piece in pieces if piece.terms)


def in_horizon(problem: Problem, plan: Iterable[Piece]) -> list[Piece]:
    """A project's plan may keep earlier pieces, which belong to the cost of earlier days."""
    return [piece for piece in plan if problem.horizon.overlaps(piece.start_s, piece.end_s)]


def cost_of(rules: Rules, pieces: Iterable[Piece]) -> float:
    """Of pieces that are each a contact of their own. Each antenna of an array charges its own price."""
    return _total(
        price_on(rules, antenna, piece) for piece in _priced(rules, pieces) for antenna in members(piece.antenna)
    )


def plan_cost(problem: Problem, pieces: Iterable[Piece]) -> float:
    """A pass that bands share is paid for once."""
    return cost_of(problem.rules, once_each(problem, pieces))


def fees_in_horizon(problem: Problem, plan: Iterable[Piece]) -> list[Fee]:
    """A fee belongs to the days on which its pass would have been flown."""
    return [one for one in fees_of(problem, plan) if problem.horizon.overlaps(one.piece.start_s, one.piece.end_s)]


def amount_of(fees: Iterable[Fee]) -> float:
    return _total(one.amount for one in fees)


def cost_with_fees(problem: Problem, plan: Plan) -> float:
    """All that a plan costs in its horizon."""
    return _total([plan_cost(problem, in_horizon(problem, plan)), amount_of(fees_in_horizon(problem, plan))])


def price_shares(problem: Problem, plan: Iterable[Piece]) -> dict[Piece, float]:
    """The price of each piece. Those that share a pass share its price evenly."""
    return {
        piece: round(cost_of(problem.rules, contact[:1]) / len(contact), PRICE_DIGITS)
        for contact in contacts_of(problem, plan)
        for piece in contact
    }


def costs_of(problem: Problem, pieces: Iterable[Piece], fees: Iterable[Fee] = ()) -> Costs:
    providers, stations, spacecraft = (defaultdict[str, list[float]](list) for _ in Costs._fields)
    for piece in _priced(problem.rules, once_each(problem, pieces)):
        for antenna in members(piece.antenna):
            if price := price_on(problem.rules, antenna, piece):
                terms = piece.terms or problem.terms_of(replace(piece, antenna=antenna))
                providers["+".join(terms.providers)].append(price)
                stations[terms.site].append(price)
                spacecraft[piece.spacecraft].append(price)
    for piece, terms, amount in fees:
        providers["+".join(terms.providers)].append(amount)
        stations[terms.site].append(amount)
        spacecraft[piece.spacecraft].append(amount)
    return Costs(*map(_dearest_first, (providers, stations, spacecraft)))


def _dearest_first(prices: Mapping[str, Sequence[float]]) -> dict[str, float]:
    totals = {name: _total(own) for name, own in prices.items()}
    return dict(sorted(totals.items(), key=lambda entry: (-entry[1], entry[0])))


def _total(prices: Iterable[float]) -> float:
    return round(math.fsum(prices), PRICE_DIGITS)

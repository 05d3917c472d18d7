"""Prices as the solvers hold them: in whole millionths, so that sums are exact and equal costs tie."""

from collections.abc import Sequence
from typing import NamedTuple

from tdrs.model.prices import PRICE_DIGITS
from tdrs.model.rules import Rules
from tdrs.support import limits

MINUTE_S = 60


class Tariff(NamedTuple):
    per_contact: int = 0
    per_min: int = 0

    @classmethod
    def of(cls, rules: Rules, antennas: Sequence[str]) -> "Tariff":
        prices = (rules.antenna_price_per_contact, rules.antenna_price_per_min)
        return cls(*(sum(in_millionths(each.get(name, 0)) for name in antennas) for each in prices))

    def price(self, piece_s: int) -> int:
        return self.per_contact + self.per_min * -(-piece_s // MINUTE_S)

    def longest_s(self, budget: int) -> int:
        """The longest piece that this budget pays for."""
        if budget < self.per_contact:
            return 0
        return (budget - self.per_contact) // self.per_min * MINUTE_S if self.per_min else limits.DURATION_S


FREE = Tariff()


def in_millionths(price: float) -> int:
    return round(price * 10.0**PRICE_DIGITS)


def in_currency(millionths: float) -> float:
    return float(millionths / 10**PRICE_DIGITS)

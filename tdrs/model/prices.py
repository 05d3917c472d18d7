"""Prices are plain numbers in the user's one currency, and are kept to a millionth."""

from typing import Any

from tdrs.support import limits
from tdrs.support.errors import require_between

PRICE_DIGITS = 6


def as_price(name: str, value: Any) -> float:
    require_between(name, value, 0, limits.PRICE)
    return round(float(value), PRICE_DIGITS)


def format_price(price: float) -> str:
    """With cents only where there are some."""
    return f"{price:,.2f}".removesuffix(".00")

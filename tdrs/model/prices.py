"""Prices are plain numbers in the user's one currency, and are kept to a millionth."""

import re
from typing import Any

from tdrs.support import limits
from tdrs.support.errors import require_between

PRICE_DIGITS = 6
_SIGNS = {"$": "USD", "€": "EUR", "£": "GBP", "¥": "JPY", "₹": "INR", "₩": "KRW"}
_CODES = "USD|EUR|GBP|JPY|CNY|RMB|INR|KRW|AUD|CAD|NZD|SGD|CHF|NOK|SEK|DKK|PLN|ZAR|BRL|AED"
CURRENCY = re.compile(rf"(?<![A-Z])(?:{_CODES})(?![A-Z])|[A-Z]{{0,2}}[{''.join(_SIGNS)}]", re.IGNORECASE)


def as_price(name: str, value: Any) -> float:
    require_between(name, value, 0, limits.PRICE)
    return round(float(value), PRICE_DIGITS)


def format_price(price: float) -> str:
    """With cents only where there are some."""
    return f"{price:,.2f}".removesuffix(".00")


def currency_in(text: str) -> str:
    """The code of the currency that some text names; empty if it names none."""
    named = found[0].upper() if (found := CURRENCY.search(text)) else ""
    return _SIGNS.get(named.removeprefix("US") if named == "US$" else named, named)

"""On what terms a provider takes bookings, and lets them be cancelled."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from tdrs.model.prices import PRICE_DIGITS, as_price
from tdrs.model.tables import FrozenDict
from tdrs.model.time import as_duration_s
from tdrs.providers.service import Limits, kind_named, kinds
from tdrs.support.errors import refusal, require_between, require_choice
from tdrs.support.wording import quoted, suggestion


@dataclass(frozen=True, kw_only=True)
class Provider:
    """The terms of an organisation that runs stations. See docs/rented.md#providers-terms.

    Attributes:
        lead_s: It takes new bookings and changes no later than this before they start. It is raised to its kind's.
        ahead_s: It takes them no earlier than this before they start. Its kind may have a limit too.
        cancel_notice_s: Cancelling an agreed booking with less notice costs a fee. By default it is its kind's, or 0.
        cancel_share: That fee, as a share of the price, from 0 to 1.
        kind: The service that `sync` talks to, such as "satnogs" or "aws". It brings its own limits.
        url: The address of that service.
        token_env: The name of the environment variable that holds the token.
        cancel_allowance: The most that one `sync` may spend on fees.
        can_cancel: Whether its agreed bookings can be cancelled at all. If not, they are fixed.
        settings: The keys that only its kind knows.

    Raises:
        InputError: The kind or a setting is unknown, or a value is invalid.

    Members:
        fee
    """

    lead_s: int = 0
    ahead_s: int | None = None
    cancel_notice_s: int | None = None
    cancel_share: float = 1
    kind: str = ""
    url: str = ""
    token_env: str = ""
    cancel_allowance: float = 0
    can_cancel: bool = True
    settings: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        keep = partial(object.__setattr__, self)
        for key, check in (("kind", as_kind), ("url", as_url), ("token_env", as_token_env), ("cancel_share", as_share)):
            keep(key, check(getattr(self, key)))
        keep("lead_s", max(as_duration_s("lead_s", self.lead_s), self.limits.lead_s))
        notice_s = self.limits.cancel_notice_s if self.cancel_notice_s is None else self.cancel_notice_s
        keep("cancel_notice_s", as_duration_s("cancel_notice_s", notice_s))
        keep("cancel_allowance", as_price("cancel_allowance", self.cancel_allowance))
        if self.ahead_s is not None:
            keep("ahead_s", as_duration_s("ahead_s", self.ahead_s))
        if any(ahead_s is not None and ahead_s < self.lead_s for ahead_s in (self.ahead_s, self.limits.ahead_s)):
            cause = f"the lead time, {self.lead_s:,} s, is longer than the provider takes bookings ahead"
            raise refusal(cause, "Nothing could be booked; correct lead_s or ahead_s.")
        if not isinstance(self.can_cancel, bool):
            raise refusal(f"can_cancel is {quoted(self.can_cancel)}", "Give true or false, without quotes.")
        known = settings_of(self.kind)
        if unknown := [key for key in self.settings if key not in known]:
            remedy = suggestion(unknown[0], known) if known else "Its kind takes none."
            raise refusal(f"the provider's setting {quoted(unknown[0])} is unknown", remedy)
        keep("settings", FrozenDict(self.settings))

    @property
    def limits(self) -> Limits:
        """Those of its kind."""
        return kind_named(self.kind).LIMITS if self.kind else Limits()

    @property
    def limits_ahead(self) -> bool:
        return self.ahead_s is not None or self.limits.ahead_s is not None

    def allows_cancelling(self, start_s: int, now_s: int | None) -> bool:
        return self.can_cancel and not _is_within(self.limits.cancel_lead_s, start_s, now_s)

    def fee(self, price: float, start_s: int, now_s: int | None) -> float:
        """Find what it would cost to cancel an agreed booking.

        Args:
            price: The booking's price.
            start_s: Its start, in Unix seconds.
            now_s: The time of cancelling. If that is None, there is all the notice that the provider wants.

        Returns:
            The fee. It is the whole price if the booking cannot be cancelled.
        """
        if not self.allows_cancelling(start_s, now_s):
            return price
        is_late = _is_within(self.cancel_notice_s or 0, start_s, now_s)
        return round(self.cancel_share * price, PRICE_DIGITS) if is_late else 0


def _is_within(notice_s: int, start_s: int, now_s: int | None) -> bool:
    return now_s is not None and max(0, start_s - now_s) < notice_s


def settings_of(kind: object) -> Sequence[str]:
    """The keys that only this kind knows. An unknown kind has none."""
    return kind_named(kind).SETTINGS if isinstance(kind, str) and kind in kinds() else ()


def as_kind(value: Any) -> str:
    if value != "":
        require_choice("kind", value, kinds())
    return str(value)


def as_share(value: Any) -> float:
    require_between("cancel_share", value, 0, 1)
    return float(value)


def as_url(value: object) -> str:
    """The refusal does not repeat it, since it may hold a password."""
    if not (isinstance(value, str) and re.fullmatch(r"(https?://[^\s@/?#]+(/[^\s?#]*)?)?", value)):
        remedy = "Give one that starts with https://, with no user name, password or query."
        raise refusal("the url is not a plain web address", remedy)
    return value


def as_token_env(value: object) -> str:
    """The refusal does not repeat it, since it may be the token itself."""
    if not (isinstance(value, str) and re.fullmatch(r"([A-Za-z_][A-Za-z0-9_]*)?", value)):
        remedy = "Give a name, such as SATNOGS_TOKEN, and put the token itself in that variable."
        raise refusal("token_env is not the name of an environment variable", remedy)
    return value


def as_provider(name: str, value: object) -> Provider:
    if not isinstance(value, Provider):
        raise refusal(f"{name} is {quoted(value)}", "Give a Provider.")
    return value

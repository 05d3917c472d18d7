"""What `sync` asks of a provider's service. It knows nothing of plans."""

from collections.abc import Mapping, Sequence
from importlib import import_module
from ipaddress import ip_address
from pathlib import Path
from typing import Literal, NamedTuple, Protocol, cast
from urllib.parse import urlsplit

from tdrs.support.errors import ServiceError

Status = Literal["pending", "agreed", "refused", "cancelled", "flown", "failed"]


class Limits(NamedTuple):
    """What a kind of service refuses. A plan asks for none of it."""

    lead_s: int = 0  # Of a contact's start, for booking it.
    ahead_s: int | None = None  # Of its end.
    least_length_s: int = 0
    most_length_s: int | None = None
    least_gap_s: int = 0  # Between two contacts on one antenna.
    cancel_lead_s: int = 0  # With less notice than this, a contact cannot be cancelled.
    cancel_notice_s: int = 0  # With less notice than this, cancelling costs money, unless the network says otherwise.
    needs_transmitter: bool = False


class Account(NamedTuple):
    """`token` is from the environment. `settings` are the provider's keys that only its kind knows."""

    name: str
    url: str
    token: str
    settings: Mapping[str, str]


class Order(NamedTuple):
    """A contact that is asked for. `tag` is ours, and is never used for two orders."""

    tag: str
    station: str
    catalogue_number: int | None
    transmitter: str
    start_s: int
    end_s: int


class Contact(NamedTuple):
    """A contact as the service has it. It `is_ours` if it is this account's, and that is None if nothing tells.

    `tag` is empty if it has none, and None if the service keeps no tags.
    """

    id: str
    status: Status
    station: str
    catalogue_number: int | None
    transmitter: str
    start_s: int
    end_s: int
    is_ours: bool | None
    tag: str | None = None
    remark: str = ""


class Refused(Exception):
    """The service has said no to this one call, and has done nothing."""


class NotDone(ServiceError):
    """The service has not booked this one order, for a fault of the set-up. That says nothing of its pass."""


class Service(Protocol):
    """No call is ever repeated by the client. Any other failure is a `ServiceError`, and leaves the outcome unknown."""

    def contacts(self, stations: Sequence[str], from_s: int, until_s: int) -> list[Contact]:
        """All that reach into a span, from every page."""

    def contact(self, id: str) -> Contact | None:
        """None if the service no longer has it."""

    def book(self, order: Order) -> Contact: ...

    def cancel(self, id: str) -> None: ...


class Kind(Protocol):
    LIMITS: Limits
    SETTINGS: Sequence[str]  # The keys that it takes under [provider."NAME"], beside those that all take.

    def connect(self, account: Account) -> Service:
        """Its library is imported only here. If that is not installed, the refusal names the extra."""


def is_loopback(url: str) -> bool:
    host = urlsplit(url).hostname or ""
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def kinds() -> list[str]:
    return sorted(path.stem for path in Path(__file__).parent.glob("[!_]*.py") if path != Path(__file__))


def kind_named(name: str) -> Kind:
    return cast(Kind, import_module(f"{__package__}.{name}"))

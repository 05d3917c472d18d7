"""What every catalogue service has in common."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from http.client import responses
from typing import ClassVar, NamedTuple
from urllib.parse import urlsplit

from tdrs.support.errors import ServiceError, bad_value, option

TIMEOUT_S = 60


class Query(NamedTuple):
    """One request. Queries of the same `subject` share one turn. `numbers` are the objects that it names, if any."""

    text: str
    subject: str
    numbers: Sequence[int] = ()


class NotAsked(ServiceError):
    """The query never reached the service, so it has not used up its turn."""


class Source(ABC):
    """A catalogue service, which may be asked about each subject once in `interval_s`."""

    name: ClassVar[str]
    usual_url: ClassVar[str]
    interval_s: ClassVar[int]

    def __init__(self, base_url: str | None) -> None:
        self.url = _checked(base_url or self.usual_url).rstrip("/")

    @abstractmethod
    def queries(self, groups: Sequence[str], numbers: Sequence[int]) -> list[Query]: ...

    @abstractmethod
    def ask(self, query: Query) -> bytes:
        """Send the query once, and return its JSON. A `ServiceError` says what the service did instead."""


def status_error(status: int) -> ServiceError:
    """The page is not quoted, since it may repeat what was sent."""
    is_redirect = 300 <= status < 400
    told = f"answered {status} {responses.get(status, '')}".strip()
    return ServiceError(f"{told}, and tdrs follows no redirect" if is_redirect else told)


def _checked(url: str) -> str:
    """It is not quoted in the refusal, since it may hold a password."""
    try:
        parts = urlsplit(url)
        has_host = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        has_host = False
    if not (has_host and url.isascii() and url.isprintable() and set(url).isdisjoint(" @?#")):
        remedy = "Write it like https://example.org, with no user name, password or query."
        raise bad_value(option("base_url"), "is not a plain web address", remedy, "unreadable")
    return url

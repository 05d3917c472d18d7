"""Space-Track, through the spacetrack package. It serves all the objects in one query."""

import os
from collections.abc import Sequence
from contextlib import suppress
from http import HTTPStatus
from importlib.util import find_spec
from typing import TYPE_CHECKING
from urllib.parse import urlsplit

from tdrs.formats.fetching.journal import journal_folder
from tdrs.formats.fetching.source import TIMEOUT_S, NotAsked, Query, Source, status_error
from tdrs.support.errors import ServiceError, option, refusal

if TYPE_CHECKING:  # It is an optional extra.
    from httpx2 import Response

IDENTITY, PASSWORD = "SPACETRACK_IDENTITY", "SPACETRACK_PASSWORD"
_LOOPBACK = ("127.0.0.1", "::1", "localhost")


class SpaceTrack(Source):
    name = "Space-Track"
    usual_url = "https://www.space-track.org"
    interval_s = 3600

    def __init__(self, base_url: str | None) -> None:
        super().__init__(base_url)
        if not find_spec("spacetrack"):
            raise refusal("Space-Track needs the spacetrack package", "Install it: pip install 'tdrs[space-track]'.")
        if (parts := urlsplit(self.url)).scheme != "https" and parts.hostname not in _LOOPBACK:
            raise refusal(f"{option('base_url')} would carry your password unencrypted", "Begin it with https://.")
        if not (os.environ.get(IDENTITY) and os.environ.get(PASSWORD)):
            raise refusal("Space-Track needs an account", f"Set the environment variables {IDENTITY} and {PASSWORD}.")

    def queries(self, groups: Sequence[str], numbers: Sequence[int]) -> list[Query]:
        if groups:
            raise refusal(
                "Space-Track has no groups",
                f"Give each {option('object')}, or use celestrak as the {option('source')}.",
            )
        return [Query(",".join(map(str, sorted(numbers))), subject="gp", numbers=numbers)]

    def ask(self, query: Query) -> bytes:
        import httpx2
        from spacetrack import AuthenticationError, SpaceTrackClient

        client = SpaceTrackClient(
            os.environ[IDENTITY],
            os.environ[PASSWORD],
            base_url=f"{self.url}/",
            httpx_client=httpx2.Client(timeout=TIMEOUT_S, event_hooks={"response": [_require_success]}),
            cache_path=journal_folder(),
        )
        failure: type[ServiceError] = NotAsked
        try:
            client.authenticate()
            failure = ServiceError
            return str(client.gp(norad_cat_id=query.text, format="json")).encode()
        except AuthenticationError:
            raise NotAsked(f"refused the login in {IDENTITY} and {PASSWORD}") from None
        except ServiceError as error:
            raise failure(str(error)) from None
        except httpx2.HTTPError as error:
            raise failure(f"gave no whole answer ({type(error).__name__})") from None
        except (ValueError, KeyError, TypeError):  # The package reads the login's answer and the list of fields.
            raise failure("sent something other than its API's JSON") from None
        finally:
            with suppress(ServiceError, httpx2.HTTPError):  # A failure to log out spoils nothing.
                client.close()


def _require_success(response: "Response") -> None:
    """Left alone, the package follows redirects, and sends a query again after some errors."""
    if response.status_code != HTTPStatus.OK:
        raise status_error(response.status_code)

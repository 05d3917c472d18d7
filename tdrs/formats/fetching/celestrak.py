"""CelesTrak, which needs no account. It serves a group, or one object, in each request."""

from collections.abc import Sequence
from http import HTTPStatus
from http.client import HTTPException
from urllib.error import HTTPError, URLError
from urllib.parse import urlencode
from urllib.request import HTTPRedirectHandler, Request, build_opener

import tdrs
from tdrs.formats.fetching.source import TIMEOUT_S, NotAsked, Query, Source, status_error
from tdrs.support.errors import ServiceError, option, refusal

PATH = "/NORAD/elements/gp.php"
NO_MATCH = b"No GP data found"
MOST_OBJECTS = 200
MOST_ANSWER_BYTES = 25_000_000


class _NoRedirects(HTTPRedirectHandler):
    def redirect_request(self, *request: object, **more: object) -> None:
        return None


class CelesTrak(Source):
    name = "CelesTrak"
    usual_url = "https://celestrak.org"
    interval_s = 2 * 3600

    def queries(self, groups: Sequence[str], numbers: Sequence[int]) -> list[Query]:
        if len(numbers) > MOST_OBJECTS:
            raise refusal(
                f"{len(numbers):,} objects would need as many requests to {self.name}, and the limit is {MOST_OBJECTS}",
                f"Give a {option('group')} that has them, or use space-track as the {option('source')}.",
            )
        of_groups = [urlencode({"GROUP": group}) for group in groups]
        return [
            *(Query(text, subject=text.lower()) for text in of_groups),
            *(Query(f"CATNR={number}", subject=str(number), numbers=[number]) for number in numbers),
        ]

    def ask(self, query: Query) -> bytes:
        address = f"{self.url.removesuffix(PATH)}{PATH}?{query.text}&FORMAT=JSON"
        request = Request(address, headers={"User-Agent": f"tdrs/{tdrs.__version__}"})
        try:
            with build_opener(_NoRedirects).open(request, timeout=TIMEOUT_S) as answer:
                status, body = answer.status, bytes(answer.read(MOST_ANSWER_BYTES + 1))
        except HTTPError as error:
            error.close()
            if error.code == HTTPStatus.NOT_FOUND:
                raise ServiceError(f"{status_error(error.code)}, as it does for an unknown object or group") from None
            raise status_error(error.code) from None
        except URLError as error:
            raise NotAsked(f"could not be reached: {error.reason}") from None
        except (OSError, HTTPException) as error:
            raise ServiceError(f"broke off its answer ({type(error).__name__})") from None
        if status != HTTPStatus.OK:
            raise status_error(status)
        if len(body) > MOST_ANSWER_BYTES:
            raise ServiceError(f"sent more than the limit of {MOST_ANSWER_BYTES:,} bytes")
        return b"[]" if body.strip().startswith(NO_MATCH) else body

"""SatNOGS Network. It calls a contact an observation, answers at once, and keeps no tag."""

import json
import re
import time
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any, NamedTuple
from urllib.parse import urlencode, urlsplit

from tdrs.providers.service import Account, Contact, Limits, NotDone, Order, Refused, Status, is_loopback
from tdrs.support.errors import ServiceError, refusal
from tdrs.support.wording import quoted

LIMITS = Limits(lead_s=600, ahead_s=2_900 * 60, least_length_s=120, least_gap_s=1, needs_transmitter=True)
SETTINGS = ("user",)

TIMEOUT_S = 30
LONGEST_WAIT_S, MOST_WAITS = 120, 5  # For the limit on listing. Beyond these, the next run carries on.
LONGEST_REMARK = 300
_BOOKING_TIME, _FILTER_TIME = "%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M:%SZ"
_STATUSES: dict[str, Status] = {"good": "flown", "bad": "failed", "failed": "failed"}  # The others have no result yet.
_NEXT_PAGE = re.compile(r'<([^>]*)>;\s*rel="next"')
_OF_THE_SET_UP = re.compile(r"permission|transmitter|ground_station|\bDB\b", re.IGNORECASE)


class Answer(NamedTuple):
    """`content` is None if the body is not JSON, as when a proxy has answered."""

    status: int
    content: Any
    link: str
    retry_after: str


def connect(account: Account) -> "Satnogs":
    name, address = quoted(account.name), urlsplit(account.url)
    if not address.hostname or not (address.scheme == "https" or is_loopback(account.url)):
        raise refusal(f"the provider {name} has no https address", 'Give url = "https://network.satnogs.org".')
    if not re.fullmatch(r"[!-~]+", account.token):
        remedy = "Put your API key in an environment variable, and give that variable's name as token_env."
        raise refusal(f"the provider {name} has no usable token", remedy)
    return Satnogs(account)


class Satnogs:
    def __init__(self, account: Account) -> None:
        self._account, self._api = account, account.url.rstrip("/").removesuffix("/api") + "/api"

    def contacts(self, stations: Sequence[str], from_s: int, until_s: int) -> list[Contact]:
        span = {"end__gt": _written(from_s, _FILTER_TIME), "start__lt": _written(until_s, _FILTER_TIME)}
        found = []
        for station in stations:
            query, asked = urlencode({"ground_station": _station_id(station), **span}), set()
            while query and query not in asked:
                asked.add(query)
                page = self._get(f"observations/?{query}")
                if page.status != 200 or not isinstance(page.content, list):
                    raise ServiceError(self._told(page))
                found += [self._contact(one) for one in page.content]
                # Only the link's query is taken, so that the token goes to no other address.
                query = urlsplit(link[1]).query if (link := _NEXT_PAGE.search(page.link)) else ""
        return found

    def contact(self, id: str) -> Contact | None:
        answer = self._get(f"observations/{id}/")
        if _is_gone(answer):
            return None
        if answer.status != 200:
            raise ServiceError(self._told(answer))
        return self._contact(answer.content)

    def book(self, order: Order) -> Contact:
        """One at a time, since one refusal refuses a whole batch."""
        observation = {
            "start": _written(order.start_s, _BOOKING_TIME),
            "end": _written(order.end_s, _BOOKING_TIME),
            "ground_station": _station_id(order.station),
            "transmitter_uuid": order.transmitter,
        }
        answer = self._call("POST", "observations/", [observation])
        told = self._told(answer)
        if answer.status == 200 and isinstance(answer.content, list) and len(answer.content) == 1:
            return self._contact(answer.content[0])
        if answer.content is None or answer.status not in (400, 409, 501):
            raise ServiceError(told)
        if answer.status == 409 or (answer.status == 400 and not _OF_THE_SET_UP.search(told)):
            raise Refused(told)
        if "permission" in told and self._is_unavailable(order.station):
            raise Refused("the station is not available")
        raise NotDone(told)

    def cancel(self, id: str) -> None:
        answer = self._call("DELETE", f"observations/{id}/")
        if answer.status == 403 and answer.content is not None:
            raise Refused(self._told(answer))
        if answer.status not in (200, 204) and not _is_gone(answer):
            raise ServiceError(self._told(answer))

    def _is_unavailable(self, station: str) -> bool:
        found = self._get(f"stations/{station}/").content
        return isinstance(found, dict) and False in (found.get("is_available"), found.get("is_connected"))

    def _contact(self, observation: Any) -> Contact:
        user = self._account.settings.get("user")
        try:
            return Contact(
                id=str(int(observation["id"])),
                status=_STATUSES.get(observation["status"], "agreed"),
                station=str(observation["ground_station"]),
                catalogue_number=observation["norad_cat_id"],
                transmitter=observation["transmitter_uuid"],
                start_s=round(datetime.fromisoformat(observation["start"]).timestamp()),
                end_s=round(datetime.fromisoformat(observation["end"]).timestamp()),
                is_ours=observation["observer"] == user if user else None,
            )
        except (KeyError, TypeError, ValueError):
            raise ServiceError("its answer is not an observation") from None

    def _get(self, path: str) -> Answer:
        answer = self._call("GET", path)
        for _ in range(MOST_WAITS):
            if answer.status != 429 or not answer.retry_after.isdecimal() or int(answer.retry_after) > LONGEST_WAIT_S:
                break
            time.sleep(int(answer.retry_after))
            answer = self._call("GET", path)
        return answer

    def _call(self, method: str, path: str, content: object = None) -> Answer:
        """It follows no redirect, which would carry the token away, and turn a booking into a listing."""
        from http.client import HTTPException
        from urllib import request

        opener = request.OpenerDirector()
        proxies = request.ProxyHandler({} if is_loopback(self._api) else None)
        for handler in (proxies, request.HTTPHandler() if self._api.startswith("http:") else request.HTTPSHandler()):
            opener.add_handler(handler)
        headers = {
            "Authorization": f"Token {self._account.token}",
            "Accept": "application/json",
            "Content-Type": "application/json",
        }
        data = None if content is None else json.dumps(content).encode()
        try:
            call = request.Request(f"{self._api}/{path}", data, headers, method=method)
            with opener.open(call, timeout=TIMEOUT_S) as response:
                body, header = response.read(), response.headers.get
                return Answer(response.status, _parsed(body), header("Link", ""), header("Retry-After", ""))
        except (OSError, HTTPException) as error:
            raise ServiceError(f"it gave no answer: {getattr(error, 'reason', error)}") from None

    def _told(self, answer: Answer) -> str:
        text = " ".join(_texts_in(answer.content)).replace(self._account.token, "...")[:LONGEST_REMARK]
        return f"it answered {answer.status}{': ' if text else ''}{text}"


def _is_gone(answer: Answer) -> bool:
    return answer.status == 404 and isinstance(answer.content, dict)


def _parsed(body: bytes) -> Any:
    try:
        return json.loads(body)
    except ValueError:
        return None


def _texts_in(content: Any) -> list[str]:
    """An error may be a string, an object, or a list of those."""
    if isinstance(content, dict):
        labels = {key: [] if key in ("detail", "non_field_errors") else [f"{key}:"] for key in content}
        return [text for key, part in content.items() for text in (*labels[key], *_texts_in(part))]
    if isinstance(content, list):
        return [text for part in content for text in _texts_in(part)]
    return [] if content is None else [str(content)]


def _station_id(station: str) -> int:
    if not re.fullmatch(r"[1-9][0-9]*", station):
        cause = f"SatNOGS knows its stations by number, and {quoted(station)} is not one"
        raise refusal(cause, "Give the station's number as its remote_id in the network file.")
    return int(station)


def _written(time_s: int, form: str) -> str:
    return datetime.fromtimestamp(time_s, UTC).strftime(form)

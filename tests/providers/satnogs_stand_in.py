"""A small stand-in for SatNOGS Network's API, on the loopback address. It reads the time from `time.time`.

    with SatnogsStandIn() as server:
        ...  # Give server.url as the provider's url, and server.token in its token_env.

It takes any station number and any transmitter, and knows no orbits.
"""

import json
import threading
import time
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qsl, urlencode, urlsplit

PAGE, LEAD_S, AHEAD_S, LEAST_LENGTH_S = 25, 600, 2_900 * 60, 120
NOT_FOUND = 404, {"detail": "Not found."}


def seconds(text):
    return int(datetime.fromisoformat(text).replace(tzinfo=UTC).timestamp())


def iso(time_s):
    return datetime.fromtimestamp(time_s, UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


class SatnogsStandIn:
    """An observation is a dict of id, station, transmitter, start_s, end_s, observer and result.

    Attributes:
        observations: Those that it has, by id. Delete one as a station's owner would, or set its "result".
        calls: The method and path of every request.
        refuses: Says of a new observation whether to refuse it.
        result_of: Gives "good", "bad", "failed" or "unknown" for one that has ended and has no "result".
        is_down: Whether it answers everything with 503.
        drop_answers: How many of the next bookings and cancellations are done, but get no answer.
        drop_requests: How many of them are neither done nor answered.
        throttled: How many of the next listings get 429, with `retry_after_s`.
        can_cancel: Whether the user owns the stations.
        answer_to_booking: A status and a body to give instead of booking.
    """

    token, user = "stand-in-token-5f3a9c", "planner"

    def __init__(self):
        self.observations, self.calls, self._count = {}, [], 0
        self.refuses, self.result_of = lambda observation: False, lambda observation: "good"
        self.is_down, self.can_cancel, self.answer_to_booking = False, True, None
        self.drop_answers = self.drop_requests = self.throttled = self.retry_after_s = 0

    def __enter__(self):
        self._server = HTTPServer(("127.0.0.1", 0), Handler)
        self._server.stand_in, self.url = self, f"http://127.0.0.1:{self._server.server_port}"
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *error):
        self._server.shutdown()
        self._server.server_close()

    @property
    def changes(self):
        """The calls that book or cancel."""
        return [call for call in self.calls if call[0] != "GET"]

    def add(self, station, transmitter, start_s, end_s, observer="neighbour"):
        self._count += 1
        place = {"station": int(station), "transmitter": transmitter, "start_s": start_s, "end_s": end_s}
        self.observations[self._count] = {"id": self._count, **place, "observer": observer, "result": None}
        return self.observations[self._count]

    def answer(self, method, path, token, body):
        """A status, a body and perhaps headers; or None to hang up."""
        self.calls.append((method, path))
        if self.is_down:
            return 503, None
        if token != f"Token {self.token}":
            return 401, {"detail": f"Invalid {token}."}
        if method != "GET" and self.drop_requests:
            self.drop_requests -= 1
            return None
        answer = self._routed(method, urlsplit(path), body)
        if method != "GET" and self.drop_answers:
            self.drop_answers -= 1
            return None
        return answer

    def _routed(self, method, address, body):
        match method, address.path.split("/"):
            case "GET", ["", "api", "observations", ""]:
                return self._list(dict(parse_qsl(address.query)))
            case "POST", ["", "api", "observations", ""]:
                return self.answer_to_booking or self._book(*json.loads(body))
            case "GET", ["", "api", "observations", number, ""] if int(number) in self.observations:
                return 200, self._shown(self.observations[int(number)])
            case "DELETE", ["", "api", "observations", number, ""] if int(number) in self.observations:
                if not self.can_cancel or self.observations[int(number)]["start_s"] <= time.time():
                    return 403, {"detail": "It cannot be deleted."}
                del self.observations[int(number)]
                return 200, {"detail": "Deleted."}
        return NOT_FOUND

    def _list(self, query):
        if self.throttled:
            self.throttled -= 1
            return 429, {"detail": "Too many requests."}, {"Retry-After": str(self.retry_after_s)}
        found = self._on(int(query["ground_station"]), seconds(query["end__gt"]), seconds(query["start__lt"]))
        first, headers = int(query.get("cursor", 0)), {}
        if first + PAGE < len(found):
            next_query = urlencode(query | {"cursor": first + PAGE})
            headers["Link"] = f'<{self.url}/api/observations/?{next_query}>; rel="next"'
        return 200, [self._shown(one) for one in found[first : first + PAGE]], headers

    def _on(self, station, from_s, until_s):
        own = (one for one in self.observations.values() if one["station"] == station)
        found = (one for one in own if one["end_s"] > from_s and one["start_s"] < until_s)
        return sorted(found, key=lambda one: -one["start_s"])

    def _book(self, asked):
        station, start_s, end_s = asked["ground_station"], seconds(asked["start"]), seconds(asked["end"])
        if start_s < time.time() + LEAD_S or end_s > time.time() + AHEAD_S or end_s - start_s < LEAST_LENGTH_S:
            return 400, [{"non_field_errors": ["Its times are out of range."]}]
        new = {"station": station, "transmitter": asked["transmitter_uuid"], "start_s": start_s, "end_s": end_s}
        if self._on(station, start_s - 1, end_s + 1) or self.refuses(new):
            return 409, f"Station {station} is taken then."
        return 200, [self._shown(self.add(**new, observer=self.user))]

    def _shown(self, one):
        return {
            "id": one["id"],
            "start": iso(one["start_s"]),
            "end": iso(one["end_s"]),
            "ground_station": one["station"],
            "transmitter_uuid": one["transmitter"],
            "norad_cat_id": None,
            "observer": one["observer"],
            "status": "future" if time.time() < one["end_s"] else one["result"] or self.result_of(one),
        }


class Handler(BaseHTTPRequestHandler):
    def respond(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        if answer := self.server.stand_in.answer(self.command, self.path, self.headers["Authorization"], body):
            status, content, headers = (*answer, {})[:3]
            data = b"<html>Try later.</html>" if content is None else json.dumps(content).encode()
            self.send_response(status)
            for name, value in {**headers, "Content-Length": len(data)}.items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(data)

    do_GET = do_POST = do_DELETE = respond

    def log_message(self, *told):
        pass

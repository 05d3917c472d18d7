"""Stand-ins for CelesTrak and Space-Track, on the loopback address."""

import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from typing import NamedTuple
from urllib.parse import parse_qsl, unquote, urlsplit

IDENTITY, PASSWORD = "operator@example.org", "correct-horse"
FIELDS = {"data": [{"Field": "NORAD_CAT_ID", "Type": "int(10) unsigned", "Null": "NO", "Default": None}]}


class Reply(NamedTuple):
    body: str
    status: int = 200
    headers: tuple = ()
    unsent_bytes: int = 0


class Catalogue:
    """It serves `sets`, which are OMM by catalogue number, unless `instead` has a reply for some part of the path."""

    def __init__(self):
        self.sets, self.instead, self.paths, self.url = {}, {}, [], ""

    def reply(self, path, form):
        self.paths.append(path)
        for part, reply in self.instead.items():
            if part in path:
                return reply
        if path == "/ajaxauth/login":
            is_known = form == {"identity": IDENTITY, "password": PASSWORD}
            return Reply('""' if is_known else '{"Login": "Failed"}')
        if path == "/ajaxauth/logout" or "/modeldef/" in path:
            return Reply(json.dumps(FIELDS))
        if path.startswith("/basicspacedata/query/class/gp/norad_cat_id/"):
            found = self._sets_of(path.split("/")[6].split(","))
            return Reply(json.dumps([{key: str(value) for key, value in one.items()} for one in found]))
        query = dict(parse_qsl(urlsplit(path).query))
        if urlsplit(path).path != "/NORAD/elements/gp.php" or query.get("FORMAT") != "JSON":
            return Reply("Invalid query", 400)
        found = self._sets_of(self.sets if "GROUP" in query else [query["CATNR"]])
        return Reply(json.dumps(found) if found else "No GP data found")

    def _sets_of(self, numbers):
        return [self.sets[number] for number in map(int, numbers) if number in self.sets]


@contextmanager
def serving():
    catalogue = Catalogue()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            form = dict(parse_qsl(self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()))
            reply = catalogue.reply(unquote(self.path), form)
            self.send_response(reply.status)
            for header in (*reply.headers, ("Content-Length", len(reply.body.encode()) + reply.unsent_bytes)):
                self.send_header(*header)
            self.end_headers()
            self.wfile.write(reply.body.encode())

        do_POST = do_GET

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        catalogue.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield catalogue
        finally:
            server.shutdown()


def omm(name, number, epoch, **changes):
    """A synthetic polar orbit. With 15 revolutions a day, sets of different days give nearly the same passes."""
    return {
        "OBJECT_NAME": name,
        "OBJECT_ID": "",
        "EPOCH": f"{epoch}T00:00:00.000000",
        "MEAN_MOTION": 15.0,
        "ECCENTRICITY": 0.001,
        "INCLINATION": 90.0,
        "RA_OF_ASC_NODE": number % 360,
        "ARG_OF_PERICENTER": 0.0,
        "MEAN_ANOMALY": number % 360,
        "NORAD_CAT_ID": number,
        "ELEMENT_SET_NO": 999,
        "BSTAR": 0.0,
    } | changes

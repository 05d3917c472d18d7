"""tdrs sync against the real SatNOGS server, on the loopback address. Only `make test-providers` runs these."""

import http.client
import json
import os
import queue
import random
import sqlite3
import subprocess
import sys
import threading
import time
from contextlib import closing, suppress
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import urlsplit

import pytest

import tdrs
from tdrs.project.outbound.sync import exchange
from tests.providers.satnogs_stand_in import iso, seconds

pytestmark = pytest.mark.timeout(900)  # The first run installs the server.

NUMBERS = ("40069", "25544", "39444")
PLACES = {"Delft": (52, 4.4), "Kiruna": (67.9, 21.1)}
IN_FLIGHT_S = 2  # This server is near, so the tests need not wait a minute for it.
SYNC = f"import tdrs.cli, {exchange.__name__} as e; e.IN_FLIGHT_S = {IN_FLIGHT_S}; tdrs.cli.main()"


class Server:
    def __init__(self, told, tools):
        self.told, self.tools = told, tools

    def call(self, method, path, body, token):
        with closing(http.client.HTTPConnection(urlsplit(self.told["url"]).netloc, timeout=30)) as connection:
            connection.request(method, path, body, {"Authorization": token, "Content-Type": "application/json"})
            answer = connection.getresponse()
            return answer.status, answer.getheader("Link", ""), answer.read()

    def observations(self):
        """The planner's, straight from the server's database, with their ids."""
        query = """SELECT ground_station_id, transmitter_uuid, start, "end", o.id FROM base_observation o
            JOIN users_user u ON u.id = author_id WHERE username = 'planner'"""
        with closing(sqlite3.connect(self.told["database"])) as database:
            return sorted(
                (*link, seconds(start), seconds(end), id) for *link, start, end, id in database.execute(query)
            )

    def place_of(self, booking):
        transmitter = self.told["transmitters"][str(self.told["satellites"][booking.spacecraft])]
        return self.told["stations"][booking.site], transmitter, booking.start_s, booking.end_s

    def let_the_neighbour_take(self, booking):
        station, transmitter, *span = self.place_of(booking)
        start, end = (iso(one).replace("T", " ").removesuffix("Z") for one in (span[0] + 10, span[1] - 10))
        body = json.dumps([{"start": start, "end": end, "ground_station": station, "transmitter_uuid": transmitter}])
        assert self.call("POST", "/api/observations/", body, f"Token {self.told['other_token']}")[0] == 200


class Relay(BaseHTTPRequestHandler):
    """Passes each request on to the server, and notes it. It drops a share of the requests, and of the answers."""

    def relay(self):
        body, way = self.rfile.read(int(self.headers.get("Content-Length", 0))), self.server
        way.seen.put(self.command)
        chance = way.random.random() if self.command != "GET" else 1
        if chance < way.dropped / 4:
            return
        status, link, data = way.real.call(self.command, self.path, body, self.headers["Authorization"])
        if chance >= way.dropped:
            with suppress(OSError):  # The client may have been killed.
                self.send_response(status)
                self.send_header("Link", link)
                self.send_header("Content-Length", len(data))
                self.end_headers()
                self.wfile.write(data)

    do_GET = do_POST = do_DELETE = relay

    def log_message(self, *told):
        pass


@pytest.fixture
def server(shared, folder):
    tools = shared / "reference/satnogs"
    fresh = [sys.executable, tools / "fresh_tle.py", shared / "data/elements/active-2026-03.txt", *NUMBERS]
    Path("orbits.tle").write_bytes(subprocess.check_output(fresh))
    places = [f"{name}@{latitude},{longitude}" for name, (latitude, longitude) in PLACES.items()]
    command = [tools / "serve.sh", "0", folder / "orbits.tle", *places, "--other", "Munich@48,11"]
    environment = os.environ | {"DEFAULT_THROTTLE_RATE_GET_OBSERVATION_AUTH": "100000/hour"}
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=environment) as process:
        try:
            yield Server(json.loads(process.stdout.readline()), tools)
        finally:
            process.terminate()


@pytest.fixture
def way(server):
    with ThreadingHTTPServer(("127.0.0.1", 0), Relay) as relay:
        relay.real, relay.seen, relay.dropped, relay.random = server, queue.Queue(), 0, random.Random(1)
        threading.Thread(target=relay.serve_forever, daemon=True).start()
        yield relay
        relay.shutdown()


@pytest.fixture
def project(server, way, tdrs_cli, monkeypatch):
    """Each spacecraft has six requests for a pass, between one and forty hours from now."""
    told, now_s = server.told, int(time.time())
    monkeypatch.setenv("SATNOGS_TOKEN", told["token"])
    monkeypatch.setattr(exchange, "IN_FLIGHT_S", IN_FLIGHT_S)
    network = f'[provider.SatNOGS]\nkind = "satnogs"\nurl = "http://127.0.0.1:{way.server_port}"\n'
    network += 'token_env = "SATNOGS_TOKEN"\n'
    for name, (latitude, longitude) in PLACES.items():
        network += f'[[station]]\nname = "{name}"\nlatitude_deg = {latitude}\nlongitude_deg = {longitude}\n'
        network += f'provider = "SatNOGS"\nremote_id = "{told["stations"][name]}"\n'
        network += '[[station.antenna]]\nname = "A1"\nwhole_passes = true\n'
    for name, number in told["satellites"].items():
        network += f'[spacecraft."{name}"]\ntransmitter = "{told["transmitters"][str(number)]}"\n'
    Path("network.toml").write_text(network)
    rows = (
        f"r{number}-{count},{name},5,{iso(now_s + 3600)},{iso(now_s + 40 * 3600)},180\n"
        for name, number in told["satellites"].items()
        for count in range(6)
    )
    Path("requests.csv").write_text("id,spacecraft,priority,earliest,latest,duration_s\n" + "".join(rows))
    tdrs_cli(f"init --tle orbits.tle --day {datetime.now(UTC).date()} --days 3 --improve 0")
    tdrs_cli("plan")
    return tdrs.Project()


def in_plan(project):
    return [one for one in project.bookings() if one.piece]


def assert_equal(server, project):
    assert {one.state for one in in_plan(project)} == {"agreed"}
    assert [one[:-1] for one in server.observations()] == sorted(map(server.place_of, in_plan(project)))
    assert project.sync().calls == []


def withdraw(tdrs_cli, *bookings):
    rows, names = Path("requests.csv").read_text().splitlines(True), {one.request for one in bookings}
    Path("requests.csv").write_text("".join(row for row in rows if row.split(",")[0] not in names))
    tdrs_cli("replan")
    tdrs_cli("check")


def test_a_project_books_is_refused_repairs_cancels_and_reads_a_failure(server, way, project, tdrs_cli, monkeypatch):
    taken, unwanted, failing, *others = in_plan(project)
    server.let_the_neighbour_take(taken)
    outcomes = {one.bookings[0]: one.outcome for one in project.sync().calls}
    assert outcomes == {taken.id: "refused", **{one.id: "agreed" for one in (unwanted, failing, *others)}}

    tdrs_cli("replan")
    tdrs_cli("check")
    assert [(one.action, one.outcome) for one in project.sync().calls] == [("book", "agreed")]
    assert taken.request in {one.request for one in in_plan(project)}
    withdraw(tdrs_cli, unwanted)
    assert [(one.action, one.outcome) for one in project.sync().calls] == [("cancel", "cancelled")]

    way.seen = queue.Queue()
    assert_equal(server, project)
    assert set(way.seen.queue) == {"GET"}

    (number,) = (one[-1] for one in server.observations() if one[:-1] == server.place_of(failing))
    subprocess.run(
        [sys.executable, server.tools / "set_result.py", server.told["database"], str(number), "failed"], check=True
    )
    monkeypatch.setattr(time, "time", lambda: failing.end_s + 60)
    assert [(one.kind, one.booking) for one in project.sync().facts] == [("failed", failing.id)]


def test_kills_and_dropped_answers_leave_the_server_and_the_ledger_equal(server, way, project, tdrs_cli):
    chance, way.dropped, kills = random.Random(2), 0.3, 0
    held_back = Path("requests.csv").read_text()
    for turn in range(14):
        if turn % 4 == 3:  # The plan changes while earlier calls are still unanswered.
            Path("requests.csv").write_text(held_back)
            withdraw(tdrs_cli, *chance.sample(in_plan(project), 5))
        way.seen, calls = queue.Queue(), chance.randint(1, 3)
        with subprocess.Popen([sys.executable, "-c", SYNC, "sync"], stdout=subprocess.DEVNULL) as process:
            while calls and process.poll() is None:
                with suppress(queue.Empty):
                    calls -= way.seen.get(timeout=0.05) != "GET"
            time.sleep(chance.uniform(0, 0.08))
            process.kill()
        assert process.returncode in (-9, 0, 4)
        kills += process.returncode == -9
    assert kills >= 5
    assert any(not project.sync().failures for _ in range(20))
    assert_equal(server, project)
    assert "refused" not in {one.kind for one in project.facts()}  # A second try would have clashed with the first.

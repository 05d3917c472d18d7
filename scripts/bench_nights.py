"""Thirty nights of the manual's job for the example fleet, against stand-ins on the loopback address."""

import json
import math
import os
import random
import re
import shlex
import sys
import tempfile
import threading
import time
from collections import Counter
from contextlib import ExitStack, chdir
from dataclasses import replace
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from unittest.mock import patch
from urllib.parse import parse_qs, urlsplit

from measure import DAY, ROOT, run, table
from sgp4.api import Satrec
from sgp4.exporter import export_omm
from typer.testing import CliRunner

import tdrs
from tdrs.cli import app
from tdrs.model.time import DAY_S, HOUR_S, MINUTE_S

sys.path.append(str(ROOT))
from tests.providers.satnogs_stand_in import SatnogsStandIn

NIGHTS, NIGHT_OF_THE_OUTAGE = 30, 12
REFUSED, FAILED, DRIFT_S = 0.05, 0.03, 2
JOB = re.search(r"```sh\n(.*?)```", (ROOT / "docs/nightly.md").read_text("utf-8"), re.DOTALL)[1]
AT_THAT_TIME = "import os, time; time.time = lambda: float(os.environ['NOW_S']); import tdrs.cli; tdrs.cli.main()"


class Catalogue(BaseHTTPRequestHandler):
    """Synthetic: the example's elements, brought on to the last midnight, and a second or two off along the track."""

    def do_GET(self):
        number = int(parse_qs(urlsplit(self.path).query)["CATNR"][0])
        name, orbit = self.server.orbits[number]
        epoch = datetime.fromtimestamp(time.time() // DAY_S * DAY_S, UTC).replace(tzinfo=None)
        orbit.intldesg = "19999A"  # The exporter wants one.
        fields = export_omm(orbit, name)
        minutes = (epoch - datetime.fromisoformat(fields["EPOCH"])).total_seconds() / MINUTE_S
        drift = random.Random(f"{number} {epoch}").uniform(-DRIFT_S, DRIFT_S) / MINUTE_S
        for key, angle in (
            ("RA_OF_ASC_NODE", orbit.nodedot * minutes),
            ("ARG_OF_PERICENTER", orbit.argpdot * minutes),
            ("MEAN_ANOMALY", orbit.mdot * (minutes + drift)),
        ):
            fields[key] = (fields[key] + math.degrees(angle)) % 360
        self.send_response(200)
        self.end_headers()
        self.wfile.write(json.dumps([fields | {"EPOCH": epoch.isoformat(timespec="microseconds")}]).encode())

    def log_message(self, *told):
        pass


def _serve_orbits(stack):
    lines = [line for line in Path("orbits.tle").read_text().splitlines() if line and not line.startswith("#")]
    orbits = [(name.strip(), Satrec.twoline2rv(*pair)) for name, *pair in zip(*[iter(lines)] * 3, strict=True)]
    server = stack.enter_context(HTTPServer(("127.0.0.1", 0), Catalogue))
    server.orbits = {orbit.satnum: (name, orbit) for name, orbit in orbits}
    threading.Thread(target=server.serve_forever, daemon=True).start()
    stack.callback(server.shutdown)
    return f"http://127.0.0.1:{server.server_port}", [name for name, _ in orbits]


def _set_up(stack):
    """Return each provider's server, and each station's number there."""
    tdrs.Project.init(".", tdrs.Options(improve=0, days=2), example="fleet")
    (base_url, spacecraft), stations = _serve_orbits(stack), tdrs.read_network("network.toml").stations
    servers = {name: stack.enter_context(SatnogsStandIn()) for name in sorted({one.provider for one in stations})}
    numbers, network = {one.name: number for number, one in enumerate(stations, 1)}, Path("network.toml").read_text()
    for name, number in numbers.items():
        network = network.replace(f'name = "{name}"\n', f'name = "{name}"\nremote_id = "{number}"\n')
    for name, server in servers.items():
        network += (
            f'\n[provider."{name}"]\nkind = "satnogs"\nurl = "{server.url}"\ntoken_env = "TOKEN"\nuser = "planner"\n'
        )
        server.refuses = lambda one: (
            random.Random(f"refuse {one['station']} {one['start_s'] // HOUR_S}").random() < REFUSED
        )
        server.result_of = lambda one: "failed" if random.Random(f"fail {one['id']}").random() < FAILED else "good"
    network += "".join(f'\n[spacecraft."{name}"]\ntransmitter = "{name}"\n' for name in spacecraft)
    Path("network.toml").write_text(network)
    config = re.sub(r"(?m)^#? ?clock = .*", f'clock = "real"\nbase_url = "{base_url}"', Path("tdrs.toml").read_text())
    Path("tdrs.toml").write_text(config)
    return servers, numbers


def _run_here(line, statuses):
    """One line of the job, without the time that starting Python takes."""
    for step in line.partition("#")[0].split("&&"):
        done = CliRunner().invoke(app, shlex.split(step)[1:], catch_exceptions=False)
        statuses[done.exit_code] += 1
        if done.exit_code == 2:
            print(f"{step} was refused: {done.output}", file=sys.stderr)
        if done.exit_code:
            return


def _run_in_full(folder):
    """The job as it stands in the manual, each command in a process of its own. Return its time."""
    shim = Path(folder, "bin/tdrs")
    shim.parent.mkdir()
    shim.write_text(f'#!/bin/sh\nexec {shlex.quote(sys.executable)} -c "{AT_THAT_TIME}" "$@"\n')
    shim.chmod(0o755)
    environment = os.environ | {"PATH": f"{shim.parent}:{os.environ['PATH']}", "NOW_S": str(time.time())}
    return run("sh", "-c", f"{JOB.replace('/srv/fleet', '.')}\ntrue", env=environment).wall_s


def _differences(servers, numbers):
    """How many passes the providers hold twice, hold without a booking, and lack although they are agreed."""
    booked = [one for one in tdrs.Project().bookings() if one.is_agreed and one.state != "cancelled"]
    held = [one for server in servers.values() for one in server.observations.values()]

    def is_same(booking, one):
        is_at_that_time = booking.start_s < one["end_s"] and one["start_s"] < booking.end_s
        return is_at_that_time and (numbers[booking.site], booking.spacecraft) == (one["station"], one["transmitter"])

    counts = [sum(is_same(booking, one) for one in held) for booking in booked]
    unknown = sum(not any(is_same(booking, one) for booking in booked) for one in held)
    return sum(count > 1 for count in counts), unknown, counts.count(0)


def nights():
    statuses, lost_gbit, first_s = Counter(), 0, tdrs.unix_seconds(DAY)
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        stack.enter_context(chdir(folder))
        stack.enter_context(patch.dict(os.environ, TOKEN=SatnogsStandIn.token, TDRS_FETCH_CACHE=f"{folder}/fetched"))
        clock = stack.enter_context(patch("time.time", return_value=first_s))
        servers, numbers = _set_up(stack)
        _run_here("tdrs plan", statuses)
        for night in range(NIGHTS):
            clock.return_value = first_s + night * DAY_S + MINUTE_S
            next(iter(servers.values())).is_down = night == NIGHT_OF_THE_OUTAGE
            if night == NIGHTS - 1:
                wall_s = _run_in_full(folder)
                break
            for line in (line for line in JOB.splitlines() if line.startswith("tdrs")):
                if night and line.startswith("tdrs roll"):
                    lost_gbit += _lost_until_now_gbit()
                _run_here(line, statuses)
        states = Counter("refused" if one.refused_pass else one.state for one in tdrs.Project().bookings())
        twice, unknown, forgotten = _differences(servers, numbers)
        recorded_gbit = (
            sum(one.data_mbps or 0 for one in tdrs.Project().open().problem.needs) * (NIGHTS - 2) * DAY_S / 1000
        )
    counts = (
        *(f"{states[name]:,}" for name in ("flown", "refused", "failed")),
        twice,
        unknown + forgotten,
        statuses[4],
        statuses[2],
    )
    header = ("flown", "refused", "failed", "booked twice", "forgotten", "steps that a service failed", "steps refused")
    lost = f"{lost_gbit:,.0f} ({lost_gbit / recorded_gbit:.2%})"
    return table((*header, "data lost (Gbit)", "one night's job (s)"), [(*counts, lost, f"{wall_s:.0f}")])


def _lost_until_now_gbit():
    """In the day that is about to be rolled away, now that its results are in."""
    state = tdrs.Project().open()
    past = tdrs.Horizon(state.problem.horizon.start_s, state.problem.horizon.start_s + DAY_S)
    return sum(need.lost_gbit or 0 for need in tdrs.summarise(replace(state.problem, horizon=past), state.plan).needs)

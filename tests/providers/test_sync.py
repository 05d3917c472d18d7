"""tdrs sync, against a stand-in for SatNOGS. Every pass is ten minutes long, from a full hour of 2019-05-15."""

import json
import time
from pathlib import Path

import pytest

import tdrs
from tdrs.project.outbound.sync import exchange, unsent
from tdrs.project.outbound.sync.guards import only_sync
from tests.project.conftest import files_in
from tests.providers.aws_stand_in import MISSION_PROFILE, serving
from tests.providers.satnogs_stand_in import SatnogsStandIn, iso
from tests.support import ROOT

DAY_S, HOUR_S = tdrs.unix_seconds("2019-05-15 00:00"), 3600
STATION = """
[[station]]
name = "{name}"
latitude_deg = 50
longitude_deg = {number}
provider = "{name} Net"
remote_id = "{number}"
[[station.antenna]]
name = "A1"
whole_passes = true
price_per_contact = 10
[provider."{name} Net"]
kind = "satnogs"
url = "{url}"
token_env = "SATNOGS_TOKEN"
user = "planner"
{terms}
"""
OWL = '[spacecraft."OWL"]\ntransmitter = "owl-beacon"\n'


class Operator:
    def __init__(self, run, server, monkeypatch):
        self.run, self.server, self.slept_s, self.project = run, server, [], None
        self.at = lambda hours: monkeypatch.setattr(time, "time", lambda: DAY_S + round(hours * HOUR_S))
        monkeypatch.setattr(time, "sleep", self.slept_s.append)
        monkeypatch.setenv("SATNOGS_TOKEN", server.token)
        self.at(0)

    def start(self, *rows, terms="", days=1):
        """By default there are two requests: a may use the passes at 2 h and 3 h, and b the one at 6 h."""
        Path("tdrs.toml").write_text(f'day = "2019-05-15"\ndays = {days}\nclock = "real"\nimprove = 0\n')
        self.network(terms)
        self.passes()
        self.ask(*rows or (("a", 2, 4), ("b", 6, 7)))
        self.run("plan")
        self.project = tdrs.Project()
        return self

    def network(self, terms="", url=None, more=OWL):
        Path("network.toml").write_text(
            STATION.format(name="Hill", number=7, url=url or self.server.url, terms=terms) + more
        )

    def passes(self, late_s=0, more=""):
        starts_s = (DAY_S + hour * HOUR_S + late_s for hour in range(1, 72))
        rows = "".join(f"OWL,Hill/A1,{iso(start_s)},{iso(start_s + 600)}\n" for start_s in starts_s)
        Path("windows.csv").write_text(f"spacecraft,antenna,start,end\n{rows}{more}")

    def ask(self, *rows):
        lines = (
            f"{name},OWL,5,{iso(DAY_S + first * HOUR_S)},{iso(DAY_S + last * HOUR_S)},300,{''.join(band)}\n"
            for name, first, last, *band in rows
        )
        Path("requests.csv").write_text("id,spacecraft,priority,earliest,latest,duration_s,band\n" + "".join(lines))

    def replan(self):
        self.run("replan")
        self.run("check")

    def sync(self, options="", status=0):
        return json.loads(self.run(f"sync --json {options}", status=status).stdout)

    def calls(self, options="", status=0):
        return [
            f"{one['action']} {' '.join(one['bookings'])} {one['outcome']}"
            for one in self.sync(options, status)["calls"]
        ]

    def states(self):
        return {
            one["id"]: "refused" if one["refused"] else one["state"]
            for one in json.loads(self.run("bookings --json").stdout)
        }

    def booked_hours(self):
        own = (one for one in self.server.observations.values() if one["observer"] == self.server.user)
        return sorted((one["start_s"] - DAY_S) / HOUR_S for one in own)


@pytest.fixture
def server():
    with SatnogsStandIn() as started:
        yield started


@pytest.fixture
def operator(tdrs_cli, server, monkeypatch):
    return Operator(tdrs_cli, server, monkeypatch)


def test_a_dry_run_shows_the_calls_which_a_sync_then_sends_once(operator, server, folder):
    before = files_in(operator.start() and folder)
    assert "2 to book and 0 to cancel, at a cost of 20" in operator.run("sync --dry-run").stdout
    assert (files_in(folder), server.calls) == (before, [])
    assert unsent(operator.project.open()).calls == {"Hill Net": 2}

    assert operator.calls() == ["book B1 agreed", "book B2 agreed"]
    assert (operator.states(), operator.booked_hours()) == ({"B1": "agreed", "B2": "agreed"}, [2, 6])
    assert operator.sync() == {"calls": [], "held": [], "facts": [], "cost": 0, "failures": []}
    assert (len(server.changes), unsent(operator.project.open()).calls) == (2, {})


@pytest.mark.parametrize("neighbour", [("other", 60), ("owl-beacon", 0)])
def test_a_refused_pass_is_repaired_and_anothers_contact_is_left_alone(operator, server, neighbour):
    theirs = server.add(7, neighbour[0], DAY_S + 2 * HOUR_S + neighbour[1], DAY_S + 2 * HOUR_S + 600)
    assert "Run tdrs replan" in operator.start().run("sync").stdout
    assert (operator.states()["B1"], operator.calls()) == ("refused", [])
    operator.replan()
    assert operator.calls() == ["book B3 agreed"]
    assert operator.booked_hours() == [3, 6]
    assert theirs in server.observations.values()


def test_a_contact_that_the_provider_deletes_is_refused(operator, server):
    operator.start().sync()
    del server.observations[1]
    assert operator.calls() == []
    assert operator.states() == {"B1": "refused", "B2": "agreed"}


def test_results_can_change_and_a_persons_correction_stands(operator, server):
    operator.start().sync()
    operator.at(8)
    for result, state in (("unknown", "flown"), ("bad", "failed"), ("good", "flown"), ("failed", "failed")):
        server.observations[1]["result"] = result
        operator.sync()
        assert operator.states() == {"B1": state, "B2": "flown"}
    operator.run("mark B1 --as flown")
    assert operator.sync()["facts"] == []


def test_a_result_is_read_however_late_the_next_sync_is(operator, server):
    operator.start().sync()
    server.observations[2]["result"] = "failed"
    operator.at(24 * 20)
    operator.sync()
    assert operator.states() == {"B1": "flown", "B2": "failed"}


def test_a_moved_booking_is_booked_again_but_one_that_follows_its_orbit_is_not(operator):
    operator.start().sync()
    operator.passes(late_s=20)
    operator.replan()
    assert operator.calls() == []
    operator.run("move B1 --start 2019-05-15T03:00:20Z")
    assert operator.calls() == ["cancel B1 cancelled", "book B1 agreed"]
    operator.passes(late_s=90)  # That is 70 s for B1, and by now 90 s for B2.
    operator.replan()
    assert len(operator.calls()) == 4
    assert (operator.booked_hours(), set(operator.states().values())) == ([3.025, 6.025], {"agreed"})


def test_two_bands_in_one_pass_are_one_contact(operator, server):
    assert operator.start(("s", 2, 3, "S"), ("x", 2, 3, "X")).sync()["cost"] == 10
    assert (operator.booked_hours(), operator.states()) == ([2], {"B1": "agreed", "B2": "agreed"})
    operator.ask(("x", 2, 3, "X"))
    operator.replan()
    assert operator.calls() == []


def test_fees_are_paid_only_within_the_allowance(operator):
    terms = "cancel_notice_s = 86400\ncancel_share = 0.5\n"
    operator.start(("a", 2, 3), ("b", 4, 5), ("c", 6, 7), terms=terms).sync()
    operator.ask(("c", 6, 7))
    operator.replan()
    done = operator.sync()
    assert (done["calls"], [one["cost"] for one in done["held"]]) == ([], [5, 5])
    operator.network(f"{terms}cancel_allowance = 9")
    done = operator.sync()
    assert (done["cost"], len(done["held"]), operator.booked_hours()) == (5, 1, [4, 6])


@pytest.mark.parametrize(("is_refused", "state"), [(False, "agreed"), (True, "refused")])
def test_a_booking_that_comes_back_after_its_contact_was_cancelled_is_asked_for_again(operator, is_refused, state):
    operator.start(terms="cancel_notice_s = 86400\ncancel_share = 0.5\ncancel_allowance = 9").sync()
    version = operator.project.open().version
    operator.ask(("b", 6, 7))
    operator.replan()
    assert operator.calls() == ["cancel B1 cancelled"]
    operator.ask(("a", 2, 4), ("b", 6, 7))
    operator.run(f"restore {version}")
    assert operator.states()["B1"] == "planned"
    operator.server.refuses = lambda _: is_refused
    operator.sync()
    assert operator.states()["B1"] == state
    assert operator.project.bookings()[0].fee == 5


def test_status_says_what_sync_cannot_do(operator):
    def concerns():
        return {one.kind: str(one) for one in operator.project.status().concerns}

    operator.start(terms="cancel_notice_s = 86400")
    assert "unanswered" not in concerns()
    assert "Run tdrs sync" in concerns()["unsent"]
    operator.sync()
    operator.ask(("b", 6, 7))
    operator.replan()
    assert "unsent" not in concerns()
    assert "B1 (its fee of 10" in concerns()["held back"]


def test_a_cancellation_that_is_refused_is_not_sent_again(operator, server):
    operator.start().sync()
    server.can_cancel = False
    operator.ask(("b", 6, 7))
    operator.replan()
    assert operator.calls() == ["cancel B1 refused"]
    done = operator.sync()
    assert done["calls"] == []
    assert "would not cancel" in done["held"][0]["remark"]


def test_the_accounts_own_contact_is_neither_booked_again_nor_cancelled(operator, server):
    server.add(7, "owl-beacon", DAY_S + 2 * HOUR_S, DAY_S + 2 * HOUR_S + 600, server.user)
    assert operator.start().calls() == ["book B2 agreed"]
    assert operator.states()["B1"] == "agreed"
    operator.ask(("b", 6, 7))
    operator.replan()
    assert (operator.calls(), operator.booked_hours()) == ([], [2, 6])


def test_dropped_answers_are_made_up_for_by_listing(operator, server):
    server.drop_answers = 3
    assert operator.start().calls() == ["book B1 agreed", "book B2 agreed"]
    operator.ask(("b", 6, 7))
    operator.replan()
    assert (operator.calls(), operator.booked_hours(), len(server.changes)) == (["cancel B1 cancelled"], [6], 3)


def test_an_order_that_never_arrived_is_sent_again_only_after_a_wait(operator, server):
    server.drop_requests = 1
    assert operator.start().calls(status=4) == ["book B1 error"]
    assert operator.calls() == ["book B1 agreed", "book B2 agreed"]
    assert exchange.IN_FLIGHT_S in operator.slept_s


def test_an_order_that_arrives_late_is_not_sent_again(operator, server, monkeypatch):
    server.drop_requests = 1
    operator.start().sync(status=4)
    arrives = (7, "owl-beacon", DAY_S + 2 * HOUR_S, DAY_S + 2 * HOUR_S + 600, server.user)
    monkeypatch.setattr(time, "sleep", lambda wait_s: wait_s and server.add(*arrives))
    assert (operator.calls(), operator.booked_hours()) == (["book B2 agreed"], [2, 6])


class Killed(BaseException):
    pass


@pytest.mark.parametrize("writes", range(1, 6))
def test_a_sync_that_dies_before_any_of_its_writes_is_finished_by_the_next(operator, monkeypatch, writes):
    operator.start().sync()
    operator.run("move B1 --start 2019-05-15T03:00:00Z")
    changing, left = exchange.files.changing, iter(range(writes - 1))

    def dying(*given):
        if next(left, None) is None:
            raise Killed
        return changing(*given)

    with monkeypatch.context() as patch:
        patch.setattr(exchange.files, "changing", dying)
        with pytest.raises(Killed):
            operator.project.sync()
    operator.sync()
    assert (operator.booked_hours(), operator.states()) == ([3, 6], {"B1": "agreed", "B2": "agreed"})
    assert sum(method == "POST" for method, _ in operator.server.changes) == 3


def test_a_pass_that_went_by_while_its_provider_was_down_is_refused(operator, server):
    operator.start().sync()
    operator.run("move B1 --start 2019-05-15T03:00:00Z")
    server.is_down = True
    operator.sync(status=4)
    server.is_down = False
    operator.at(4)
    operator.sync()
    assert operator.states() == {"B1": "refused", "B2": "agreed"}


def test_pages_are_followed_and_a_rate_limit_is_waited_out(operator, server):
    for number in range(30):  # They are listed first, so the account's own contact is on the second page.
        server.add(7, "other", DAY_S + 4 * HOUR_S + 100 * number, DAY_S + 4 * HOUR_S + 100 * number + 90)
    server.add(7, "owl-beacon", DAY_S + 2 * HOUR_S, DAY_S + 2 * HOUR_S + 600, server.user)
    server.throttled, server.retry_after_s = 1, 7
    assert operator.start().calls() == ["book B2 agreed"]
    assert 7 in operator.slept_s
    server.throttled, server.retry_after_s = 1, 3000
    assert "429" in operator.sync(status=4)["failures"][0]["error"]


def test_if_one_provider_fails_the_other_is_still_done(operator, server):
    operator.start()
    with SatnogsStandIn() as other:
        operator.network(more=OWL + STATION.format(name="Bay", number=8, url=other.url, terms=""))
        operator.passes(more="OWL,Bay/A1,2019-05-15 08:30,2019-05-15 08:40\n")
        operator.ask(("a", 2, 4), ("b", 6, 7), ("c", 8.25, 9))
        operator.replan()
        server.is_down = True
        assert "Hill Net failed: it answered 503" in operator.run("sync", status=4).stderr
        assert len(other.observations) == 1
        assert operator.calls("'Bay Net'") == []
    assert operator.states() == {"B1": "planned", "B2": "planned", "B3": "agreed"}


def test_a_fault_of_the_set_up_refuses_no_pass(operator, server):
    server.answer_to_booking = 400, {"non_field_errors": ["Transmitter out of station frequency range."]}
    assert operator.start().calls(status=4) == ["book B1 error", "book B2 error"]
    assert set(operator.states().values()) == {"planned"}
    server.answer_to_booking = None
    assert operator.calls() == ["book B1 agreed", "book B2 agreed"]


def test_the_token_reaches_no_file_or_message(operator, server, folder, monkeypatch):
    server.answer_to_booking = 409, f"Taken, says the server to {server.token}."
    printed = operator.start(("a", 2, 4)).run("sync").output
    operator.replan()
    monkeypatch.setenv("SATNOGS_TOKEN", f"wrong-{server.token}")
    printed += operator.run("sync", status=4).output
    monkeypatch.setenv("SATNOGS_TOKEN", f"two\nlines-{server.token}")
    printed += operator.run("sync", status=2).output
    assert "Taken" in printed
    assert not any(server.token.encode() in data for data in (printed.encode(), *files_in(folder).values()))


def test_synthetic_demand_is_not_booked_at_a_real_address(operator, monkeypatch):
    operator.start()
    Path("requests.csv").write_text("# Synthetic requests\n" + Path("requests.csv").read_text())
    assert len(operator.calls("--dry-run")) == 2
    # The address stays the stand-in's own, and is only taken for a real one.
    monkeypatch.setattr("tdrs.project.outbound.sync.guards.is_loopback", lambda url: False)
    assert "the demand is synthetic" in operator.run("sync", status=2).stderr
    assert operator.server.calls == []


def test_what_stops_a_sync_before_it_sends_anything(operator, server, folder, monkeypatch):
    operator.start()
    assert "Did you mean 'Hill Net'" in operator.run("sync Hill", status=2).stderr
    with only_sync(folder):
        assert "another sync is running" in operator.run("sync", status=2).stderr
    operator.passes(late_s=1800)
    assert "tdrs replan" in operator.run("sync", status=2).stderr
    monkeypatch.delenv("SATNOGS_TOKEN")
    assert "is not set" in operator.run("sync", status=2).stderr
    operator.network(more="")
    assert "books by transmitter" in operator.run("sync", status=2).stderr
    assert server.changes == []


def test_old_orbits_stop_it(operator, server):
    operator.at(24 * 9)
    orbits = (ROOT / "data/fleet/orbits.tle").read_text().splitlines()[2:4]
    Path("orbits.tle").write_text("\n".join(["OWL", *orbits]))
    operator.network()
    operator.ask(("a", 24 * 9, 24 * 10))
    Path("tdrs.toml").write_text('day = "2019-05-24"\nclock = "real"\nimprove = 0\ntle = ["orbits.tle"]\n')
    operator.run("plan")
    assert "days old" in operator.run("sync", status=2).stderr
    assert server.calls == []


def test_aws_is_synced_through_delays_a_dropped_answer_and_a_refusal(operator, monkeypatch):
    orbits = (ROOT / "data/fleet/orbits.tle").read_text().splitlines()[2:4]
    Path("orbits.tle").write_text("\n".join(["OWL", *orbits]))
    Path("tdrs.toml").write_text('day = "2019-05-15"\nclock = "real"\nimprove = 0\ntle = ["orbits.tle"]\n')
    with serving(monkeypatch, [91001]) as aws:
        station, _ = STATION.format(name="Hill", number=7, url="", terms="").replace("= 50", "= 78").split("kind")
        terms = f'kind = "aws"\nurl = "{aws.url}"\nmission_profile_arn = "{MISSION_PROFILE}"\ncancel_allowance = 10'
        Path("network.toml").write_text(station.replace('"7"', '"Ohio 1"') + terms)
        operator.ask(*((name, 1, 23) for name in "abc"))
        operator.run("plan")
        aws.mishaps["ReserveContact"], aws.taken = None, lambda contact: contact["contactId"].endswith("2")
        assert operator.calls() == ["book B1 agreed", "book B2 refused", "book B3 agreed"]
        operator.ask(("b", 1, 23), ("c", 1, 23))
        operator.replan()
        assert (operator.calls(), operator.states()["B4"]) == ([], "agreed")  # It has taken over the contact of B1.
        operator.ask(("c", 1, 23))
        operator.replan()
        assert (operator.calls(), operator.calls()) == (["cancel B4 cancelled"], [])
        statuses = [one["contactStatus"] for one in aws.contacts.values()]
        assert statuses == ["CANCELLED", "FAILED_TO_SCHEDULE", "SCHEDULED"]

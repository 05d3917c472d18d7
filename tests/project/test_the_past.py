"""Today's tables never rewrite the past, the past never stops a project, and identity survives ordinary edits."""

from datetime import datetime
from pathlib import Path

import pytest

import tdrs
from tests.support import ROOT, T0

CALL = "call,OWL,5,2019-05-15 08:00,2019-05-15 12:00,600"


def station(name="G", antenna="A1", provider="Polar", more="price_per_contact = 100"):
    Path("network.toml").write_text(
        f'[[station]]\nname = "{name}"\nlatitude_deg = 0\nlongitude_deg = 0\nprovider = "{provider}"\n'
        f'[[station.antenna]]\nname = "{antenna}"\n{more}\n'
    )
    return f"{name}/{antenna}"


def see(antenna, *spans):
    rows = (f"{one},{antenna.partition('/')[0]},{antenna},{span}\n" for span in spans for one in ("OWL", "YAK"))
    Path("windows.csv").write_text("spacecraft,relay,antenna,start,end\n" + "".join(rows))


@pytest.fixture
def rented(live):
    def start(*rows, columns="", more="price_per_contact = 100", span="2019-05-15,2019-05-20"):
        live.start(*rows, columns=columns, plan=False)
        see(station(more=more), span)
        live("plan")
        return live

    return start


def test_a_flown_booking_keeps_its_antenna_provider_and_price(rented):
    Path("quotas.csv").write_text("id,start,end,max_cost\nmay,2019-05-01,2019-05-31,150\n")
    live = rented(CALL, CALL.replace("call", "second").replace("05-15", "05-16"))
    live("publish")
    live("replan --now 2019-05-15T12:00")
    see(station(antenna="Dish", provider="Arctic", more="price_per_contact = 60"), "2019-05-15,2019-05-20")
    result = live.json("replan")
    assert (result["cost_by_provider"], result["not_served"]) == ({"Polar": 100}, ["second"])
    assert [(one["antenna"], one["provider"], one["price"]) for one in live.json("bookings")] == [
        ("G/A1", "Polar", 100)
    ]
    assert not live.project.publish().provider_changes["Polar"]
    assert live.json("roll")["not_served"] == ["second"]


def test_a_flown_booking_keeps_its_customers_quota_used(live):
    Path("quotas.csv").write_text("id,start,end,max_pieces,customer\ncap,2019-05-15,2019-05-15,1,Acme\n")
    late = "late,OWL,1,2019-05-15 15:00,2019-05-15 19:00,600,Acme"
    live.start(f"{CALL},Acme", late, columns="customer")
    live("replan --now 2019-05-15T13:00")
    live.ask(f"{CALL},Bolt", late)
    assert (live.json("replan")["not_served"], live.bookings("customer")) == (["late"], ["Acme"])


@pytest.mark.parametrize("now", ["08:05", "13:00"])
def test_fewer_channels_do_not_judge_what_has_begun(rented, now):
    tight = "{0},{0},5,2019-05-15 08:00,2019-05-15 08:10,600,daily"
    live = rented(tight.format("OWL"), tight.format("YAK"), columns="every_s", more="channels = 2")
    live(f"replan --now 2019-05-15T{now}")
    station(more="channels = 1")
    for line in ("replan", "publish", "roll"):
        live(line)
    assert len(live.bookings("id", options="--state flown")) == 2


def test_a_clashing_hand_edit_that_has_begun_stops_nothing(live):
    live.start(CALL)
    Path("plan.csv").write_text(Path("plan.csv").read_text() + Path("plan.csv").read_text().splitlines()[-1])
    for line in ("replan --now 2019-05-15T08:01", "roll"):
        live(line)


def test_an_old_outage_of_an_antenna_that_is_gone_stops_nothing(live, save):
    live.start(CALL)
    live.outages("Y,2019-05-15 01:00,2019-05-15 02:00")
    live("roll")
    save("windows.csv", "spacecraft,antenna,start,end\nOWL,X,2019-05-15,2019-05-20\n")
    live("roll")


def test_a_desk_request_whose_leader_is_deleted_is_set_aside(live):
    other = CALL.replace("call", "other")
    live.start(CALL, other)
    live.project.apply(tdrs.PutRequest(tdrs.Request("load", "OWL", 1, T0, T0 + 200_000, 600, after="call")))
    with pytest.raises(tdrs.InputError, match="call"):
        live.project.apply(tdrs.Withdraw("call"))
    live.ask(other)
    assert "'load' is set aside" in live("roll").stderr
    live.project.apply(tdrs.Withdraw("load"))
    assert "set aside" not in live("roll").stderr


def test_the_last_time_that_is_accepted_reads_back(live):
    live.start(CALL)
    request = tdrs.Request("whenever", "OWL", 1, datetime(1957, 1, 1), datetime(2200, 12, 31, 23, 59, 59), 600)
    live.project.apply(tdrs.PutRequest(request))
    tdrs.write_requests("again.csv", [request])
    assert tdrs.Project().open().problem.request_by_id["whenever"] == request == tdrs.read_requests("again.csv")[0]


@pytest.mark.parametrize(
    ("before", "after"), [("daily,1", "daily,2"), (",", "daily,"), ("daily,2", "daily,1"), (",", ",2")]
)
def test_bookings_stay_when_their_row_is_made_to_repeat_or_its_count_changes(live, before, after):
    live.start(f"{CALL},{before}", columns="every_s,count", days=1)
    live("publish --agreed")
    live("replan --now 2019-05-15T08:11")
    live.ask(f"{CALL},{after}")
    assert live.json("replan")["not_served"] == []
    assert live.bookings("id", "state")[0] == "B1 flown"
    assert sum(one != "cancelled" for one in live.bookings("state")) >= int(after[-1].replace(",", "1"))
    assert len(live.bookings("id", options="--state planned")) == (after[-1] == "2")


def test_a_spacecraft_is_its_catalogue_number(tdrs_cli, save):
    orbit = tdrs.read_orbits(ROOT / "data/orbits.tle")[0]
    elements = (ROOT / "data/orbits.tle").read_text()
    save("orbits.tle", elements.replace(orbit.name, "OBJECT A"))
    save(
        "requests.csv",
        f"id,spacecraft,priority,earliest,latest,duration_s,every_s\n{CALL.replace('OWL', 'OBJECT A')},daily\n",
    )
    for line in (
        "init --tle orbits.tle --day 2019-05-15 --days 2 --improve 0",
        "plan",
        "publish --agreed",
        "replan --now 2019-05-15T13:00",
    ):
        tdrs_cli(line)
    save("orbits.tle", elements)
    assert "No service changed" in (said := tdrs_cli("replan").stdout) or "Nothing changed" in said
    assert [(one.spacecraft, one.state) for one in tdrs.Project().bookings()] == [
        (orbit.name, "flown"),
        (orbit.name, "agreed"),
    ]


def test_a_renamed_station_keeps_its_agreements_and_its_past(rented):
    live = rented(f"{CALL},daily", columns="every_s")
    live("publish --agreed")
    live("replan --now 2019-05-15T13:00")
    assert "Rename it there first" in live("rename G North", status=2).stderr
    see(station("North"), "2019-05-15,2019-05-20")
    live("rename G North")
    assert live.json("replan")["changes"] == []
    assert live.bookings("id", "antenna", "state") == ["B1 G/A1 flown", "B2 North/A1 agreed"]


@pytest.mark.parametrize(("option", "antenna"), [("", "North/A1"), ("--inputs", "G/A1")])
def test_a_restore_across_a_rename_keeps_the_agreements(rented, option, antenna):
    live = rented(f"{CALL},daily", columns="every_s")
    live("publish --agreed")
    live("replan --now 2019-05-15T13:00")
    see(station("North"), "2019-05-15,2019-05-20")
    live("rename G North")
    live(f"restore 1 {option}")
    assert live.json("replan")["changes"] == []
    assert live.bookings("id", "antenna", "state") == [f"B1 {antenna} agreed", f"B2 {antenna} agreed"]


def test_a_renamed_stations_past_outage_stays_one_fact(rented):
    live = rented(CALL)
    live("replan --now 2019-05-15T13:00")
    live.outages("G/A1,2019-05-15 07:00,2019-05-15 09:00")
    live("replan")
    see(station("North"), "2019-05-15,2019-05-20")
    live.outages("North/A1,2019-05-15 07:00,2019-05-15 09:00")
    assert "deleted" not in live("rename G North").stderr
    assert [one["id"] for one in live.json("facts") if not one["retracted"]] == ["F2"]
    assert live.bookings("state") == ["failed"]
    live("retract F2")
    assert live.bookings("state") == ["flown"]


@pytest.mark.parametrize(
    ("now", "span", "end"),
    [("08:59:52", "08:59:40,{}09:09:40", "09:09:40"), ("09:00:07", "09:00:20,{}09:10:20", "09:10:20")],
)
def test_an_agreed_pass_survives_new_orbits_that_move_its_rise_across_now(rented, now, span, end):
    live = rented(CALL.replace("600", "240"), more="whole_passes = true", span="2019-05-15 09:00,2019-05-15 09:10")
    live("mark B1 --as agreed")
    see("G/A1", f"2019-05-15 {span.format('2019-05-15 ')}")
    for _ in range(2):
        live(f"replan --now 2019-05-15T{now}")
    assert live.bookings("end", "state") == [f"15T{end} agreed"]

"""Relations and quotas reach back into the bookings that were flown."""

from pathlib import Path

import pytest

import tdrs

LINKS = "max_pieces,after,min_lag_s,max_lag_s,one_of,every_s,min_gap_s"
DUMP = "dump,OWL,1,2019-05-15 22:00,2019-05-15 23:30,600,1"
LOAD = "load,OWL,1,2019-05-15 22:00,2019-05-16 12:00,600,1,dump,3 h,4 h"


def test_a_follower_keeps_its_flown_leader_across_a_roll(live):
    live.start(DUMP, LOAD, columns=LINKS, days=1)
    assert live.bookings("request") == ["dump"]
    live("roll")
    assert live.bookings("request", "start") == ["dump 15T22:00:00", "load 16T01:10:00"]


def test_followers_are_planned_again_when_their_leader_fails(live):
    live.start(DUMP, LOAD, columns=LINKS)
    live("mark B1 --as failed --now 2019-05-15T22:30:00Z")
    live("replan")
    assert live.bookings("request", "start", options="--state planned") == ["dump 15T22:36:00", "load 16T01:46:00"]


def test_dropping_a_leader_drops_its_followers(live):
    live.start(DUMP, LOAD, columns=LINKS)
    with pytest.warns(tdrs.InputWarning, match="also drops the requests that must follow 'dump': load"):
        assert not live.project.propose(tdrs.Drop("dump")).after.plan


def test_a_backup_is_served_only_if_the_launch_of_an_earlier_day_failed(live):
    rows = (
        "launch,OWL,5,2019-05-15 10:00,2019-05-15 11:00,600,1,,,,L",
        "backup,OWL,2,2019-05-16 10:00,2019-05-16 11:00,600,1,,,,L",
    )
    live.start(*rows, columns=LINKS, days=1)
    assert live.json("roll")["missed"] == 0
    assert live.bookings("request", "state") == ["launch flown"]
    live("mark B1 --as failed")
    live("replan")
    assert live.bookings("request", "state") == ["launch failed", "backup planned"]


def test_a_least_gap_holds_across_a_roll(live):
    live.start("r,OWL,1,2019-05-15 20:00,2019-05-15 23:00,600,1,,,,,4 h,5 h", columns=LINKS, days=1)
    live("roll")
    assert live.bookings("start")[:2] == ["15T20:00:00", "16T01:10:00"]


def test_flown_bookings_count_towards_a_quota(live):
    Path("quotas.csv").write_text("id,customer,start,end,max_pieces\nweek,OWL,2019-05-15,2019-05-22T00:00:00Z,2\n")
    row = "r,OWL,1,2019-05-15 10:00,2019-05-15 11:00,600,1,,,,,daily"
    live.start(row, columns=LINKS, days=1, config='quotas = "quotas.csv"')
    live("roll")
    assert live.json("roll")["quotas"][0]["pieces"] == 2
    assert live.json("explain r#3")["reason"] == "quota"
    live("mark B1 --as failed")
    live("replan")
    assert live.bookings("request", "state") == ["r#1 failed", "r#2 flown", "r#3 planned"]


def test_a_customer_learns_nothing_of_anothers_leader_or_quota(live):
    Path("quotas.csv").write_text("id,start,end,max_pieces\nshared-cap,2019-05-15,2019-05-22T00:00:00Z,1\n")
    live.start(
        DUMP.replace("dump", "secret"),
        LOAD.replace("OWL", "YAK").replace("dump", "other"),
        DUMP.replace("dump", "other"),
        columns=LINKS,
        config='quotas = "quotas.csv"',
    )
    live("publish")
    page = Path("published/YAK/plan.html").read_text()
    assert "load" in page
    assert "secret" not in page
    assert "shared-cap" not in page


def test_a_repair_names_the_quota_and_tells_a_loss_from_a_request_that_was_never_served(live):
    quotas, window = (
        "id,start,end,max_pieces\nday,2019-05-15,2019-05-16T00:00:00Z,",
        "2019-05-15 10:00,2019-05-15 11:00",
    )
    Path("quotas.csv").write_text(f"{quotas}2\n")
    rows = (f"high,OWL,2,{window},600", f"low,YAK,1,{window},600")
    live.start(*rows, config='quotas = "quotas.csv"')
    Path("quotas.csv").write_text(f"{quotas}1\n")
    live.ask(*rows, f"new,YAK,0.5,{window},600")
    printed = live("replan").stdout
    assert "No longer served after this repair: low.\nNot served, before or after this repair: new." in printed
    assert "the plan exceeded the quota day" in live.json("explain low")["text"]


def test_an_occurrence_that_has_rolled_out_of_the_horizon_is_not_called_unknown(live):
    live.start("r,OWL,1,2019-05-15 10:00,2019-05-15 11:00,600,1,,,,,daily", columns=LINKS, days=1)
    live("roll")
    assert "no occurrence 'r#1' in the horizon" in live("explain r#1", status=2).stderr


def test_customers_that_differ_only_in_case_are_refused(live):
    row = "OWL,1,2019-05-15 10:00,2019-05-15 11:00,600"
    live.start(f"a,{row},Acme", f"b,{row},acme", columns="customer", plan=False)
    assert "requests.csv:3: 'acme' and 'Acme' may be one customer" in live("plan", status=2).stderr

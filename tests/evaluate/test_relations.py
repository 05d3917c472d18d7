"""Rule 6, on cases worked on paper."""

from dataclasses import replace

import pytest

import tdrs
from tdrs import InputError, Quota
from tdrs.evaluate.outcomes import Outcomes
from tests.support import T0, piece, problem, request, window

WINDOWS = [window(), window(antenna="B"), window(antenna="B", spacecraft="T")]


def case_of(*rows, quotas=()):
    return replace(problem(WINDOWS, rows, align_s=0, reset_s=0), quotas=quotas)


def messages(case, *plan, now_s=None):
    found = tdrs.check_plan(case, plan, now_s=now_s and T0 + now_s).violations
    assert all(one.rule == 6 for one in found)
    return " ".join(one.message for one in found)


LAGS = case_of(request("dump", 200), request("load", 100, after="dump", min_lag_s=30, max_lag_s=90))
DUMP = (piece("dump", 0, 100), piece("dump", 400, 500))


@pytest.mark.parametrize(
    ("start_s", "fault"),
    [(200, "5 min before"), (529, "min_lag_s is 30 s"), (530, ""), (590, ""), (591, "max_lag_s is 1 min 30 s")],
)
def test_lags_count_from_the_last_end_to_the_first_start(start_s, fault):
    found = messages(LAGS, *DUMP, piece("load", start_s, start_s + 100))
    assert fault in found
    assert bool(found) == bool(fault)


def test_a_follower_needs_its_leader_until_it_has_begun():
    broken_off = (piece("dump", 0, 100), piece("load", 150, 250))
    assert "which is not served" in messages(LAGS, *broken_off, now_s=120)
    assert not messages(LAGS, *broken_off, now_s=160)


def test_occurrences_and_copies_follow_their_own_numbers():
    daily = {"latest_s": 3600, "every_s": 7200}
    rows = request("a", 10, count=2, **daily), request("b", 10, count=2, after="a", **daily)
    case = case_of(*rows, request("once", 10), request("c", 10, after="once", **daily), request("d", 10, after="a#3.2"))
    leaders = {name: link.leader for name, link in case.relations.follows.items()}
    assert (leaders["b#2.1"], leaders["b#2.2"], leaders["c#5"], leaders["d"]) == ("a#2.1", "a#2.2", "once", "a#3.2")


GROUP = case_of(request("launch", 100, priority=5, one_of="L"), request("backup", 50, priority=2, one_of="L"))


def test_one_alternative_is_served_unless_the_first_was_broken_off():
    assert "one_of group 'L'" in messages(GROUP, piece("launch", 0, 100), piece("backup", 200, 250))
    assert not messages(GROUP, piece("launch", 0, 40), piece("backup", 200, 250), now_s=100)


def test_a_group_counts_once():
    none, backup = tdrs.summarise(GROUP, []), tdrs.summarise(GROUP, plan := [piece("backup", 0, 50)])
    assert (none.requests, none.missed, none.not_served, dict(none.by_priority)) == (1, 1, ("launch",), {5: (0, 1)})
    assert (backup.requests, backup.missed, backup.priority_completed, backup.worst_unserved) == (1, 0, 2, 0)
    assert Outcomes(GROUP, plan).of(GROUP.requests[0]) == "not needed"


@pytest.mark.parametrize(("start_s", "is_valid"), [(1099, False), (1100, True)])
def test_a_least_gap_spans_occurrences_and_copies(start_s, is_valid):
    case = case_of(request("r", 100, 0, 1000, every_s=1000, count=2, min_gap_s=500))
    plan = piece("r#1.2", 500, 600), piece("r#2.1", start_s, start_s + 100, "B")
    assert (messages(case, *plan) == "") == is_valid


def test_a_piece_counts_wholly_in_the_span_in_which_it_starts():
    quota = Quota("Q", T0, T0 + 1000, every_s=1000, max_s=300, antennas="A", customer="North")
    rows = request("a", 300, customer="North"), request("b", 100, customer="North"), request("c", 100)
    case = case_of(*rows, quotas=[quota])
    assert not messages(case, piece("a", 999, 1299), piece("b", 1500, 1600), piece("c", 0, 100))
    assert not messages(case, piece("a", 999, 1299), piece("b", 0, 100, "B"))
    assert "last 6 min 40 s, but max_s is 5 min" in messages(case, piece("a", 999, 1299), piece("b", 0, 100))
    assert not messages(case, piece("a", 999, 1299), piece("b", 0, 100), now_s=1000), "the past is history"
    first, second, *_ = tdrs.summarise(case, [piece("a", 999, 1299)]).quotas
    assert (first.quota.id, first.used.service_s, first.used.pieces, second.used.service_s) == ("Q#1", 300, 1, 0)


def test_the_summary_tells_how_much_was_shortened():
    case = case_of(request("a", 900, min_duration_s=300), request("b", 100))
    summary = tdrs.summarise(case, [piece("a", 0, 500), piece("b", 600, 700)])
    assert (summary.completed, summary.shortened, summary.shortened_s) == (2, 1, 400)


HEADER = "id,spacecraft,priority,earliest,latest,duration_s,after,min_lag_s,max_lag_s,one_of,every_s,count,max_gap_s"
ROW = "S,1,2019-05-15 01:00,2019-05-15 02:00,60"


@pytest.mark.parametrize(
    ("rows", "line", "cause"),
    [
        ([f"a,{ROW},b", f"b,{ROW},a"], 2, "cycle"),
        ([f"a,{ROW},a"], 2, "cycle"),
        ([f"dump,{ROW}", f"b,{ROW},dumb"], 3, "no such request.*Did you mean 'dump'"),
        ([f"a,{ROW}", f"b,{ROW},a,90,30"], 3, "less than min_lag_s"),
        ([f"a,{ROW},,,,,2 h", f"b,{ROW},a,,,,3 h"], 3, "same period"),
        ([f"a,{ROW},,,,G,2 h", f"b,{ROW},,,,G"], 3, "same period"),
        ([f"a,{ROW},,,,,,3", f"b,{ROW},a"], 3, "3 copies"),
        ([f"a,{ROW},,,,,,,600", f"b,{ROW},a"], 3, "standing need"),
        ([f"a,{ROW},,,,G,,,600"], 2, "one_of does not apply"),
        ([f"a,{ROW},,,,,,2,600"], 2, "count does not apply"),
        ([f"s{number},{ROW},,,,,2" for number in range(300)], 26, "more than the limit"),
    ],
)
def test_bad_links_are_refused_with_their_line(save, rows, line, cause):
    path = save("requests.csv", "\n".join((HEADER, *rows)))
    with pytest.raises(InputError, match=f"requests.csv:{line}: .*{cause}"):
        tdrs.load_problem(WINDOWS, path, day="2019-05-15")


@pytest.mark.parametrize("cells", ["Nobody,,", ",Z,", ",,Z", ",T,A"])
def test_a_quota_that_matches_nothing_is_refused(save, cells):
    path = save("q.csv", f"id,start,end,max_s,customer,spacecraft,antennas\nQ,2019-05-15,2019-05-16,1 h,{cells}\n")
    rows = [request("a", 60), request("b", 60, spacecraft="T", antennas="B")]
    with pytest.raises(InputError, match=r"q.csv:2: the quota 'Q' matches nothing"):
        tdrs.load_problem(WINDOWS, rows, day="2019-05-15", quotas=path)

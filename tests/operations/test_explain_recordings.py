"""Why a recording is late or lost, and what would save it. The cases are synthetic, and worked on paper."""

import random
from dataclasses import replace

import pytest

import tdrs
from tdrs import Problem, Quota, Rules
from tdrs.model.recordings import Recording
from tdrs.model.windows import window_of
from tdrs.operations.moves.move import places_for
from tests.support import DAY, T0, outage, piece, request, window

RENTED = Rules(
    align_s=0,
    reset_s=0,
    antenna_whole_passes={"A": True, "B": True},
    antenna_price_per_contact={"A": 100, "B": 70},
)
DUMP = request("dump", 60, recorder_gbit=50, rate_mbps=200)


def recording(name, time_s, volume_gbit, deadline_s=None, **more):
    return Recording(name, "S", T0 + time_s, volume_gbit, deadline_s=deadline_s and T0 + deadline_s, **more)


def at_rate(rate_mbps, *span, **more):
    return window_of(*window(*span, **more), rate_mbps)


def worked(start_s=1000, more_windows=(), requests=(DUMP,), rules=RENTED, **more):
    """A pass at 100 Mb/s until 1,300 and at 200 until 1,400. C is lost, and B is late if it starts after 1,010."""
    windows = [at_rate(100, start_s, 1300), at_rate(200, 1300, 1400), *more_windows]
    recordings = [recording("A", 0, 20, 1500), recording("B", 100, 25, 1260), recording("C", 200, 10, 9000)]
    return Problem(windows, requests, DAY, rules=rules, recordings=recordings, **more), [piece("dump", start_s, 1400)]


def missed_after(case, plan, remedy):
    changed = [one for one in plan if one not in remedy.remove and one.request not in remedy.displace] + remedy.pieces
    case = replace(case, quotas=remedy.quotas or case.quotas)
    assert tdrs.check_plan(case, changed).violations == ()
    return tdrs.summarise(case, changed).recordings.missed


def test_one_that_is_on_time_says_when_it_is_down():
    case, plan = worked()
    answer = tdrs.explain(case, plan, "A")
    assert (answer.served, answer.pieces) == (True, plan)
    assert answer.text.startswith("It is down at 2019-05-15T00:22:55Z, 2 min 5 s before its deadline.")


def test_a_lost_one_names_what_fills_the_recorder_and_the_cheapest_pass_that_makes_room():
    case, plan = worked(more_windows=[at_rate(100, 20, 90), at_rate(100, 30, 100, antenna="B")])
    answer = tdrs.explain(case, plan, "C")
    assert (answer.reason, list(answer.blockers)) == ("lost", ["A", "B"])
    assert "holds 45.0 Gbit of 50.0 Gbit" in answer.text
    assert [one.pieces for one in answer.remedies] == [[piece("dump", 30, 100, "B")], [piece("dump", 20, 90)]]
    assert answer.remedies[0].text.startswith("Buy a pass at a price of 70")
    assert missed_after(case, plan, answer.remedies[0]) == ()


def test_too_little_capacity_is_proven():
    answer = tdrs.explain(*worked(1020), "B")
    assert (answer.reason, answer.remedies) == ("late", [])
    assert "could carry at most 24.0 Gbit of the 25.0 Gbit" in answer.text


def test_an_outage_is_named_only_if_it_takes_the_capacity():
    case, _ = worked(outages=[outage(900, 1500)])
    assert "clear of the outages" in tdrs.explain(case, [], "B").text
    assert "for lack of a contact" in tdrs.explain(worked()[0], [], "B").text


def test_those_that_go_first_are_named():
    case, plan = worked()
    case = replace(case, recordings=[recording("A", 0, 20, 1500, priority=2), case.recordings[1]])
    answer = tdrs.explain(case, plan, "B")
    assert "carry only 6.0 Gbit of its 25.0 Gbit. These go first: A." in answer.text
    assert list(answer.blockers) == ["A"]


def test_the_holder_of_a_pass_is_named_and_can_be_displaced():
    windows = [at_rate(100, 500, 600, antenna="B"), window(450, 650, "B", "T")]
    case, plan = worked(1020, windows, [DUMP, request("call", 60, spacecraft="T")])
    plan.append(piece("call", 450, 650, "B", "T"))
    answer = tdrs.explain(case, plan, "B")
    (remedy,) = answer.remedies
    assert ("call" in answer.blockers, remedy.displace) == (True, ("call",))
    assert missed_after(case, plan, remedy) == ("C",)


def test_a_pass_that_another_band_has_paid_for_is_free():
    requests = [replace(DUMP, band="X"), request("health", 60, band="S")]
    case, plan = worked(1020, [at_rate(100, 500, 600), at_rate(100, 700, 800, antenna="B")], requests)
    plan.append(piece("health", 500, 600))
    shared, bought = tdrs.explain(case, plan, "B").remedies
    assert (shared.text.startswith("Book a pass: A"), "price of 70" in bought.text) == (True, True)
    assert missed_after(case, plan, shared) == ("C",)


def test_a_quota_is_raised_if_only_that_stands_in_the_way():
    quotas = [Quota("passes", T0, T0 + 86_400, max_pieces=1)]
    case, plan = worked(1020, [at_rate(100, 500, 600, antenna="B")], quotas=quotas)
    (remedy,) = tdrs.explain(case, plan, "B").remedies
    assert [one.max_pieces for one in remedy.quotas] == [2]
    assert missed_after(case, plan, remedy) == ("C",)


def test_a_contact_is_lengthened_by_no_more_than_it_lacks():
    case, _ = worked(rules=Rules(align_s=0, reset_s=0))
    plan = [piece("dump", 1020, 1400)]
    (remedy,) = tdrs.explain(case, plan, "B").remedies
    assert (remedy.remove, remedy.pieces) == (plan, [piece("dump", 1010, 1400)])


def test_two_passes_are_bought_if_no_one_is_enough():
    case, _ = worked(more_windows=[at_rate(100, 300, 450), at_rate(100, 600, 750)])
    case = replace(case, windows=list(case.windows)[2:])
    remedy = tdrs.explain(case, [], "B").remedies[0]
    assert remedy.pieces == [piece("dump", 300, 450), piece("dump", 600, 750)]


def test_the_past_has_no_remedy():
    answer = tdrs.explain(*worked(more_windows=[at_rate(100, 20, 90)]), "C", now_s=T0 + 300)
    assert (answer.remedies, answer.text.endswith("It is too late to save it.")) == ([], True)


@pytest.mark.parametrize("max_gap_s", [None, 40_000])
def test_a_need_tells_of_its_missed_recordings_and_its_gaps(max_gap_s):
    case, plan = worked(1020, [at_rate(100, 40_000, 47_000)], [replace(DUMP, max_gap_s=max_gap_s)])
    answer = tdrs.explain(case, plan, "dump")
    assert answer.text.startswith("Of its 3 recordings, 1 is late (B) and 1 is lost (C).")
    assert [(one.id, one.reason) for one in answer.occurrences] == [("B", "late"), ("C", "lost")]
    assert [one.cause for one in answer.lapses] == (["fits_now"] if max_gap_s else [])
    assert [one.remove for one in answer.remedies] == ([[]] if max_gap_s else [])


def test_a_series_and_names_outside_the_horizon():
    case, plan = worked()
    case = replace(case, recordings=[recording("log", 0, 1, 2000, every_s=43_200), recording("old", -500, 1)])
    assert [(one.id, one.reason) for one in tdrs.explain(case, plan, "log").occurrences] == [
        ("log#1", "served"),
        ("log#2", "late"),
    ]
    assert tdrs.explain(case, plan, "old").reason == "outside_horizon"
    for name, cause in (("log#3", "has no occurrence"), ("lag", "no request or recording")):
        with pytest.raises(tdrs.InputError, match=cause):
            tdrs.explain(case, plan, name)


def test_a_contact_is_offered_only_the_places_that_miss_no_more():
    case, plan = worked(more_windows=[at_rate(200, 600, 900, antenna="B"), at_rate(200, 5000, 5400)])
    assert sorted(one.start_s - T0 for one in places_for(case, plan, plan[0], None)) == [600, 1000]


@pytest.mark.parametrize("seed", range(12))
def test_every_remedy_saves_its_recording(seed):
    draw = random.Random(seed)
    windows = [
        at_rate(draw.choice([50, 100, 200]), start_s, start_s + draw.randint(100, 300), antenna=name, spacecraft=craft)
        for name in "AB"
        for craft in "ST"
        for start_s in range(draw.randint(0, 400), 6000, 900)
    ]
    times_s = [draw.randrange(4000) for _ in range(12)]
    recordings = [
        recording(
            f"r{number}", time_s, draw.randint(5, 30), time_s + draw.randint(300, 2000), priority=draw.randint(1, 3)
        )
        for number, time_s in enumerate(times_s)
    ]
    calls = [request(f"call{number}", 100, 0, 6000, spacecraft="T") for number in range(8)]
    need = replace(DUMP, handover_s=seed % 3 * 10)
    rules = RENTED if seed % 2 else Rules(align_s=30, reset_s=10)
    plan = list(tdrs.solve(Problem(windows, calls, DAY, rules=rules)).plan)
    case = Problem(windows, [need, *calls], DAY, rules=rules, recordings=recordings)
    remedied = [one for one in tdrs.explain(case, plan, "dump").occurrences if one.remedies]
    assert remedied
    for answer in remedied:
        assert "There is no pass from" not in answer.text
        for remedy in answer.remedies:
            assert answer.id not in missed_after(case, plan, remedy)

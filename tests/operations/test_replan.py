import random
from dataclasses import replace

import pytest

import tdrs
from tdrs import InputError
from tdrs.scheduling.settings import ALGORITHMS
from tests.support import (
    OBJECTIVES,
    T0,
    benchmark,
    outage,
    piece,
    problem,
    random_problem,
    request,
    settings_of,
    solved,
    value,
    window,
)

BOTH = [window(), window(antenna="B")]


def replanned(case, plan, now_s, locks=(), **settings):
    revision = tdrs.replan(case, plan, T0 + now_s, settings_of(**settings), locks=locks)
    assert tdrs.check_plan(case, revision.result.plan, now_s=T0 + now_s).violations == ()
    return revision.result.plan, {change.request: change.kind for change in revision.changes}


def test_service_under_way_is_cut_by_an_outage_and_resumes():
    case = problem(BOTH, [request("a", 3000)], [outage(2000, 80_000)])
    plan, changes = replanned(case, [piece("a", 0, 3000)], 1000)
    assert plan == [piece("a", 0, 1760), piece("a", 1760, 3000, "B")]  # The reset must end by 2,000.
    assert changes == {"a": "cut"}


def test_after_a_sudden_failure_the_new_alignment_starts_now():
    case = problem(BOTH, [request("a", 3000)], [outage(1000, 80_000)])
    assert replanned(case, [piece("a", 0, 3000)], 1000)[0] == [piece("a", 0, 1000), piece("a", 1360, 3360, "B")]


def test_a_cut_leaves_a_remainder_that_may_be_a_piece():
    case = problem(BOTH, [request("a", 3000)], [outage(3230, 80_000)])
    assert [one.length_s for one in replanned(case, [piece("a", 0, 3000)], 1000)[0]] == [2940, 60]


def test_what_cannot_resume_stays_as_history():
    case = problem(BOTH, [request("a", 3000, max_pieces=1)], [outage(1000, 80_000)])
    plan, _ = replanned(case, [piece("a", 0, 3000)], 1000)
    assert plan == [piece("a", 0, 1000)]
    assert not tdrs.check_plan(case, plan).valid


def test_withdrawn_changed_and_new_requests():
    old = [piece("past", 0, 100), piece("gone", 5000, 5100), piece("longer", 7000, 7100), piece("shorter", 9000, 9500)]
    case = problem([window()], [request("longer", 300), request("shorter", 200), request("new", 100, 20_000, 20_100)])
    plan, changes = replanned(case, old, 1000)
    assert plan == [old[0], piece("longer", 7000, 7300), piece("shorter", 9000, 9200), piece("new", 20_000, 20_100)]
    assert changes == {"gone": "dropped", "longer": "moved", "shorter": "cut", "new": "added"}


def test_an_urgent_request_displaces_a_lesser_one_unless_it_is_locked():
    case = problem([window(5000, 5600)], [request("old", 600), request("urgent", 600, priority=9)])
    old = [piece("old", 5000, 5600)]
    assert replanned(case, old, 0)[1] == {"urgent": "added", "old": "dropped"}
    assert replanned(case, old, 0, locks=["old"], iterations=200)[0] == old


def test_a_service_whose_antenna_is_aligning_stays():
    case = problem([window()], [request("a", 600)])
    assert replanned(case, [piece("a", 1000, 1600)], 900, iterations=100)[1] == {}


@pytest.mark.parametrize(
    ("outages", "lock", "cause"),
    [([outage(5700, 6000)], "a", "outage"), ([], "b", "names no request"), ([outage(500, 600)], "early", "is cut")],
)
def test_a_lock_that_cannot_be_kept_is_refused(outages, lock, cause):
    case = problem([window()], [request("a", 600), request("b", 60), request("early", 600)], outages)
    with pytest.raises(InputError, match=cause):
        replanned(case, [piece("early", 0, 600), piece("a", 5000, 5600)], 100, locks=[lock])


@pytest.mark.parametrize("seed", range(120))
def test_with_nothing_changed_nothing_changes(seed):
    case = random_problem(seed, requests=20)
    settings = {"algorithm": ALGORITHMS[seed % 4], "objective": OBJECTIVES[seed % len(OBJECTIVES)]}
    plan = solved(case, **settings, iterations=100 * (seed % 3)).plan
    assert replanned(case, plan, random.Random(seed).randrange(-20, 420), **settings) == (plan, {})


@pytest.mark.parametrize("seed", range(150))
def test_history_and_locks_never_change(seed):
    draw, case, other = random.Random(seed), random_problem(seed, requests=20), random_problem(seed + 1000)
    old, now_s = solved(case).plan, draw.randrange(300)
    requests = [
        replace(wish, duration_s=draw.randint(1, 90), min_duration_s=None) if draw.random() < 0.1 else wish
        for wish in case.requests
        if draw.random() < 0.9
    ]
    requests += [replace(wish, id=f"new {wish.id}") for wish in other.requests[:5]]
    windows = [one for one in case.windows if case.usable or draw.random() < 0.95] + other.windows[:2]
    today = replace(case, requests=requests, windows=windows, outages=[*case.outages, *other.outages])
    locks = [one.request for one in old if one.start_s >= T0 + now_s][: seed % 2]
    settings = {
        "objective": OBJECTIVES[seed % len(OBJECTIVES)],
        "iterations": 300 * (seed % 3 == 0),
        "exact_s": 0.3 * (seed % 25 == 1),
    }
    try:
        plan, _ = replanned(today, old, now_s, locks, **settings)
    except InputError:
        assert not tdrs.check_plan(today, [one for one in old if one.request in locks]).valid
        return

    def until_now(pieces):
        return [replace(one, end_s=min(one.end_s, T0 + now_s)) for one in pieces if one.start_s < T0 + now_s]

    assert until_now(plan) == until_now(old)
    assert [one for one in plan if one.request in locks] == [one for one in old if one.request in locks]
    for one in plan:
        if not any((one.request, one.antenna, one.start_s) == (was.request, was.antenna, was.start_s) for was in old):
            assert one.start_s - today.rules.overheads_s(one.antenna, today.request_by_id[one.request])[0] >= T0 + now_s


def test_the_search_moves_services_only_for_a_gain():
    changed = []
    for seed in range(40):
        case, objective = random_problem(seed, requests=14), OBJECTIVES[seed % 5]
        old = solved(case, objective=objective, insertion="latest").plan  # The search would never put them there.
        plan, changes = replanned(case, old, -100, objective=objective, insertion="latest", iterations=1000)
        assert not changes or value(objective, case, plan) > value(objective, case, old), seed
        changed.append(bool(changes))
    assert 5 < sum(changed) < 35


def test_only_the_piece_that_is_aligning_is_frozen():
    # Moving the second piece of "a" to B makes room for "b".
    windows = [window(1000, 1600), window(5000, 5600), window(9000, 9600, "B"), window(5000, 5600, spacecraft="T")]
    case = problem(windows, [request("a", 1200), request("b", 600, spacecraft="T")])
    plan, _ = replanned(case, [piece("a", 1000, 1600), piece("a", 5000, 5600)], 900, exact_s=10)
    assert plan == [piece("a", 1000, 1600), piece("b", 5000, 5600, spacecraft="T"), piece("a", 9000, 9600, "B")]


def test_a_two_hour_outage_on_a_benchmark(shared):
    case = benchmark(shared, "short-300")
    old = solved(case).plan
    plan, changes = replanned(replace(case, outages=[outage(43_200, 50_400, case.antennas[0])]), old, 43_200)
    assert 0 < len(changes) < 25
    assert len(plan) >= len(old) - 9  # Two hours hold about seven services.

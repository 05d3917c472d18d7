import gc
import itertools
import random

import numpy as np
import pytest

from tdrs.scheduling.instance.matching import Matcher
from tdrs.scheduling.instance.schedule import Schedule
from tdrs.scheduling.settings import ALGORITHMS, INSERTIONS
from tdrs.scheduling.tscbt.conflict import Contention, Sliding, collision_probability
from tdrs.scheduling.tscbt.insertion import inserter, whole_slots
from tests.support import T0, benchmark, outage, piece, problem, random_problem, request, solved, window

SOLVERS = [*({"algorithm": name} for name in ALGORITHMS), {"iterations": 300}, {"exact_s": 10}]


@pytest.mark.parametrize("solver", SOLVERS, ids=str)
@pytest.mark.parametrize(("window_s", "completed"), [(1799, 1), (1800, 2)])
def test_overheads_crowd_out_a_second_request(solver, window_s, completed):
    # Both need 600 + 240 + 360 + 600 s.
    case = problem([window(0, window_s)], [request("a", 600), request("b", 600)])
    assert solved(case, **solver).summary.completed == completed


@pytest.mark.parametrize("solver", SOLVERS, ids=str)
def test_an_outage_keeps_out_overheads_too(solver):
    case = problem([window(0, 2000)], [request("a", 640, max_pieces=1)], [outage(0, 1000)])
    assert solved(case, **solver).plan == [piece("a", 1360, 2000)]


@pytest.mark.parametrize("solver", SOLVERS, ids=str)
@pytest.mark.parametrize(("parallel", "completed"), [(False, 1), (True, 2)])
def test_a_spacecraft_has_one_link(solver, parallel, completed):
    windows, requests = [window(0, 600), window(0, 600, "B")], [request("a", 600), request("b", 600)]
    assert solved(problem(windows, requests, parallel_links=parallel), **solver).summary.completed == completed


@pytest.mark.parametrize("solver", SOLVERS, ids=str)
def test_a_reducible_request_gets_all_that_fits(solver):
    case = problem([window(0, 500)], [request("a", 900, min_duration_s=300)])
    assert solved(case, **solver).plan == [piece("a", 0, 500)]


def test_least_conflict_leaves_the_contested_antenna_to_its_rival():
    windows = [window(0, 600), window(0, 600, "B"), window(0, 600, spacecraft="T")]
    case = problem(windows, [request("a", 600, priority=2), request("b", 600, spacecraft="T")])
    assert solved(case, algorithm="ha-tp").summary.completed == 1
    assert solved(case, algorithm="ha-mcd").plan == [piece("b", 0, 600, spacecraft="T"), piece("a", 0, 600, "B")]


def test_greedy_goes_by_priority_over_duration():
    case = problem([window(0, 1000)], [request("long", 1000, priority=5), request("short", 100, priority=1)])
    assert solved(case, algorithm="greedy").summary.not_served == ("long",)
    assert solved(case, algorithm="ha-tp").summary.not_served == ("short",)


def test_the_first_piece_fills_the_longest_slot_and_leaves_a_legal_remainder():
    case = problem([window(0, 300), window(2000, 2980)], [request("a", 1000)])
    assert solved(case).plan == [piece("a", 0, 60), piece("a", 2000, 2940)]
    assert solved(case, algorithm="ha-mcd").plan == []


def test_the_remainder_is_cut_again_or_all_is_taken_back():
    windows = [window(start_s, start_s + 400) for start_s in (0, 2000, 4000)]
    assert len(solved(problem(windows, [request("a", 1200)])).plan) == 3
    assert solved(problem(windows, [request("a", 1200, max_pieces=2)])).plan == []
    assert solved(problem(windows, [request("a", 1201)])).plan == []


def test_pieces_prefer_one_relay():
    windows = [window(0, 800, "X/1"), window(2000, 2300, "Y/1"), window(4000, 4500, "X/2")]
    assert [one.antenna for one in solved(problem(windows, [request("a", 1000)])).plan] == ["X/1", "X/2"]


def test_insertion_strategies():
    case = problem([window(100, 1100)], [request("a", 400)])
    assert solved(case).plan == [piece("a", 100, 500)]
    assert solved(case, insertion="latest").plan == [piece("a", 700, 1100)]
    starts_s = [solved(case, insertion="random", seed=seed).plan[0].start_s for seed in (1, 2, 3, 1)]
    assert len(set(starts_s)) == 3


def test_requests_outside_the_horizon_are_counted_apart():
    summary = solved(problem([window()], [request("a", 60), request("b", 60, 86_400, 90_000)])).summary
    assert (summary.requests, summary.outside_horizon, summary.completion_rate) == (1, 1, 1)
    assert summary.utilisation == 60 / 86_400


def counted_probability(one, other):
    pairs = list(itertools.product(*(range(first_s, first_s + starts) for first_s, starts, _ in (one, other))))
    return sum(x < y + other[2] and y < x + one[2] for x, y in pairs) / len(pairs)


def test_collision_probability_equals_a_count_of_pairs():
    draw = random.Random(0)
    for _ in range(2000):
        one, other = ((draw.randint(0, 20), draw.choice((1, draw.randint(1, 15))), draw.randint(1, 12)) for _ in "ab")
        assert collision_probability(*(Sliding(*np.array(row)[:, None]) for row in (one, other))) == pytest.approx(
            counted_probability(one, other)
        )


@pytest.mark.parametrize("seed", range(25))
def test_conflict_degree_after_updates_equals_a_count_over_freshly_matched_slots(seed):
    def service(slot, length_s):
        _, align_s, reset_s = slot.mode.uses[0]
        return slot.start_s - align_s - T0, slot.length_s - length_s + 1, align_s + length_s + reset_s

    def antennas(slot):
        return {use.resource for use in slot.mode.antenna_uses}

    schedule = Schedule(model := Matcher(random_problem(seed, length_s=120)).instance())
    jobs = [job for job in model.jobs if job.min_s == job.max_s]
    contention = Contention({job: schedule.available(job, job.min_s) for job in jobs}, model.resources)
    for turn, job in enumerate(jobs, 1):
        contention.withdraw(job)
        slots, length_s = whole_slots(schedule, job)
        if slots:
            expected = [
                sum(
                    rival.weight * counted_probability(service(slot, length_s), service(other, rival.min_s))
                    for rival in jobs[turn:]
                    for other in schedule.available(rival, rival.min_s)
                    if antennas(slot) & antennas(other)
                )
                / model.resources[slot.mode.uses[0].resource].capacity
                for slot in slots
            ]
            assert contention.degrees(slots, length_s) == pytest.approx(expected)
            schedule.book(job, placed := inserter("random", seed)(slots[-1], length_s))
            contention.update(schedule.filled_by(placed))


def test_both_parts_of_a_slot_that_is_cut_in_two_still_compete():
    wishes = [request("cutter", 100, 400, 500), request("early", 100, 100, 200), request("late", 100, 700, 800)]
    case = problem([window(0, 1000)], [*wishes, request("rival", 100, priority=2)], align_s=0, reset_s=0)
    schedule = Schedule(instance := Matcher(case).instance())
    cutter, early, late = (instance.job_by_id[one.id] for one in wishes)
    contention = Contention({job: job.slots for job in instance.jobs}, instance.resources)
    for job in (cutter, early, late):
        contention.withdraw(job)
    schedule.book(cutter, service := cutter.slots[0].service(T0 + 400, 100))
    contention.update(schedule.filled_by(service))
    # The rival keeps 301 starts before the cutter and 401 after it. Of each lot, 199 collide with a fixed service.
    assert contention.degrees([*early.slots, *late.slots], 100) == pytest.approx([2 * 199 / 301, 2 * 199 / 401])


@pytest.mark.parametrize("seed", range(120))
def test_every_algorithm_keeps_the_rules_on_random_problems(seed):
    case, insertion = random_problem(seed), INSERTIONS[seed % 3]
    results = {name: solved(case, algorithm=name, insertion=insertion, seed=seed).summary for name in ALGORITHMS}
    assert results["tscbt"].completed >= results["ha-mcd"].completed
    assert not any(results[name].completed_split for name in ALGORITHMS if name != "tscbt")


def test_benchmarks(shared):
    total = 0
    for name in ("short-200", "short-300", "short-500", "short-800", "mixed-150", "long-80"):
        completed = {one: solved(benchmark(shared, name), algorithm=one).summary.completed for one in ALGORITHMS}
        assert completed["tscbt"] >= completed["ha-mcd"]
        total += completed["tscbt"]
    assert total >= 1000


def test_where_all_compete_with_all_a_sample_of_the_degrees_still_serves_all(monkeypatch):
    monkeypatch.setattr("tdrs.scheduling.tscbt.conflict.MOST_PAIRS", 100)
    monkeypatch.setattr("tdrs.scheduling.tscbt.conflict.SAMPLED_PAIRS", 50)
    windows = [window(2000 * number, 2000 * number + 1000) for number in range(40)]
    assert solved(problem(windows, [request(f"r{number}", 900) for number in range(40)])).summary.completed_whole == 40


@pytest.mark.parametrize("is_enabled", [True, False])
def test_a_plan_leaves_the_garbage_collector_as_it_was(is_enabled):
    (gc.enable if is_enabled else gc.disable)()
    try:
        solved(random_problem(0))
        assert gc.isenabled() == is_enabled
    finally:
        gc.enable()

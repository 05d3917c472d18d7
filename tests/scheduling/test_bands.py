"""Bands: which antennas serve them, and the passes that they share."""

import random
from dataclasses import replace

import pytest

import tdrs
from tdrs import InputError, Quota
from tdrs.evaluate.costs import plan_cost, price_shares
from tdrs.operations.moves.move import places_for
from tdrs.operations.moves.moving import with_moved
from tdrs.scheduling.settings import ALGORITHMS
from tests.support import (
    OBJECTIVES,
    T0,
    banded_problem,
    outage,
    piece,
    problem,
    request,
    solved,
    value,
    window,
)

SOLVERS = [*({"algorithm": name} for name in ALGORITHMS), {"iterations": 2000}, {"exact_s": 20}]
every_solver = pytest.mark.parametrize("solver", SOLVERS, ids=str)
pytestmark = pytest.mark.filterwarnings("ignore:The outage", "ignore:The exact model does not", "ignore:Bands can")
RENTED = {
    "antenna_whole_passes": {"A": True},
    "antenna_price_per_contact": {"A": 10},
    "antenna_price_per_min": {"A": 1},
}
S, X = request("s", 100, band="S"), request("x", 200, band="X")
SHARED = [piece("s", 1000, 1600), piece("x", 1000, 1600)]


def one_pass(*rows, **rules):
    """It costs 10, and 1 for each of its ten minutes."""
    return problem([window(1000, 1600)], rows, **RENTED | rules)


def broken(case, plan):
    return [one.rule for one in tdrs.check_plan(case, plan).violations]


def fleet():
    """A pass every hour for a day. A gap of three hours takes 7, and so does a recorder that fills in three."""
    gap = request("s", 60, max_gap_s=10_800, band="S")
    data = request("x", 60, recorder_gbit=108, data_mbps=10, rate_mbps=400, band="X")
    return problem([window(3600 * hour, 3600 * hour + 600) for hour in range(1, 24)], [gap, data], **RENTED)


def test_a_band_has_one_spelling():
    bands = [request("r", 1, band=text).band for text in ("x-band", "8025-8400 MHz", "KA", "uhf")]
    assert bands == ["X", "X", "Ka", "UHF"]
    with pytest.raises(InputError, match="several bands"):
        request("r", 1, band="S/X")
    with pytest.raises(InputError, match="not a usual band"):
        one_pass(request("r", 1, band="Kaa"))


@every_solver
def test_only_an_antenna_with_the_band_serves(solver):
    bands = {"A": ("S",), "B": ("S/X",)}
    case = problem([window(0, 900), window(0, 900, "A+B"), window(5000, 5200, "B")], [X], antenna_bands=bands)
    assert solved(case, **solver).plan == [piece("x", 5000, 5200, "B")]
    assert "does not have its band, X" in str(tdrs.check_plan(case, [piece("x", 0, 200)]).violations[0])


def test_different_bands_are_one_contact():
    case = replace(one_pass(S, X), quotas=[Quota("q", T0, T0 + 9000, max_pieces=1, max_s=600, max_cost=20)])
    summary = tdrs.summarise(case, SHARED)
    assert broken(case, SHARED) == []
    assert (summary.cost, summary.cost_by_station, summary.quotas[0].used) == (20, {"A": 20}, (600, 1, 20))
    assert price_shares(case, SHARED) == dict.fromkeys(SHARED, 10)


@pytest.mark.parametrize("band", ["X", ""])
def test_the_same_band_or_none_is_another_contact(band):
    case = one_pass(replace(S, band=band), X)
    assert (len(broken(case, SHARED)), plan_cost(case, SHARED)) == (2, 40)  # The channel, and the link.


def test_only_whole_passes_are_shared():
    case = problem([window(1000, 1600)], [replace(S, duration_s=600), replace(X, duration_s=600)])
    assert len(broken(case, SHARED)) == 2


def test_a_shared_pass_holds_its_antenna_for_the_longest_overheads():
    windows, other = [window(1000, 1600), window(1700, 1800, spacecraft="T")], request("t", 100, spacecraft="T")
    plan = [*SHARED, piece("t", 1700, 1800, spacecraft="T")]
    for reset_s, clashes in ((100, 0), (101, 1)):
        case = problem(windows, [S, replace(X, reset_s=reset_s), other], align_s=0, reset_s=0, **RENTED)
        assert len(broken(case, plan)) == clashes


def test_a_flown_pass_stays_shared_when_its_requests_are_gone():
    flown = [replace(one, terms=one_pass(S, X).terms_of(one)) for one in SHARED]
    assert plan_cost(one_pass(), flown) == 20


@every_solver
@pytest.mark.parametrize("align_s", [None, 900])
def test_every_solver_shares_the_only_pass(solver, align_s):
    case = one_pass(replace(S, priority=2), replace(X, align_s=align_s))
    result = solved(replace(case, quotas=[Quota("q", T0, T0 + 9000, max_pieces=1)]), **solver)
    assert (result.plan, result.summary.cost) == (SHARED, 20)


@pytest.mark.parametrize("solver", [{}, {"iterations": 5000}], ids=str)
def test_two_needs_pay_for_their_passes_once(solver):
    result = solved(fleet(), bound=True, **solver)
    assert (result.summary.missed, result.summary.cost, result.cost_bound) == (0, 7 * 20, 7 * 20)


def test_a_repair_keeps_shared_passes_and_follows_new_orbits():
    case = fleet()
    plan = solved(case).plan
    assert tdrs.replan(case, plan, T0 + 20_000).result.plan == plan
    sooner = replace(case, windows=[one._replace(start_s=one.start_s - 5) for one in case.windows])
    assert tdrs.replan(sooner, plan, T0).result.plan == [replace(one, start_s=one.start_s - 5) for one in plan]


def test_a_repair_shares_the_pass_that_replaces_a_lost_one():
    case = problem([window(1000, 1600), window(5000, 5600)], [S, X], [outage(1000, 1100)], **RENTED)
    revision = tdrs.replan(case, SHARED, T0)
    assert revision.result.plan == [piece("s", 5000, 5600), piece("x", 5000, 5600)]


def test_a_shared_pass_gives_way_to_something_more_important():
    windows = [window(1000, 1600), window(5000, 5600), window(1000, 1600, spacecraft="T")]
    case = problem(windows, [S, X, request("t", 100, priority=5, spacecraft="T")], **RENTED)
    summary = tdrs.replan(case, SHARED, T0).result.summary
    assert (summary.completed, summary.cost) == (3, 40)


def test_a_piece_can_be_moved_onto_the_pass_of_another_band():
    case, apart = problem([window(1000, 1600), window(5000, 5600)], [S, X], **RENTED), piece("x", 5000, 5600)
    assert window(1000, 1600) in places_for(case, [SHARED[0], apart], apart, None)
    assert with_moved(case, [SHARED[0], apart], apart, SHARED[1], None) == SHARED


@pytest.mark.parametrize("solver", [{}, {"iterations": 2000}], ids=str)
def test_recordings_go_down_on_the_pass_of_another_band(solver):
    case = one_pass(S, request("x", 60, recorder_gbit=50, rate_mbps=100, band="X"))
    images = [tdrs.Recording("image", "S", T0, 10, deadline_s=T0 + 2000)]
    result = solved(replace(case, recordings=images), **solver)
    assert (result.plan, result.summary.cost, result.summary.missed) == (SHARED, 20, 0)


def test_the_exact_model_claims_nothing_of_what_sharing_could_gain():
    """The model's best plan serves t alone, but s and x together are worth more."""
    windows = [window(1000, 1600), window(1000, 1600, spacecraft="T")]
    rows = [replace(S, priority=2), replace(X, priority=2), request("t", 100, priority=3, spacecraft="T")]
    result = solved(problem(windows, rows, **RENTED), objective="priority", exact_s=20)
    assert result.upper_bound >= 4
    assert result.optimal == (result.value == result.upper_bound)


@pytest.mark.parametrize("seed", range(18))
def test_random_problems_in_every_solver_and_in_a_repair(seed):
    case, objective, draw = banded_problem(seed), OBJECTIVES[seed % 6], random.Random(seed)
    first = solved(case, objective=objective, algorithm=list(ALGORITHMS)[seed % 4], bound=True)
    better = solved(case, objective=objective, iterations=500)
    assert first.upper_bound is None or better.value <= first.upper_bound + 1e-6
    if value(objective, case, better.plan) >= value(objective, case, first.plan):
        assert better.summary.cost >= (first.cost_bound or 0)
    now_s, down_s = draw.randrange(200), draw.randrange(400)
    changed = replace(case, outages=[*case.outages, outage(down_s, down_s + 30, draw.choice(case.antennas))])
    plan = tdrs.replan(changed, better.plan, T0 + now_s).result.plan
    assert tdrs.check_plan(changed, plan, now_s=T0 + now_s).violations == ()

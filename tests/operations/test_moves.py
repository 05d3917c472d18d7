"""What a refused move offers."""

import random
from dataclasses import replace

import pytest

import tdrs
from tdrs.model.plan import without
from tdrs.operations.moves.move import MoveRefused
from tdrs.operations.moves.moving import with_all_moved, with_moved
from tdrs.operations.moves.offers import placed_at
from tests.project.conftest import Live
from tests.support import EVERY_KIND, T0, piece, problem, request, solved, window

DUMP, LOAD = piece("dump", 1000, 1100), piece("load", 1400, 1500)
CHAIN = [request("dump", 100), request("load", 100, after="dump", min_lag_s=300, max_lag_s=900)]


def case_of(*rows, windows=None):
    return problem(windows or [window()], rows, align_s=0, reset_s=0)


def refusal_of(case, plan, old, new, now_s=None):
    try:
        with_moved(case, plan, old, new, now_s)
    except MoveRefused as error:
        return error
    return None


def test_a_piece_that_is_already_against_its_blocker_is_offered_the_other_side():
    plan = [piece("a", 0, 100), piece("b", 100, 1000)]
    error = refusal_of(case_of(request("a", 100), request("b", 900)), plan, plan[0], piece("a", 60, 160))
    assert error.nearest == [piece("a", 1000, 1100)]


def test_a_piece_with_nowhere_else_to_go_is_told_so():
    old = piece("a", 0, 100)
    error = refusal_of(case_of(request("a", 100, 0, 100)), [old], old, piece("a", 60, 160))
    assert (error.nearest, error.brief) == (
        [],
        "That is outside its request's window. No other place was found for it.",
    )


def test_a_stretch_is_offered_as_far_as_it_can_go():
    case, plan = (
        case_of(request("a", 500, min_duration_s=100), request("b", 100)),
        [piece("a", 0, 100), piece("b", 300, 400)],
    )
    assert refusal_of(case, plan, plan[0], piece("a", 0, 350)).nearest == [piece("a", 0, 300)]


def test_a_place_that_leaves_a_need_less_well_met_is_offered_as_such():
    case = case_of(request("n", 100, 0, 2100, max_gap_s=1000), request("b", 100))
    plan = [piece("n", 1000, 1100), piece("b", 1500, 1600)]
    error = refusal_of(case, plan, plan[0], piece("n", 1480, 1580))
    assert error.nearest == [piece("n", 1400, 1500)]
    assert error.brief.endswith("No other place was found that keeps its need as well met.")


def test_an_offered_place_does_not_hug_the_clock():
    old = piece("a", 5000, 5100)
    for now_s in (T0 + 1, T0 + 200):
        error = refusal_of(case_of(request("a", 100)), [old], old, piece("a", 0, 100), now_s)
        assert error.nearest == [piece("a", 300, 400)]


def test_a_broken_lag_gives_its_numbers_and_offers_to_move_both():
    error = refusal_of(case_of(*CHAIN), [DUMP, LOAD], DUMP, piece("dump", 100, 200))
    assert error.brief == "load would start 20 min after dump ends, but must start 5 min to 15 min after."
    assert error.together == [(DUMP, piece("dump", 100, 200)), (LOAD, piece("load", 500, 600))]


def test_a_leader_that_is_dropped_on_its_follower_takes_the_whole_chain_along():
    case, last = case_of(*CHAIN, request("last", 100, after="load", max_lag_s=0)), piece("last", 1500, 1600)
    error = refusal_of(case, [DUMP, LOAD, last], DUMP, piece("dump", 1350, 1450))
    assert error.brief.startswith("load would start 50 s before dump ends")
    assert [new.start_s - T0 for _, new in error.together] == [1350, 1750, 1850]


def test_a_follower_whose_shifted_place_is_taken_goes_to_another_within_its_lags():
    plan, new = [DUMP, LOAD, piece("x", 5400, 5600)], piece("dump", 5000, 5100)
    error = refusal_of(case_of(*CHAIN, request("x", 200)), plan, DUMP, new)
    assert error.together == [(DUMP, new), (LOAD, piece("load", 5600, 5700))]
    plan[-1] = piece("x", 5400, 6100)
    assert not refusal_of(case_of(*CHAIN, request("x", 700)), plan, DUMP, new).together


def test_the_first_piece_of_a_follower_may_not_leave_the_second_outside_the_lag():
    case, second = case_of(CHAIN[0], replace(CHAIN[1], duration_s=200)), piece("load", 5000, 5100)
    error = refusal_of(case, [DUMP, LOAD, second], LOAD, piece("load", 6000, 6100))
    assert error.brief.startswith("load would start 1 h 5 min after dump ends")
    assert error.nearest == [piece("load", 2000, 2100)]


def test_a_leader_that_has_begun_is_not_moved():
    assert not refusal_of(case_of(*CHAIN), [DUMP, LOAD], LOAD, piece("load", 9000, 9100), T0 + 1050).together


@pytest.mark.parametrize("seed", [*range(24), 46, 93, 112, 308, 320, 373])
def test_every_offer_works_and_there_is_none_only_if_no_place_works(seed):
    length_s, draw = 60, random.Random(seed)
    case = EVERY_KIND[seed % 4](seed, 10, length_s)
    plan, antennas = list(solved(case).plan), sorted(case.relay_by_antenna)
    for old in plan * 2:
        new = placed_at(case, old, draw.choice([old.antenna, *antennas]), old.start_s + draw.randint(-20, 20))
        if not (error := refusal_of(case, plan, old, new)):
            continue
        assert old not in error.nearest
        assert ("No other place was found for it" in error.brief) == (not error.nearest)
        for place in error.nearest:
            assert tdrs.check_plan(case, with_moved(case, plan, old, place, None))
        if error.together:
            assert error.together[0] == (old, new)
            assert tdrs.check_plan(case, with_all_moved(case, plan, error.together, None))
        if not error.nearest:
            places = (
                placed_at(case, old, one.antenna, start_s)
                for one in case.windows
                if one.spacecraft == old.spacecraft
                for start_s in range(one.start_s, one.end_s)
            )
            assert not [one for one in places if one != old and tdrs.check_plan(case, [*without(plan, [old]), one])]


def test_bookings_move_together_or_not_at_all(tdrs_cli):
    rows = ("dump,OWL,5,2019-05-15 01:00,2019-05-16,600,,,", "load,OWL,5,2019-05-15 01:00,2019-05-16,600,dump,300,900")
    project = Live(tdrs_cli).start(*rows, columns="after,min_lag_s,max_lag_s").project
    dump, load = project.open().bookings
    moves = [(one.id, one.antenna, one.start_s + 7200) for one in (dump, load)]
    for wrong in ([], moves[:1], moves[:1] * 2, [moves[0], (load.id, "X", load.start_s + 20_000)]):
        with pytest.raises(tdrs.InputError):
            project.apply(tdrs.MoveTogether(wrong))
    assert list(project.open().bookings) == [dump, load]
    project.apply(tdrs.MoveTogether(moves))
    state = project.open()
    assert [(one.id, one.antenna, one.start_s) for one in state.bookings] == moves
    assert set(state.locks) == {"dump", "load"}
    assert tdrs.check_plan(state.problem, state.plan)

import random
from dataclasses import replace

import pytest

import tdrs
from tdrs.evaluate.playback import play_back
from tdrs.model.recordings import Recording
from tests.downlinks import random_downlinks, second_by_second
from tests.support import T0

NEED = tdrs.Request("dump", "S", 5, None, None, 60, recorder_gbit=50)
WINDOWS = [
    tdrs.RatedWindow("S", "G", "G", T0 + 900, T0 + 1300, "", 100),
    tdrs.RatedWindow("S", "G", "G", T0 + 1300, T0 + 1400, "", 200),
]
IMAGES = [
    Recording(name, "S", T0 + time_s, volume_gbit, deadline_s=T0 + deadline_s)
    for name, time_s, volume_gbit, deadline_s in (("A", 0, 20, 1500), ("B", 100, 25, 1260), ("C", 200, 10, 9000))
]


def problem_of(recordings=IMAGES, need=NEED, **more):
    return tdrs.Problem(WINDOWS, [need], tdrs.Horizon(T0, T0 + 2000), recordings=recordings, **more)


def fates(problem, start_s):
    plan = [tdrs.Piece("dump", "S", "G", T0 + start_s, T0 + 1400)]
    assert tdrs.check_plan(problem, plan)
    found = play_back(problem, problem.needs[0], plan).fates
    return {one.take.id: (one.name, one.down_s and pytest.approx(one.down_s - T0)) for one in found}


def test_the_earliest_deadline_goes_first_and_what_does_not_fit_is_lost():
    assert fates(problem_of(), 1000) == {"A": ("on time", 1375), "B": ("on time", 1250), "C": ("lost", None)}


def test_an_overdue_recording_waits_for_the_others():
    # By 1,260 B has sent 24 Gbit. A then sends 4 by 1,300, and its other 16 by 1,380.
    assert fates(problem_of(), 1020) == {"A": ("on time", 1380), "B": ("late", 1385), "C": ("lost", None)}
    summary = tdrs.summarise(problem_of(), [tdrs.Piece("dump", "S", "G", T0 + 1020, T0 + 1400)])
    assert (summary.missed, summary.recordings.missed, summary.recordings.volume_gbit) == (2, ("B", "C"), 45)


def test_a_reading_is_reconciled_with_the_list():
    # 30 Gbit, not 45: B goes next, so 15 of it are down. With 50, 5 are unlisted, and go last.
    less, more = (problem_of(readings=[tdrs.Reading("dump", T0 + 500, level)]) for level in (30, 50))
    assert fates(less, 1000) | {"C": None} == {"A": ("on time", 1300), "B": ("on time", 1100), "C": None}
    assert fates(more, 1000) == fates(problem_of(), 1000)
    assert play_back(more, NEED, ()).on_board == {"A": 20, "B": 25, "": 5}


def test_a_series_and_what_is_on_board():
    hourly = Recording("scan", "S", T0 - 1500, 10, deadline_s=T0 - 300, every_s=1000)
    problem = problem_of([hourly], on_board={"scan#1": 2, "scan#2": 4})
    assert [(one.id, one.left_gbit, one.counts) for one in problem.takes["dump"]] == [
        ("scan#1", 2, False),
        ("scan#2", 4, True),
        ("scan#3", 10, True),
        ("scan#4", 10, True),
    ]
    assert fates(problem, 1000) == {
        "scan#2": ("late", 1160),
        "scan#3": ("on time", 1100),
        "scan#4": ("not yet due", None),
    }


@pytest.mark.parametrize(
    ("change", "need", "cause"),
    [
        ({"spacecraft": "Z"}, NEED, "'Z' has no need with a recorder"),
        ({"volume_gbit": 51}, NEED, "holds only 50 Gbit"),
        ({"deadline_s": T0 - 1}, NEED, "before it is made"),
        ({}, replace(NEED, data_mbps=1), "fills evenly"),
        ({"id": "dump"}, NEED, "used twice"),
    ],
)
def test_a_bad_recording_is_refused(change, need, cause):
    with pytest.raises(tdrs.InputError, match=cause):
        problem_of([replace(IMAGES[0], **change)], need)


@pytest.mark.parametrize("seed", range(60))
def test_it_equals_a_second_by_second_simulation(seed):
    problem, chance = random_downlinks(seed, whole=False, needs=1, passes=7), random.Random(seed)
    rows = list(problem.windows)
    plan = [
        tdrs.Piece("dump0", "S0", rise.antenna, rise.start_s, fall.end_s)
        for rise, fall in zip(rows[::2], rows[1::2], strict=True)
        if chance.random() < 0.7
    ]
    assert tdrs.check_plan(problem, plan)
    played = play_back(problem, problem.needs[0], plan)
    lost, late = ({one.take.id for one in played.fates if one.name == name} for name in ("lost", "late"))
    assert (lost, late, pytest.approx(sum(played.on_board.values()))) == second_by_second(
        problem, problem.needs[0], plan
    )

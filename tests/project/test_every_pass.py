"""Requests for every pass."""

import random
from dataclasses import replace
from pathlib import Path

import pytest

import tdrs
from tests.support import T0, outage, piece, problem, request, solved, window

pytestmark = pytest.mark.filterwarnings("ignore::tdrs.InputWarning")

QUICK = {"align_s": 60, "reset_s": 0}
HEADER = "id,spacecraft,priority,earliest,latest,duration_s,every_s"
ROW = "all,S,1,2019-05-15 00:00,2019-05-18 00:00,120,pass"
FIRST, SECOND, MIDNIGHT = "all#201905150100", "all#201905150300", "all#201905152355"


def every_pass(name="all", duration_s=120, **more):
    return request(name, duration_s, every_s="pass", **more)


def spans(plan):
    return sorted((one.request, one.antenna, one.start_s - T0, one.end_s - T0) for one in plan)


def test_each_pass_over_each_station_is_one_occurrence():
    windows = [
        *(window(3600, 4200, antenna) for antenna in ("North/1", "North/2", "South/1")),
        window(7200, 7260, "North/1"),
        window(0, 50_000, "Relay/1"),
        window(80_000, 80_600, "North/1"),
    ]
    stations = ("North/1", "North/2", "South/1")
    case = problem(windows, [every_pass(latest_s=70_000)], parallel_links=True, station_antennas=stations)
    plan = solved(case).plan
    assert [one.id for one in case.due] == [FIRST, "all#201905150101", "all#201905150200"]
    assert spans(plan) == [(FIRST, "North/1", 3600, 4200), ("all#201905150101", "South/1", 3600, 4200)]
    short = tdrs.explain(case, plan, "all#201905150200")
    assert (short.reason, [one.kind for one in short.remedies]) == ("visible_too_short", ["shorten"])
    assert tdrs.explain(case, plan, "all").text == "2 of its 3 occurrences in the horizon are served."


def test_a_pass_that_a_mask_cuts_is_served_on_both_sides():
    case = problem([window(3600, 3900), window(4000, 4200)], [every_pass()], **QUICK)
    assert spans(solved(case).plan) == [(FIRST, "A", 3600, 3900), (FIRST, "A", 4000, 4200)]


def test_an_occurrence_takes_what_is_free_and_grows_when_more_is():
    case = problem([window(3600, 4200)], [every_pass()], [outage(3000, 3900)], **QUICK)
    plan = solved(case).plan
    assert spans(plan) == [(FIRST, "A", 3960, 4200)]
    freed = replace(case, outages=())
    grown = tdrs.replan(freed, plan, T0).result.plan
    assert spans(grown) == [(FIRST, "A", 3600, 4200)]
    assert tdrs.check_plan(freed, grown)
    assert tdrs.replan(freed, plan, T0, agreed=plan).result.plan == plan


@pytest.mark.parametrize("seed", range(12))
def test_no_occurrence_could_be_a_second_longer(seed):
    draw = random.Random(seed)
    rises = [(name, hour * 3600 + draw.randrange(900)) for name in "STU" for hour in range(1, 5)]
    windows = [window(rise_s, rise_s + draw.randrange(60, 900), "A", name) for name, rise_s in rises]
    rows = [every_pass(name, spacecraft=name, priority=draw.randint(1, 3)) for name in "STU"]
    case = problem(windows, rows, **QUICK)
    plan = solved(case, algorithm=draw.choice(["tscbt", "greedy"]), iterations=200 * (seed % 2)).plan
    assert plan
    for one in plan:
        for longer in (replace(one, start_s=one.start_s - 1), replace(one, end_s=one.end_s + 1)):
            assert not tdrs.check_plan(case, [longer if other == one else other for other in plan])


def test_ids_and_skips_survive_new_orbits_and_saving(tmp_path):
    moved = problem([window(3598, 4198), window(10_798, 11_398)], [every_pass(skip=("201905150300",))])
    result = tdrs.replan(moved, [piece(FIRST, 3600, 4200)], T0).result
    assert spans(result.plan) == [(FIRST, "A", 3598, 4198)]
    tdrs.write_problem(tmp_path, result.problem)
    assert tdrs.read_problem(tmp_path) == result.problem
    assert tdrs.check_plan(tdrs.read_problem(tmp_path), result.plan)
    assert not tdrs.check_plan(result.problem, [piece(FIRST, 10_798, 11_398)])


def give_windows(day, shift_s=0, more=()):
    """Two days of passes, cut at the end of the first if `day` is 0, and at the start of the second if it is 1."""
    passes = [(3600, 4200), (10_800, 11_400), (20_000, 20_050), (86_100, 86_700), (90_000, 90_600), *more]
    cut = [(max(a + shift_s, day * 86_400), min(b + shift_s, (day + 1) * 86_400)) for a, b in passes]
    tdrs.write_windows("windows.csv", [window(start_s, end_s, "A/1") for start_s, end_s in cut if start_s < end_s])


def booked():
    case = tdrs.Project().open()
    assert tdrs.check_plan(case.problem, case.plan, now_s=case.now_s)
    return {one.id: (one.request, one.start_s - T0, one.end_s - T0) for one in case.bookings}


@pytest.mark.parametrize("whole_passes", ["false", "true"])
def test_a_project_keeps_ids_and_bookings_through_new_orbits_and_a_roll(tdrs_cli, save, whole_passes):
    station = '[[station]]\nname = "A"\nlatitude_deg = 48\nlongitude_deg = 11\n'
    save("network.toml", f'{station}[[station.antenna]]\nname = "1"\nwhole_passes = {whole_passes}\n')
    give_windows(0)
    save("requests.csv", f"{HEADER}\n{ROW}\n")
    tdrs_cli("init --day 2019-05-15 --improve 0")
    tdrs_cli("plan")
    tdrs_cli("mark B1 --as agreed")
    project = tdrs.Project()
    project.apply(tdrs.PutRequest(replace(project.open().problem.request_by_id[SECOND], priority=9)))
    give_windows(0, shift_s=-25, more=[(1000, 1050)])
    tdrs_cli("replan --now 2019-05-15T00:00")
    assert booked() == {"B1": (FIRST, 3575, 4175), "B2": (SECOND, 10_775, 11_375), "B3": (MIDNIGHT, 86_075, 86_400)}
    assert project.open().problem.request_by_id[SECOND].priority == 9
    assert "all#201905150533" in project.open().problem.request_by_id  # It is not served, and now rises at 05:32.
    give_windows(1, shift_s=-25)
    tdrs_cli("roll --to 2019-05-16")
    assert booked() == {"B3": (MIDNIGHT, 86_075, 86_675), "B4": ("all#201905160059", 89_975, 90_575)}
    assert not project.open().warnings


@pytest.mark.parametrize("has_record", [True, False])
def test_a_plan_outside_a_project_keeps_its_ids(tdrs_cli, save, has_record):
    give_windows(0)
    save("requests.csv", f"{HEADER}\n{ROW}\n")
    tdrs_cli("plan --day 2019-05-15 --improve 0")
    for record in () if has_record else Path().glob("plan*.json"):
        record.unlink()
    give_windows(0, shift_s=-25)
    tdrs_cli("replan plan.csv --day 2019-05-15 --now 2019-05-15T00:00 --improve 0 --out new.csv")
    tdrs_cli("check new.csv")
    assert [one.request for one in tdrs.read_plan("new.csv")] == [FIRST, SECOND, MIDNIGHT]


@pytest.mark.parametrize(
    ("table", "text", "cause"),
    [
        ("requests", f"{HEADER},max_gap_s\n{ROW},600", "a standing need takes only"),
        ("requests", f"{HEADER},count\n{ROW},2", "each pass is one request"),
        ("requests", f"{HEADER},min_duration_s\n{ROW},60", "already the least"),
        ("requests", f"{HEADER},one_of\n{ROW},x", "do not pair up"),
        ("requests", f"{HEADER},after\n{ROW.replace('all', 'next')},all\n{ROW},", "come and go"),
        ("requests", f"{HEADER},antennas\n{ROW},Relay", "allows only relays"),
        ("requests", f"{HEADER}\n{ROW.replace(',S,', ',GEO,')}", "does not set"),
        ("outages", "antenna,start,end,every_s\nHome,2019-05-15 01:00,2019-05-15 02:00,pass", "only a request"),
        ("quotas", "id,start,end,max_s,every_s\nq,2019-05-15 01:00,2019-05-15 02:00,60,pass", "only a request"),
        ("recordings", "id,spacecraft,time,volume_gbit,every_s\nr,S,2019-05-15 01:00,1,pass", "only a request"),
    ],
)
def test_what_makes_no_sense_is_refused_with_its_line_and_cause(tmp_path, table, text, cause):
    (tmp_path / "table.csv").write_text(text)
    windows = [window(0, 600, "Home/A1"), window(0, 600, "Relay/SA1"), window(0, 86_400, "Home/A1", "GEO")]
    network = tdrs.Network.of(["Relay@10"], stations=["Home@48,11"])
    with pytest.raises(tdrs.InputError, match=cause) as caught:
        tdrs.load_problem(windows, **{"requests": [every_pass()], table: tmp_path / "table.csv"}, network=network)
    assert caught.value.faults[0].line == 2


def test_an_old_plan_is_checked_and_measured_against_new_orbits():
    moved, plan = problem([window(3598, 4198)], [every_pass()]), [piece(FIRST, 3600, 4190)]
    assert tdrs.check_plan(moved, plan)
    assert tdrs.summarise(moved, plan).completed == 1


def test_a_row_without_times_asks_for_every_pass_always(tdrs_cli, save):
    give_windows(0)
    save("requests.csv", f"{HEADER}\nall,S,1,,,120,pass\n")
    tdrs_cli("init --day 2019-05-15 --improve 0")
    tdrs_cli("plan")
    give_windows(1)
    tdrs_cli("roll")
    assert "all#201905160100" in [name for name, *_ in booked().values()]
    tdrs.write_requests("again.csv", tdrs.read_requests("requests.csv"))
    assert tdrs.read_requests("again.csv") == tdrs.read_requests("requests.csv")


def test_what_an_outage_leaves_of_a_pass_keeps_its_margin():
    down = problem([window(3600, 4200)], [every_pass()], [outage(3600, 3700)], margin_s=5, **QUICK)
    result = tdrs.replan(down, [piece(FIRST, 3605, 4195)], T0).result
    assert tdrs.check_plan(down, result.plan)
    assert spans(result.plan) == [(FIRST, "A", 3760, 4195)]

"""Recordings in a project. OWL has one pass a day, from 12:00 to 12:05, which carries 30 Gbit."""

import csv
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest

import tdrs
from tests.project.test_the_past import see, station

NEED = "id,spacecraft,priority,earliest,latest,duration_s,recorder_gbit,max_gap_s,data_mbps,stored_gbit"
# The gap makes every pass needed. The lake takes a pass and a third, and the dune the rest of that one and 25 Gbit.
DUMP = "dump,OWL,1,,,300,200,86400,,"
LAKE = "lake-7,OWL,2019-05-15 01:00,40,2019-05-16 13:00,North"
DUNE = "dune-9,OWL,2019-05-15 02:00,45,2019-05-17 13:00,South"


def record(*rows):
    Path("recordings.csv").write_text("\n".join(("id,spacecraft,time,volume_gbit,deadline,customer,every_s", *rows)))


def passes(days):
    rows = "".join(f"OWL,X,2019-05-{day} 12:00,2019-05-{day} 12:05,100\n" for day in days)
    Path("windows.csv").write_text(f"spacecraft,antenna,start,end,rate_mbps\n{rows}")


@pytest.fixture
def owl(live):
    def start(*rows, need=DUMP):
        passes(range(15, 25))
        record(*rows)
        Path("requests.csv").write_text(f"{NEED}\n{need}\n")
        Path("tdrs.toml").write_text('day = "2019-05-15"\ndays = 3\nimprove = 0\n')
        live.project = tdrs.Project()
        live("plan")
        return live

    return start


def on_board(live):
    problem = live.project.open().problem
    found = {take.id: take.left_gbit for take in problem.take_by_id.values() if take.time_s < problem.horizon.start_s}
    stored_gbit = problem.needs[0].stored_gbit
    return pytest.approx(found | {"unlisted": stored_gbit} if stored_gbit else found)


@pytest.mark.parametrize("is_tidied", [False, True])
def test_what_is_on_board_follows_rolls_and_facts(owl, is_tidied):
    live = owl(LAKE, DUNE)
    if is_tidied:
        record()
    passes(range(16, 25))  # A flown booking keeps its rates.
    live("roll")
    assert on_board(live) == {"lake-7": 10, "dune-9": 45}
    assert "Recordings: 1 of 1 on time" in live("roll").stdout
    assert on_board(live) == {"dune-9": 25}
    live("roll")
    assert on_board(live) == {}
    live("mark B1 --as failed --from 2019-05-15T12:01")
    # 6 Gbit went down on the 15th and 30 on the 16th. On the 17th the lake is overdue, so the dune goes first.
    assert on_board(live) == {"lake-7": 4, "dune-9": 15}
    assert "already late when the horizon began" in live("replan").stdout
    live("retract F1")
    assert on_board(live) == {}


def test_a_restore_brings_back_what_was_on_board(owl):
    live = owl(LAKE, DUNE)
    record()
    for _ in range(2):
        live("roll")
    live("restore 2")
    assert on_board(live) == {"lake-7": 10, "dune-9": 45}
    live("restore 1")
    assert on_board(live) == {}
    assert live.json("check")["recordings"]["on_time"] == 2
    live("restore 3")
    assert on_board(live) == {"dune-9": 25}


def test_a_row_that_is_deleted_before_its_time_is_withdrawn(owl):
    live = owl(LAKE, DUNE)
    record()
    live("replan --now 2019-05-15T01:30")
    live("roll")
    assert on_board(live) == {"lake-7": 10}


def test_a_row_that_is_added_or_corrected_late_rewrites_the_past(owl):
    live = owl(LAKE, DUNE)
    for _ in range(2):
        live("roll")
    record(LAKE.replace(",40,", ",50,"), DUNE.replace("dune-9", "renamed"), "late,OWL,2019-05-15 03:00,7")
    assert on_board(live) == {"renamed": 35, "late": 7}


@pytest.mark.parametrize(
    ("read_gbit", "expected"), [(70, {"lake-7": 10, "dune-9": 45, "unlisted": 15}), (40, {"dune-9": 40})]
)
def test_a_reading_is_reconciled_with_the_list(owl, read_gbit, expected):
    live = owl(LAKE, DUNE)
    live(f"reading dump --stored-gbit {read_gbit} --at 2019-05-15T18:00")
    live("roll")
    assert on_board(live) == expected


def test_a_series_and_unlisted_data_carry_over(owl):
    live = owl("log,OWL,2019-05-15 20:00,5,,,daily", need=f"{DUMP}50")
    live("roll")
    assert on_board(live) == {"unlisted": 20, "log#1": 5}
    record("log,OWL,2019-05-16 20:00,5,,,daily")  # The id log#1 now means another recording.
    assert on_board(live) == {"unlisted": 20, "log#1 of 2019-05-15T20:00:00Z": 5}
    live("roll")
    assert on_board(live) == {"log#1": 5}


def test_what_is_on_board_follows_a_renamed_spacecraft(owl):
    live = owl(LAKE, DUNE)
    record(DUNE)
    live("roll")
    for path in map(Path, ("windows.csv", "requests.csv", "recordings.csv")):
        path.write_text(path.read_text().replace("OWL", "HAWK"))
    live("rename OWL HAWK")
    assert on_board(live) == {"lake-7": 10, "dune-9": 45}
    live("roll")
    assert on_board(live) == {"dune-9": 25}


def test_a_history_from_before_recordings_is_upgraded(owl):
    live = owl()
    live("roll")
    with closing(sqlite3.connect("history.sqlite")) as history:
        history.executescript(
            "DROP TABLE recordings; DROP TABLE sent_recordings; ALTER TABLE checkpoints DROP COLUMN on_board;"
            "DROP TABLE orders; DROP INDEX bookings_with_fees; ALTER TABLE bookings DROP COLUMN cancellations;"
            "ALTER TABLE entries DROP COLUMN cancellations; PRAGMA user_version = 3"
        )
    record(LAKE)
    live("replan")
    assert on_board(live) == {"lake-7": 10}


def test_a_plan_outside_the_history_keeps_what_is_on_board(owl):
    live = owl(LAKE, DUNE)
    record(DUNE)
    live("roll")
    live("replan --out trial.csv")
    assert live.json("check trial.csv")["recordings"]["volume_gbit"] == pytest.approx(55)


def test_a_recorder_that_fills_evenly_keeps_the_rates_of_its_flown_passes(owl):
    live = owl(need="dump,OWL,1,,,300,200,86400,0.5,100")
    passes(range(16, 25))
    live("roll")
    assert on_board(live) == {"unlisted": 100 + 43.2 - 30}


def test_no_edit_of_a_need_orphans_its_recordings(owl):
    live = owl(LAKE)
    need = live.project.open().problem.requests[0]
    for edit in (tdrs.Withdraw("dump"), tdrs.PutRequest(replace(need, recorder_gbit=39))):
        with pytest.raises(tdrs.InputError, match="the recordings table does not allow"):
            live.project.apply(edit)
    live.project.apply(tdrs.PutRequest(replace(need, recorder_gbit=42)))
    record(LAKE, DUNE)
    assert "is set aside" in live("replan").stderr
    assert live.json("check")["recordings"]["on_time"] == 2
    Path("requests.csv").write_text(f"{NEED}\n{DUMP.replace(',,,', ',,2019-05-15 00:30,').replace('300', '60')}\n")
    record("later,OWL,2019-05-17 01:00,5")
    assert "recordings.csv" in live("roll", status=2).stderr


def table(path):
    return [list(row.values()) for row in csv.DictReader(Path(path).read_text().splitlines())]


def test_each_customer_is_told_of_their_own_recordings(owl):
    live = owl(LAKE, DUNE)
    live("publish")
    assert [(row[0], *row[5:]) for row in table("published/North/deliveries.csv")] == [
        ("lake-7", "on time", "2019-05-16T12:01:40Z")
    ]
    live("mark B1 --as failed --now 2019-05-15T13:00")
    live("replan")
    live("publish")
    assert [row[:6] for row in table("published/North/delivery-changes.csv")] == [
        ["changed", "lake-7", "OWL", "on time", "2019-05-16T12:01:40Z", "late"]
    ]
    for customer, others in (("North", ["dune-9"]), ("South", ["lake-7"]), ("OWL", ["lake-7", "dune-9"])):
        folder = Path("published", customer)
        sheets = openpyxl.load_workbook(folder / "plan.xlsx")
        cells = {str(cell) for sheet in sheets for row in sheet.values for cell in row}
        texts = [*cells, *(path.read_text() for path in folder.iterdir() if path.suffix != ".xlsx")]
        assert not any(name in text for name in others for text in texts)
    record(LAKE.replace("North", "South"), DUNE)
    live("publish")
    assert table("published/North/deliveries.csv") == []
    assert [row[:2] for row in table("published/North/delivery-changes.csv")] == [["withdrawn", "lake-7"]]
    assert [row[:2] for row in table("published/South/delivery-changes.csv")] == [["added", "lake-7"]]
    live("publish")
    assert table("published/South/delivery-changes.csv") == []


@pytest.mark.parametrize("rolls", [3, 5])
def test_a_customer_hears_of_a_late_recording_that_has_left_the_horizon(owl, rolls):
    live = owl(LAKE)
    live("publish")
    live("mark B1 --as failed --now 2019-05-15T13:00")
    for _ in range(rolls):
        live("roll")
    if rolls == 3:
        assert "It was late, and was down at 2019-05-17T12:01:40Z" in live("explain lake-7").stdout
    live("publish")
    assert [row[:6] for row in table("published/North/delivery-changes.csv")] == [
        ["changed", "lake-7", "OWL", "on time", "2019-05-16T12:01:40Z", "late"]
    ]
    live("publish")
    assert table("published/North/delivery-changes.csv") == table("published/North/deliveries.csv") == []


def test_customers_that_differ_only_in_case_are_refused(owl):
    live = owl(LAKE)
    record(LAKE, DUNE.replace("South", "north"))
    assert "recordings.csv:3: 'north' and 'North'" in live("replan", status=2).stderr


def test_a_shared_pass_is_priced_and_refused_as_one_contact(live):
    rows = (f"{band},OWL,5,2019-05-15 08:00,2019-05-15 20:00,60,{band}" for band in "SX")
    live.start(*rows, columns="band", plan=False)
    antenna = station(more="whole_passes = true\nprice_per_contact = 100")
    see(antenna, "2019-05-15 09:00,2019-05-15 09:10", "2019-05-15 15:00,2019-05-15 15:10")
    live("plan")
    live("publish --agreed")
    assert (
        sum(float(row["price"]) for row in csv.DictReader(Path("published/Polar/passes.csv").read_text().splitlines()))
        == 100
    )
    live("mark B2 --as refused")
    live("replan")
    assert live.bookings("start", options="--state planned --state agreed") == ["15T15:00:00"] * 2

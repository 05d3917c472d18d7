"""What a project meets when nobody is there."""

import itertools
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

import tdrs
from tdrs.project.shapes import Booking
from tdrs.project.store.schema import SCHEMA_VERSION
from tests.support import ROOT

CALL = "call,OWL,5,2019-05-15 08:00,2019-05-15 12:00,600,daily"


def test_rolling_to_a_day_can_be_repeated(live, real_time):
    live.start(CALL, columns="every_s")
    real_time("2019-05-16 03:00")
    for day in ("today", "today", "2019-05-16", "2019-05-15"):
        live(f"roll --to {day}")
    assert [one.command for one in live.project.log()] == ["plan", "roll"]
    assert "No plan covered 2019-05-18T00:00:00Z to 2019-05-25" in live("roll --to 2019-05-25").stderr
    assert "--to 'soon' is not a date" in live("roll --to soon", status=2).stderr


def test_roll_takes_the_option_that_its_error_advises(live):
    live.start(CALL, columns="every_s")
    live.ask(CALL, CALL.replace("call,OWL", "lost,EMU"))
    assert "--skip-bad" in live("roll", status=2).stderr
    assert live.json("roll --skip-bad")["completed"] == 2


@pytest.mark.parametrize("command", ["plan", "replan", "roll"])
def test_a_lock_that_cannot_be_kept_is_lifted(live, command):
    live.start(CALL, columns="every_s")
    live("replan --lock call#2")
    live.outages("X,2019-05-16 07:00,2019-05-16 13:00")
    assert "lock cannot be kept" in live("replan --unlock call#2 --lock call#2", status=2).stderr
    assert "so it is removed" in live(command).stderr


def test_a_damaged_orbit_stops_a_plan_only_if_a_table_names_it(tdrs_cli):
    tdrs_cli("init --example --days 1 --improve 0")
    orbits = Path("orbits.tle").read_text()
    *_, first, second = orbits.splitlines()
    Path("orbits.tle").write_text(f"{orbits}JUNK\n1 99999{first[7:]}\n2 99999{second[7:30]}\n")
    assert "It is left out" in tdrs_cli("plan").stderr
    with open("requests.csv", "a") as table:
        table.write("sweep,JUNK,,1,2019-05-15 08:00,2019-05-15 12:00,600\n")
    assert "error: orbits.tle:" in tdrs_cli("roll", status=2).stderr


@pytest.mark.parametrize("name", ["plan.csv", "tdrs.toml", "plan.csv.record.json"])
def test_a_file_that_is_held_open_waits_while_the_version_is_saved(live, monkeypatch, name):
    def replace_unless_held(draft, target):
        if Path(target).name == name:
            raise PermissionError(13, "Permission denied")
        return usual(draft, target)

    live.start(CALL, columns="every_s")
    before, usual = Path(name).read_bytes(), Path.replace
    with monkeypatch.context() as held:
        held.setattr(Path, "replace", replace_unless_held)
        assert "Version 2 is saved, but" in live("roll").stderr
        assert live.json("explain call#3")["served"]
        assert Path(name).read_bytes() == before
    assert [one["command"] for one in live.json("log")] == ["plan", "roll"]
    assert Path(name).read_bytes() != before


@pytest.mark.parametrize(
    "name", ["history (conflicted copy 2019-05-15).sqlite", "history-LAPTOP.sqlite", "history.sync-conflict-1.sqlite"]
)
def test_a_cloud_drives_conflicted_copy_is_named(live, name):
    live.start(CALL, columns="every_s")
    shutil.copy("history.sqlite", "history-backup.sqlite")
    assert live("log").stderr == ""
    shutil.copy("history.sqlite", name)
    assert name in live("log").stderr


@pytest.mark.parametrize("linked", ["folder", "file"])
def test_inputs_are_restored_through_a_link(live, folder, tmp_path_factory, monkeypatch, linked):
    elsewhere = tmp_path_factory.mktemp("elsewhere")
    live.start(CALL, columns="every_s")
    first, project = Path("requests.csv").read_text(), live.project
    if linked == "file":
        Path("requests.csv").rename(elsewhere / "master.csv")
        Path("requests.csv").symlink_to(elsewhere / "master.csv")
    live.ask(CALL.replace("600", "900"))
    if linked == "folder":
        (elsewhere / "link").symlink_to(folder)
        monkeypatch.chdir(elsewhere)
        project = tdrs.Project("link")
    project.restore(1, inputs=True)
    assert (folder / "requests.csv").read_text() == first
    assert (folder / "requests.csv").is_symlink() == (linked == "file")


def test_rolling_keeps_the_rest_of_the_settings_as_they_were_typed(live):
    live.start(CALL, columns="every_s")
    typed = b"# Ours.\r\nday = 2019-05-15  # day = 2000-01-01\r\ndays   = 2\r\n"
    Path("tdrs.toml").write_bytes(typed)
    live("roll")
    assert Path("tdrs.toml").read_bytes() == typed.replace(b"05-15", b"05-16")


def test_a_repeated_antenna_takes_them_all(live):
    live.start(CALL, columns="every_s", antennas="XYZ")
    live("move call#2 --start 2019-05-16T08:00 --antenna Y")
    assert "Wrote 2 pieces" in live("export --format ics --antenna X --antenna Y --out both.ics").stdout


KILLED_AT = """
import os, sqlite3, sys, tdrs
left = int(sys.argv[1])
def count(*_):
    global left
    left -= 1
    if left < 0:
        os._exit(9)
def connect(*arguments, usual=sqlite3.connect, **options):
    connection = usual(*arguments, **options)
    connection.set_trace_callback(lambda statement: statement.startswith("SELECT") or count())
    return connection
sqlite3.connect = connect
sys.addaudithook(lambda event, _: event == "os.rename" and count())
exec(sys.argv[2])
"""


def killed_at_each_step(source, tmp_path_factory, work, stride):
    """Yield a copy of the project for each moment at which the work was killed, and for the whole work."""
    for step in itertools.count(0, stride):
        copy = shutil.copytree(source, tmp_path_factory.mktemp("killed") / "project")
        status = subprocess.run([sys.executable, "-c", KILLED_AT, str(step), work], cwd=copy, check=False).returncode
        assert status in (0, 9)
        yield copy
        if status == 0:
            return


def test_a_kill_during_the_migration_leaves_the_old_history_or_the_new(tmp_path_factory):
    source, seen = ROOT / "tests/release/operated", []
    for copy in killed_at_each_step(
        source, tmp_path_factory, "project = tdrs.Project(); project.apply(tdrs.SetClock())", stride=47
    ):
        with closing(sqlite3.connect(copy / "history.sqlite")) as connection:
            schema = connection.execute("PRAGMA user_version").fetchone()[0]
        seen.append((schema, list(map(Booking.dump, tdrs.Project(copy).bookings()))))
    assert {schema for schema, _ in seen} == {1, SCHEMA_VERSION}
    assert all(bookings == seen[-1][1] for _, bookings in seen)


def test_a_killed_publication_is_whole_or_absent(live, folder, tmp_path_factory):
    live.start(CALL, CALL.replace("call,OWL", "other,YAK"), columns="every_s")
    live("publish")
    live("roll")
    seen = set()
    for copy in killed_at_each_step(folder, tmp_path_factory, "tdrs.Project().publish()", stride=5):
        tdrs.Project(copy).log()
        pages = [path.read_text() for path in copy.glob("published/[!.]*/plan.html")]
        schedules = [path.read_text() for path in copy.glob("published/[!.]*/schedule.xml")]
        is_new = {*(", revision 2" in page for page in pages), *('version="2"' in one for one in schedules)}
        assert len(is_new) == 1
        seen |= is_new
    assert seen == {False, True}

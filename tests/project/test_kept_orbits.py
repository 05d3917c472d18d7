"""A project keeps each spacecraft's last good orbit."""

import json
import math
from pathlib import Path

import pytest

import tdrs
from tdrs.project.inputs.orbit_ages import orbit_ages
from tests.catalogues import omm
from tests.project.conftest import files_in

pytestmark = pytest.mark.filterwarnings("ignore::tdrs.InputWarning")

OWL, YAK = omm("OWL", 40_001, "2019-05-14"), omm("YAK", 40_100, "2019-05-14")
NOW_S = tdrs.unix_seconds("2019-05-16 00:00")
REQUESTS = "id,spacecraft,priority,earliest,latest,duration_s,every_s\n"
SPOILED = {
    "missing": json.dumps([YAK]),
    "damaged": json.dumps([OWL | {"MEAN_MOTION": "x"}, YAK]),
    "older": json.dumps([omm("OWL", 40_001, "2019-05-13", MEAN_ANOMALY=200), YAK]),
    "from the far future": json.dumps([omm("OWL", 40_001, "2029-05-13"), YAK]),
    "empty": "",
    "cut off": json.dumps([OWL, YAK])[:-30],
    "an error page": "<html>Busy</html>",
}


def give(*sets):
    Path("orbits.json").write_text(json.dumps(sets))


def ask(*names):
    rows = (f"{name}-call,{name},1,2019-05-15 06:00,2019-05-15 18:00,300,daily\n" for name in names)
    Path("requests.csv").write_text(REQUESTS + "".join(rows))


def ages():
    """Each spacecraft's age in days, and whether its orbit is kept."""
    found = orbit_ages(tdrs.Project().open().inputs, NOW_S)
    return {one.spacecraft: (one.age_s / 86_400, one.is_kept) for one in found}


def booked():
    return [(one.id, one.start_s, one.end_s) for one in tdrs.Project().bookings(states=["agreed", "flown"])]


@pytest.fixture
def run(tdrs_cli):
    """Commands in a project whose bookings are agreed."""
    give(OWL, YAK)
    ask("OWL", "YAK")
    tdrs_cli("init --tle orbits.json --station North@78.2,15.4 --day 2019-05-15 --days 2 --improve 0")
    tdrs_cli("plan")
    tdrs_cli("mark B1 B2 B3 B4 --as agreed")
    return tdrs_cli


@pytest.mark.parametrize("kind", SPOILED)
def test_nothing_is_cancelled_for_a_spoiled_file(run, folder, kind):
    before = booked()
    Path("orbits.json").write_text(SPOILED[kind])
    files = files_in(folder)
    assert ages()["OWL"] == (2, True)
    assert files_in(folder) == files
    for command in ("roll", "replan --skip-bad", "check", "export --format pointing --out angles.csv"):
        assert "'OWL' is now missing, damaged or older" in run(command).stderr
    assert booked() == before
    assert "OWL" in Path("angles.csv").read_text()


def test_a_kept_orbit_outlasts_other_files_until_a_newer_one_comes(run):
    for day in (15, 16):
        give(omm("YAK", 40_100, f"2019-05-{day}"))
        run("replan")
    assert ages() == {"OWL": (2, True), "YAK": (0, False)}
    give(omm("OWL", 40_001, "2019-05-15"), YAK)
    run("replan")
    assert ages() == {"OWL": (1, False), "YAK": (0, True)}


def test_a_kept_orbit_is_used_until_it_is_too_old(run):
    give(omm("YAK", 40_100, "2019-05-17"))
    run("roll --by-days 2 --max-age-days 3")
    found = orbit_ages(tdrs.Project().open().inputs, NOW_S + 2 * 86_400)
    assert {one.spacecraft: one.is_too_old for one in found} == {"OWL": True, "YAK": False}
    assert "'OWL' has its epoch, 2019-05-14T00:00:00Z, 4.0 days away" in run("roll", status=2).stderr


def test_the_same_file_gives_other_windows_with_other_kept_orbits(run):
    def windows_and_check():
        run("check")
        return [one for one in tdrs.Project().open().problem.windows if one.spacecraft == "OWL"]

    first = windows_and_check()
    give(omm("OWL", 40_001, "2019-05-15", MEAN_ANOMALY=200), YAK)
    run("replan")
    second = windows_and_check()
    give(OWL, YAK)
    run("replan")
    assert windows_and_check() == second != first
    run("replan --no-keep-orbits")
    assert windows_and_check() == first


def test_only_restoring_the_inputs_brings_back_a_versions_orbits(run):
    give(YAK)
    run("replan")
    version = tdrs.Project().log()[-1].version
    give(omm("OWL", 40_001, "2019-05-15"), YAK)
    run("replan")
    give(YAK)
    run(f"restore {version}")
    assert ages()["OWL"] == (1, True)
    run(f"restore {version} --inputs")
    assert ages()["OWL"] == (2, True)
    run("check")


def test_a_trial_plan_has_the_kept_orbits_in_its_record(run):
    give(YAK)
    run("plan --out trial.csv")
    run("check trial.csv")


def test_an_object_that_gets_its_real_number_does_not_become_two(run):
    give(OWL | {"NORAD_CAT_ID": 100_001}, YAK)
    run("replan")
    assert ages() == {"OWL": (2, False), "YAK": (2, False)}


def test_a_retired_spacecraft_is_not_mentioned(run):
    give(YAK)
    ask("YAK")
    assert "last good" not in run("replan").stderr
    assert ages() == {"YAK": (2, False)}


def oem(created, phase_rad=0):
    """A synthetic circular orbit over the poles, for three days."""
    radius_km, speed_km_s, lines = 7000, 7.546, []
    for time_s in range(0, 3 * 86_400 + 1, 600):
        cos, sin = (function(phase_rad + time_s * speed_km_s / radius_km) for function in (math.cos, math.sin))
        state = (radius_km * cos, 0, radius_km * sin, -speed_km_s * sin, 0, speed_km_s * cos)
        lines.append(" ".join([tdrs.format_time(NOW_S - 86_400 + time_s), *map(str, state)]))
    metadata = "OBJECT_NAME = EMU\nCENTER_NAME = EARTH\nREF_FRAME = TEME\nTIME_SYSTEM = UTC"
    return f"CCSDS_OEM_VERS = 2.0\nCREATION_DATE = {created}T00:00:00\nMETA_START\n{metadata}\nMETA_STOP\n" + "\n".join(
        lines
    )


@pytest.mark.parametrize("spoiled", ["", oem("2019-05-13", phase_rad=2)], ids=["empty", "older"])
def test_an_ephemeris_is_kept_too(tdrs_cli, save, spoiled):
    save("emu.oem", oem("2019-05-14"))
    ask("EMU")
    tdrs_cli("init --tle emu.oem --station North@78.2,15.4 --day 2019-05-15 --days 2 --improve 0")
    tdrs_cli("plan")
    tdrs_cli("mark B1 B2 --as agreed")
    before = booked()
    save("emu.oem", spoiled)
    for command in ("roll", "replan", "check"):
        assert "last good ephemeris" in tdrs_cli(command).stderr
    assert booked() == before


def test_the_elements_count_once_an_ephemeris_has_ended(tdrs_cli, save):
    save("emu.oem", oem("2019-05-15"))
    give(omm("EMU", 40_200, "2019-05-17"))
    ask("EMU")
    tdrs_cli("init --tle emu.oem --tle orbits.json --station North@78.2,15.4 --day 2019-05-15 --days 2 --improve 0")
    tdrs_cli("plan")
    assert ages() == {"EMU": (1, False)}
    assert orbit_ages(tdrs.Project().open().inputs, NOW_S + 3 * 86_400) == [("EMU", 2 * 86_400, False, False)]

"""What happens when nobody gives an option, or reads a warning."""

import json
import re
import subprocess
import sys
import time
import zipfile
from dataclasses import replace
from pathlib import Path

import pytest

import tdrs
from tests.support import DAY, ROOT, T0

WINDOWS = "spacecraft,relay,antenna,start,end\n" + "".join(
    f"{name},North,North/A1,2019-05-15 00:00,2019-05-15 23:00\n" for name in ("WREN", "LARK")
)
HEADER = "id,spacecraft,priority,earliest,latest,duration_s"
CALL = "call,WREN,5,2019-05-15 10:00,2019-05-15 12:00,600"
NORTH = '[[station]]\nname = "North"\nlatitude_deg = 78.2\nlongitude_deg = 15.4\nprovider = "Polar"\n'
RENTED = f'{NORTH}[[station.antenna]]\nname = "A1"\nwhole_passes = true\nprice_per_contact = 100\nprice_per_min = 5\n'
OMM = "OBJECT_NAME,NORAD_CAT_ID,EPOCH,MEAN_MOTION,ECCENTRICITY,INCLINATION,"
OMM += "RA_OF_ASC_NODE,ARG_OF_PERICENTER,MEAN_ANOMALY,BSTAR"


def orbit(epoch_s=T0, rev_day=14.6, anomaly_deg=0, bstar=0):
    return f"{OMM}\nWREN,70001,{tdrs.format_time(epoch_s)},{rev_day},0.001,98,10,0,{anomaly_deg},{bstar}\n"


@pytest.fixture
def tables(save):
    save("windows.csv", WINDOWS)
    save("requests.csv", f"{HEADER}\n{CALL}\n")


def overheads_s():
    return tdrs.Workspace().open().problem.rules.overheads_s("North/A1")


@pytest.mark.usefixtures("tables")
def test_what_lies_in_the_folder_is_used_and_named(tdrs_cli, save):
    save("outages.csv", "antenna,start,end\nNorth/A1,2019-05-15 09:00,2019-05-15 13:00\n")
    save("network.toml", NORTH)
    assert "Read windows.csv, network.toml, requests.csv, outages.csv." in tdrs_cli("plan").stdout
    assert tdrs.read_plan("plan.csv") == []
    tdrs_cli("plan --outages none")
    assert "complete 1 of 1" in tdrs_cli("check").stdout


@pytest.mark.usefixtures("tables")
def test_a_project_takes_up_a_table_that_appears_later(tdrs_cli, save):
    tdrs_cli("init --improve 0")
    tdrs_cli("plan")
    save("outages.csv", "antenna,start,end\nNorth/A1,2019-05-15 09:00,2019-05-15 11:00\n")
    tdrs_cli("replan")
    assert tdrs.read_plan("plan.csv")[0].start_s > T0 + 11 * 3600


@pytest.mark.parametrize(
    "command",
    [
        "visibility --out requests.csv",
        "visibility --out hills/mask.txt",
        "generate --out orbits.csv",
        "generate",
        "replan --changes history.sqlite",
        "replan --out network.toml",
        "report --out tdrs.toml",
        "export --format ics --out plan.csv.record.json",
        "coverage --figure edits.json",
        "import stations list.csv",
    ],
)
def test_no_output_replaces_an_input_or_what_a_project_stores(tdrs_cli, save, folder, command):
    Path("hills").mkdir()
    save("hills/mask.txt", "0 5\n180 12\n")
    save("network.toml", f'{NORTH}mask_deg = "hills/mask.txt"\n')
    save("orbits.csv", orbit())
    save("list.csv", "name,lat,lon\nRoof,48,11\n")
    save("requests.csv", f"{HEADER}\n{CALL}\n")
    tdrs_cli("init --tle orbits.csv --day 2019-05-15 --days 1 --improve 0")
    tdrs_cli("plan")
    before = {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}
    tdrs_cli(command, status=2)
    assert {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()} == before


@pytest.mark.usefixtures("tables")
def test_the_writers_themselves_keep_a_folders_inputs(tdrs_cli):
    with pytest.raises(tdrs.InputError, match="this folder's requests file"):
        tdrs.write_plan("requests.csv", [])
    assert "would be lost" in tdrs_cli("generate", status=2).stderr
    Path("requests.csv").unlink()
    tdrs_cli("generate --count 5")
    tdrs_cli("generate --count 6")


def test_a_project_plans_on_nothing_made_up_but_the_example(tdrs_cli):
    tdrs_cli("init")
    assert re.search(r"no orbits.*and no requests\.csv.*init --example", tdrs_cli("plan", status=2).stderr)
    tdrs_cli("init --example fleet --improve 0 --days 1")
    tdrs_cli("plan")


def test_a_project_does_not_take_over_the_demonstration(tdrs_cli, save):
    tdrs_cli("plan --day 2019-05-15")
    tdrs_cli("init --improve 0")
    for command in ("plan", "publish"):
        assert "synthetic requests" in tdrs_cli(command, status=2).stderr
    save("requests.csv", f"{HEADER}\n{CALL.replace('WREN', 'SYNTHETIC STATION')}\n")
    assert "synthetic orbits" in tdrs_cli("plan", status=2).stderr


def text_of(path):
    if path.suffix != ".xlsx":
        return path.read_text()
    with zipfile.ZipFile(path) as book:
        return "".join(book.read(name).decode() for name in book.namelist())


def test_a_customer_sees_no_price_and_no_other_customers_request(tdrs_cli, save):
    save("windows.csv", WINDOWS)
    save("network.toml", f'{NORTH}[[station.antenna]]\nname = "A1"\nprice_per_contact = 731.47\n')
    look = "look,LARK,4,2019-05-15 10:00,2019-05-15 19:00,600"
    save("requests.csv", f"{HEADER},customer,after\nrival-{CALL},Acme,\n{look},Bolt,rival-call\n")
    save("quotas.csv", "id,start,end,max_cost,max_pieces,customer\nq,2019-05-15,2019-05-15,9731.47,5,Bolt\n")
    for command in ("init --improve 0", "plan", "publish", "report --customer Bolt --out published/Bolt/cut.html"):
        tdrs_cli(command)
    tdrs_cli("export --format xlsx --spacecraft LARK --out published/Bolt/cut.xlsx")
    seen = "".join(map(text_of, Path("published/Bolt").iterdir()))
    assert ("look" in seen, "731.47" in seen, "rival" in seen) == (True, False, False)
    assert "731.47" in Path("published/Polar/passes.csv").read_text()


@pytest.mark.parametrize(("age_days", "rev_day", "status"), [(6, 14.6, 0), (8, 14.6, 2), (20, 4, 0)])
def test_nothing_goes_out_from_old_elements_of_a_low_orbit(tdrs_cli, save, age_days, rev_day, status):
    now_s = int(time.time())
    save("orbits.csv", orbit(now_s - age_days * 86_400, rev_day))
    save("network.toml", NORTH)
    save(
        "requests.csv",
        f"{HEADER}\ncall,WREN,1,{tdrs.format_time(now_s + 3600)},{tdrs.format_time(now_s + 86_400)},60\n",
    )
    tdrs_cli(f"init --tle orbits.csv --day {tdrs.format_time(now_s)[:10]} --days 2 --improve 0")
    assert "doubtful" in tdrs_cli("plan").stderr
    assert "doubtful" in tdrs_cli("check").stderr
    for command in ("publish", "export --format pointing --out track.csv"):
        said = tdrs_cli(command, status=status).stderr
        assert ("'WREN' is in a low orbit" in said) == bool(status)
    assert Path("published").exists() == Path("track.csv").exists() == (not status)


def test_an_object_that_has_come_down_gets_no_windows_and_no_pointing(save):
    """SGP4 still follows these elements, which are 70 km up."""
    (low,) = tdrs.read_orbits(save("orbits.csv", orbit(rev_day=16.76)))
    network = tdrs.Network.of(stations=["North@78,15"])
    with pytest.raises(tdrs.InputError, match="re-entered"):
        list(tdrs.find_windows([low], DAY, network))
    seen = tdrs.Window("WREN", "North", "North/A1", T0, T0 + 600)
    case = tdrs.Problem([seen], [tdrs.Request("call", "WREN", 1, T0, T0 + 600, 60)], DAY)
    with pytest.raises(tdrs.InputError, match="re-entered"):
        tdrs.export_plan("t.csv", case, tdrs.solve(case).plan, "pointing", sky=tdrs.Sky([low], DAY, network))


def test_a_provider_gets_the_whole_of_a_pass_that_the_horizon_cuts(tdrs_cli, save):
    network, two_days = tdrs.read_network(save("network.toml", RENTED)), tdrs.Horizon.of_days("2019-05-15", 2)
    (elements,) = tdrs.read_orbits(save("orbits.csv", orbit()))
    anomaly_deg, whole = next(
        (degrees, one)
        for degrees in range(0, 360, 10)
        for one in tdrs.find_windows([replace(elements, mean_anomaly_deg=degrees)], two_days, network)
        if one.start_s + 120 < DAY.end_s < one.end_s - 120
    )
    save("orbits.csv", orbit(anomaly_deg=anomaly_deg))
    save("requests.csv", f"{HEADER}\ncall,WREN,1,2019-05-15 23:40,2019-05-16 00:30,60\n")
    for command in ("init --tle orbits.csv --day 2019-05-15 --days 1 --improve 0", "plan", "publish"):
        tdrs_cli(command)
    assert tdrs.read_plan("plan.csv")[0].end_s == DAY.end_s
    span = f"{tdrs.format_time(whole.start_s)},{tdrs.format_time(whole.end_s)}"
    price = 100 + 5 * -(-(whole.end_s - whole.start_s) // 60)
    assert re.search(f"{span},.*,{price},no", Path("published/Polar/passes.csv").read_text())
    assert span in Path("published/Polar/changes.csv").read_text()


@pytest.mark.usefixtures("tables")
def test_an_exported_calendar_updates_a_moved_booking(tdrs_cli):
    tdrs_cli("init --improve 0")
    fields = []
    for change in ("plan", "move call --start 2019-05-15T11:00Z"):
        tdrs_cli(change)
        tdrs_cli("export --format ics --out plan.ics")
        fields.append(dict(re.findall(r"^(UID|SEQUENCE):(\S+)", Path("plan.ics").read_text(), re.MULTILINE)))
    assert fields[1] == {**fields[0], "SEQUENCE": "1"}


def test_a_station_has_its_own_overheads_wherever_it_is_known_to_be_one(tdrs_cli, save):
    save("orbits.csv", orbit())
    tdrs_cli("visibility --tle orbits.csv --day 2019-05-15 --station North@78,15 --relay East@77")
    tdrs_cli("plan")
    assert (overheads_s(), tdrs.Workspace().open().problem.rules.overheads_s("East/SA1")) == ((90, 30), (360, 240))
    tdrs_cli("plan --align-s 360")
    assert overheads_s() == (360, 30)


@pytest.mark.usefixtures("tables")
@pytest.mark.parametrize(("version", "expected_s"), [(2, (360, 240)), (3, (90, 30))])
def test_a_stored_project_keeps_its_overheads(tdrs_cli, save, version, expected_s):
    save("network.toml", NORTH)
    save("tdrs.toml", f"format_version = {version}\nimprove = 0\n")
    tdrs_cli("plan")
    assert overheads_s() == expected_s


def test_a_whole_pass_that_never_ends_is_not_booked(tdrs_cli, save):
    save("windows.csv", WINDOWS.replace("2019-05-15 23:00", "2019-05-16 00:00"))
    save("requests.csv", f"{HEADER}\n{CALL}\n")
    save("network.toml", RENTED)
    assert "requests.csv:2: 'WREN' does not set" in tdrs_cli("plan", status=2).stderr


def test_an_antenna_under_two_names_is_refused(tdrs_cli, save, tables):
    save("network.toml", RENTED.replace('"A1"', '"Dish 1"'))
    assert "'North/Dish 1' has no windows, but 'North/A1'" in tdrs_cli("plan", status=2).stderr


def test_every_summary_begins_with_what_is_lost_and_fits_a_screen(tdrs_cli, save):
    save("windows.csv", WINDOWS.replace("00:00", "10:00").replace("15 23:00", "16 12:00"))
    needs = "".join(f"images-{number},LARK,5,,,300,36,10,100\n" for number in range(30))
    save("requests.csv", f"{HEADER},recorder_gbit,data_mbps,rate_mbps\n{CALL},,,\n{needs}")
    tdrs_cli("init --day 2019-05-15 --improve 0")
    for command in ("plan", "replan", "check", "roll", "roll --to 2019-05-16"):
        lines = tdrs_cli(f"{command} --fail-on-missed", status=3).stdout.splitlines()
        assert (lines[0].startswith("Data is lost"), "images-" in lines[1]) == (True, True)
        assert len(lines) <= 24 or command == "check"
    assert json.loads(tdrs_cli("replan --json").stdout)["missed"] > 0


@pytest.mark.usefixtures("tables")
def test_nothing_missed_is_no_failure(tdrs_cli):
    tdrs_cli("plan --fail-on-missed")


@pytest.mark.usefixtures("tables")
@pytest.mark.parametrize("command", ["plan --json", "plan --out /dev/stdout"])
def test_a_closed_pipe_is_silent(command):
    run = subprocess.Popen([sys.executable, "-m", "tdrs", *command.split()], stdout=-1, stderr=-1)
    run.stdout.close()
    assert (run.stderr.read(), run.wait()) == (b"", 0)
    run.stderr.close()


def test_windows_of_another_mask_are_refused_and_their_orbits_are_kept(tdrs_cli, save):
    station = '[[station]]\nname = "Pole"\nlatitude_deg = 78\nlongitude_deg = 15\n'
    save("network.toml", station)
    save("sats.txt", (ROOT / "data/orbits.tle").read_text())
    tdrs_cli("visibility --tle sats.txt --day 2019-05-15 --days 1")
    save("network.toml", f"{station}price_per_day = 5\n")
    tdrs_cli("plan")
    assert "this folder's tle file" in tdrs_cli("export --format ics --out sats.txt", status=2).stderr
    save("network.toml", f"{station}min_elevation_deg = 80\n")
    assert "Run tdrs visibility again" in tdrs_cli("plan", status=2).stderr


def test_visibility_replaces_its_own_table_of_rates(tdrs_cli, save):
    save(
        "network.toml",
        '[[station]]\nname = "G"\nlatitude_deg = 60\nlongitude_deg = 0\n'
        'antenna = [{ name = "A1", rate_by_elevation = [[5, 100]] }]\n',
    )
    for _ in range(2):
        tdrs_cli("visibility --demo --day 2019-05-15 --network network.toml")
    assert "rate_mbps" in Path("windows.csv").read_text()

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import tdrs
from tests.formats.samples import PLAN, REQUESTS, TLE, WINDOWS
from tests.support import DAY, ROOT, window

KEYS = """algorithm objective requests completed completed_whole completed_split completion_rate priority_completed
    service_s utilisation solve_s"""


@pytest.fixture
def tables(save):
    for name, text in {"windows.csv": WINDOWS, "requests.csv": REQUESTS, "plan.csv": PLAN}.items():
        save(name, text)


def test_the_main_job(tdrs_cli):
    assert "No --day was given" in tdrs_cli("visibility --tle", ROOT / "data/orbits.tle").stderr
    assert "--improve" in (planned := tdrs_cli("plan --day 2019-05-15")).stdout
    assert "demonstration" in planned.stderr.splitlines()[0]
    assert "is valid" in tdrs_cli("check plan.csv").stdout


def test_the_demonstration_is_saved_beside_the_plan_and_replaces_nothing(tdrs_cli, save):
    Path("out").mkdir()
    tdrs_cli("plan --day 2031-01-02 --out out/plan.csv")
    tdrs_cli("check out/plan.csv")
    save("out/requests.csv", "mine")
    tdrs_cli("plan --out out/plan.csv")
    assert Path("out/requests.csv").read_text() == "mine"
    assert len(tdrs.read_requests("out/requests-synthetic-1.csv")) == 300


def test_json_has_the_promised_keys(tdrs_cli, tables):
    printed = json.loads(tdrs_cli("plan --json --bound").stdout)
    assert printed.keys() >= set(KEYS.split())
    assert (printed["completed"], printed["upper_bound"], printed["optimal"], printed["service_s"]) == (
        2,
        2,
        True,
        1800,
    )
    assert json.loads(tdrs_cli("explain NA --json").stdout).keys() >= {"id", "served", "reason", "blockers", "remedies"}


def test_the_same_seed_gives_the_same_bytes_in_another_process(folder):
    outputs = []
    for hash_seed in "12":
        (folder / hash_seed).mkdir()
        command = [sys.executable, "-m", "tdrs", "plan", "--insertion", "random", "--iterations", "500", "--seed", "3"]
        subprocess.run(
            command, cwd=hash_seed, env=os.environ | {"PYTHONHASHSEED": hash_seed}, check=True, capture_output=True
        )
        outputs.append({path.name: path.read_bytes() for path in (folder / hash_seed).iterdir()})
    assert outputs[0] == outputs[1]


def test_check_lists_each_broken_rule_with_its_lines(tdrs_cli, save, tables):
    save("plan.csv", PLAN + "007,1,S,X/1,2019-05-15T02:05:00Z,2019-05-15T02:06:00Z\n")
    printed = tdrs_cli("check plan.csv", status=1).stdout
    assert all(text in printed for text in ("rule 1 (line 3)", "rule 2 (lines 2, 3)", "rule 3 (line 3)", "rule 4"))


def test_the_network_file_gives_the_overheads(tdrs_cli, save, tables):
    save("outages.csv", "antenna,start,end\nX/1,2019-05-15 01:00,2019-05-15 01:59\n")
    save("network.toml", '[[relay]]\nname = "X"\nantenna = [{name = "1", align_s = 60}]')
    tdrs_cli("check plan.csv --network none", status=1)
    tdrs_cli("check plan.csv")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("plan --requests request.csv", "request.csv: no such file. Did you mean 'requests.csv'?"),
        ("plan --out requests.csv", "also an input"),
        ("plan --out nowhere/plan.csv", "folder does not exist"),
        ("plan --day 2020-01-01", "has no window in the horizon"),
        ("plan --day 15/5", "--day"),
        ("plan --days 0", "--days"),
        ("plan --align-s -1", "--align-s"),
        ("plan --improve nan", "--improve"),
        ("replan plan.csv --now noon", "--now"),
        ("replan plan.csv --now 2019-05-15 --out plan.csv", "--overwrite"),
        ("explain 07", "Did you mean '007'?"),
        ("free --spacecraft s", "Did you mean 'S'?"),
        ("export --format ics --out plan.csv", "also an input"),
        ("visibility --tle bad.tle", "bad.tle:3"),
        ("visibility --tle good.tle --relay TDRS", "not among the orbits"),
        ("visibility --tle good.tle --relay A@east", "longitude"),
        ("visibility", "--tle"),
        ("generate --count 0 --out new.csv", "--count"),
    ],
)
def test_bad_input_gets_status_2_and_changes_no_file(tdrs_cli, save, tables, folder, line, message):
    save("good.tle", TLE)
    save("bad.tle", TLE.replace("51.6", "51.7"))
    before = {path: path.read_bytes() for path in folder.iterdir()}
    assert message in tdrs_cli(line, status=2).stderr
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_a_failure_while_writing_leaves_the_old_file(save, folder):
    def failing():
        yield window()
        raise OSError(28, "No space left on device")

    with pytest.raises(tdrs.InputError, match="No space"):
        tdrs.write_windows(save("windows.csv", "old"), failing())
    assert [path.read_text() for path in folder.iterdir()] == ["old"]


def test_skip_bad_leaves_a_request_unserved(tdrs_cli, save, tables):
    save("requests.csv", REQUESTS.replace("NA,S", "NA,Z"))
    result = tdrs_cli("plan --skip-bad --json")
    assert json.loads(result.stdout)["not_served"] == ["NA"]
    assert "requests.csv:3" in result.stderr


def test_names_stay_text_in_the_terminal(tdrs_cli, save, tables):
    name = "[bold]x[/red] :smile:"
    save("windows.csv", WINDOWS.replace("X/1", name))
    assert name in tdrs_cli("plan --details").stdout
    assert name in tdrs_cli("free --spacecraft S").stdout


def test_generated_requests_follow_the_paper():
    requests = tdrs.generate_requests([window(), window(spacecraft="T")], DAY, 4000, seed=1)
    assert sum(one.duration_s for one in requests) / 4000 == pytest.approx(400, abs=10)
    assert sum(one.latest_s - one.earliest_s for one in requests) / 4000 == pytest.approx(
        3520, abs=80
    )  # Cut at midnight.
    assert {one.priority for one in requests} == set(range(1, 11))
    assert all(60 <= one.duration_s <= one.latest_s - one.earliest_s and one.latest_s <= DAY.end_s for one in requests)


def test_help_loads_no_heavy_library():
    run = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "tdrs", "--help"], capture_output=True, text=True, check=True
    )
    loaded = {line.rpartition("|")[2].strip() for line in run.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"pandas", "skyfield", "numpy", "numba", "ortools", "pydantic", "dask", "scipy"}


def test_without_or_tools_exact_says_what_to_install(tdrs_cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "ortools", None)
    assert "pip install ortools" in tdrs_cli("plan --exact 1", status=2).stderr

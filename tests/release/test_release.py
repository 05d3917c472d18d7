"""The two promises: programs written against a release keep working, and its files still open.

Each `VERSION.json` pins what that release documents, and 1.2.0 has all that the earlier ones did. The folders hold
synthetic data. Release 1.0.0 wrote `files/`. Release 1.1.0 wrote `project/`, and `operated/`, which it rolled,
published twice and edited at the desk. Release 1.2.0 wrote `live/`, with its bookings, marks, links, quotas and prices.
Release 2.0.0 wrote `unattended/`, with its facts, recordings, events, a fee and a row for every pass.
None of them is ever edited.
"""

import json
import shutil
from dataclasses import dataclass
from pathlib import Path

import pytest
import vobject

import tdrs
from tdrs.project.inputs.fingerprints import fingerprint
from tests.release.surface import documented_surface, surface

HERE = Path(__file__).parent
RELEASES, NOW = {path.stem: json.loads(path.read_text()) for path in sorted(HERE.glob("*.json"))}, surface()
PINS = {**RELEASES, "next": documented_surface()}  # So that the pin which a release would make is known to pass.
CHANGED_DEFAULTS = {"load_problem": [("align_s", 360), ("reset_s", 240)]}  # The changelog has their upgrade steps.
RULES = "--day 2019-05-15 --network network.toml"


def assert_accepts_the_same_calls(old, new, changed=()):
    by_name = {one["name"]: one for one in new}
    positional = [one["name"] for one in old if one["kind"] == "POSITIONAL_OR_KEYWORD"]
    assert [one["name"] for one in new[: len(positional)]] == positional
    for was in old:
        now = by_name.pop(was["name"])
        assert now["kind"] == was["kind"]
        assert now["required"] <= was["required"]
        assert "default" not in was or (was["name"], was["default"]) in changed or now["default"] == was["default"]
    assert not [name for name, added in by_name.items() if added["required"]]


def pinned(part):
    pins = PINS if part == "signatures" else RELEASES  # Only signatures differ between the next pin and the code.
    return [pytest.param(then, name, id=f"{release} {name}") for release, then in pins.items() for name in then[part]]


@pytest.mark.parametrize(("then", "name"), pinned("signatures"))
def test_public_names_keep_their_signatures(then, name):
    assert_accepts_the_same_calls(then["signatures"][name], NOW["signatures"][name], CHANGED_DEFAULTS.get(name, ()))


@pytest.mark.parametrize(("then", "name"), pinned("members"))
def test_public_classes_keep_their_members(then, name):
    for member, parameters in then["members"][name].items():
        assert_accepts_the_same_calls(parameters, NOW["members"][name][member])
    assert NOW["tuples"].get(name) == then["tuples"].get(name), "one more field would break unpacking"


def test_a_new_pin_holds_only_what_is_documented():
    pin = PINS["next"]
    assert pin["members"]["Horizon"].keys() == {"start_s", "end_s", "of_days", "length_s"}
    assert "line" not in [one["name"] for one in pin["signatures"]["Piece"]]
    assert "Result" in pin["members"].keys() - pin["signatures"].keys()


@pytest.mark.parametrize(("then", "command"), pinned("commands"))
def test_commands_keep_their_flags(then, command):
    left = list(NOW["commands"][command])
    for was in then["commands"][command]:
        now = left.pop([one["name"] for one in left].index(was["name"]))  # Arguments share a name, and go in order.
        assert now["flag"] == was["flag"]
        assert now["required"] <= was["required"]
        assert now["repeats"] >= was["repeats"]
        assert set(now["choices"]) >= set(was["choices"])
    assert not [added["name"] for added in left if added["required"]]


@pytest.fixture
def stored(folder):
    shutil.copytree(HERE / "files", folder, dirs_exist_ok=True)


@pytest.mark.usefixtures("stored")
def test_stored_tables_open_whole_and_plan_as_they_did(tdrs_cli, recwarn):
    for name, read, write in (
        ("windows.csv", tdrs.read_windows, tdrs.write_windows),
        ("requests.csv", tdrs.read_requests, tdrs.write_requests),
        ("plan.csv", tdrs.read_plan, tdrs.write_plan),
    ):
        write("again.csv", read(name))
        assert Path("again.csv").read_bytes() == Path(name).read_bytes()
    assert tdrs.read_plan("plan.xlsx") == tdrs.read_plan("plan.csv")
    assert tdrs.read_requests("plan.xlsx") == tdrs.read_requests("requests.csv")
    assert not recwarn
    tdrs_cli(f"check replan.csv {RULES} --outages outages.csv --now 2019-05-15T14:30:00Z")
    printed = json.loads(tdrs_cli(f"plan {RULES} --outages none --out again.csv --json").stdout)
    assert Path("again.csv").read_bytes() == Path("plan.csv").read_bytes()
    for key, value in json.loads(Path("printed.json").read_text()).items():
        assert key == "solve_s" or printed[key] == value


@pytest.mark.usefixtures("stored")
def test_stored_names_that_look_like_formulas_read_the_same():
    assert [one.id for one in tdrs.read_requests("names.csv")] == ["=1+1", "'=1+1", "-5", "@x", "'a", "#1", "007"]


@pytest.mark.usefixtures("stored")
def test_a_stored_experiment_is_not_run_again():
    before, stages = Path("experiment/results.csv").read_bytes(), set()
    tdrs.run_experiment("experiment", quick=True, seeds=1, workers=1, progress=lambda stage, *_: stages.add(stage))
    assert stages == {"Drawing"}
    assert Path("experiment/results.csv").read_bytes() == before


def test_a_stored_project_opens_whole_and_goes_on(tdrs_cli, folder):
    shutil.copytree(HERE / "project", folder, dirs_exist_ok=True)
    assert tdrs_cli("check").stderr == ""
    project = tdrs.Project()
    assert [one.command for one in project.log()] == ["plan", "request", "roll"]
    assert project.open().problem.request_by_id["extra"].priority == 3
    assert project.open().problem.request_by_id["data"].stored_gbit > 0
    done = project.publish()
    assert (done.revision, done.changes) == (2, {"S": []})
    assert project.restore(1) == 4
    tdrs_cli("check")


@pytest.fixture
def operated(folder):
    shutil.copytree(HERE / "operated", folder, dirs_exist_ok=True)


@pytest.mark.usefixtures("operated")
def test_the_rows_of_a_stored_project_are_not_taken_for_changed(tdrs_cli):
    assert tdrs_cli("check").stderr == ""
    requests = tdrs.Project().open().problem.request_by_id
    assert tdrs.format_time(requests["upload"].earliest_s) == "2019-05-16T16:00:00Z"
    assert "spare" not in requests
    repair = json.loads(tdrs_cli("replan --json").stdout)
    assert (repair["not_served"], repair["left_out"], repair["changes"]) == (["tight", "too-long"], [], [])


def test_a_new_field_leaves_fingerprints_as_they_were():
    @dataclass(frozen=True)
    class Later(tdrs.Request):
        colour: str = ""

    row = ("tight", "YAK", 2, "2019-05-16T20:00", "2019-05-16T20:10", 1200)
    stored = json.loads((HERE / "operated" / "plan.csv.record.json").read_text())["unserved"]["tight"]
    assert fingerprint(Later(*row, customer="South")) == stored != fingerprint(Later(*row, "red", customer="South"))


def events_in(folder):
    calendars = (vobject.readOne(path.read_text()) for path in Path(folder).glob("*/plan.ics"))
    return {
        one.uid.value: (
            one.summary.value,
            one.location.value,
            one.dtstart.value,
            one.status.value,
            int(one.sequence.value),
        )
        for calendar in calendars
        for one in calendar.vevent_list
    }


@pytest.mark.usefixtures("operated")
def test_a_stored_project_gets_its_ledger_and_keeps_its_calendar_ids(tdrs_cli):
    before, project = events_in("published"), tdrs.Project()
    assert (len(project.log()), project.open().locks, project.open().plan) == (
        8,
        ("call#3",),
        tdrs.read_plan("plan.csv"),
    )
    assert [one.state for one in project.bookings(request="call")] == ["flown", "agreed", "planned"]
    assert project.bookings(request="spare")[0].history[1].reason == "it was withdrawn"
    assert project.publish().revision == 3
    after = events_in("published")
    assert after.keys() == before.keys()
    assert [after[uid][:2] for uid in after if after[uid] != before[uid]] == [("call#3: OWL", "East/SA1")]
    tdrs_cli("roll")
    tdrs_cli("publish")
    assert before.keys() < events_in("published").keys()
    assert [need.unmet_s for need in tdrs.summarise(project.open().problem, project.open().plan).needs] == [0, 0]
    for version in range(1, 9):
        project.restore(version, inputs=True)
        assert tdrs_cli("check").stderr == ""


def test_a_stored_live_project_opens_whole_and_goes_on(tdrs_cli, folder):
    shutil.copytree(HERE / "live", folder, dirs_exist_ok=True)
    assert tdrs_cli("check").stderr == ""
    then, now = json.loads(Path("bookings.json").read_text()), json.loads(tdrs_cli("bookings --json").stdout)
    assert [{key: one[key] for key in was if key != "history"} for was, one in zip(then, now, strict=True)] == [
        {key: value for key, value in was.items() if key != "history"} for was in then
    ]
    assert [len(one["history"]) for one in now] == [len(was["history"]) for was in then]
    current, saved = tdrs.Project().open(), tdrs.read_problem("problem")
    assert (current.locks, "spare" in current.problem.request_by_id) == (("extra",), False)
    for part in ("requests", "quotas", "readings"):
        assert getattr(saved, part) == getattr(current.problem, part)
    assert set(saved.outages) == set(current.problem.closures)
    assert list(map(saved.held_s, current.plan)) == list(map(current.problem.held_s, current.plan))
    assert saved.readings[-1].stored_gbit == 120
    events = events_in("published")
    assert tdrs.Project().publish().revision == 3
    assert events_in("published") == events
    tdrs_cli("roll")
    tdrs_cli("check")


def test_a_stored_unattended_project_opens_whole_and_goes_on(tdrs_cli, folder):
    shutil.copytree(HERE / "unattended", folder, dirs_exist_ok=True)
    assert tdrs_cli("check").stderr == ""
    for command in ("bookings", "facts"):
        then, now = json.loads(Path(f"{command}.json").read_text()), json.loads(tdrs_cli(f"{command} --json").stdout)
        assert [{key: one[key] for key in was} for was, one in zip(then, now, strict=True)] == then
    current, saved = tdrs.Project().open().problem, tdrs.read_problem("problem")
    assert (saved.on_board, [fee.amount for fee in saved.fees]) == ({"lake": 60, "dune": 80}, [62.5])
    for part in ("requests", "recordings", "on_board", "fees", "known_passes"):
        assert getattr(saved, part) == getattr(current, part)
    events = events_in("published")
    assert tdrs.Project().publish().revision == 3
    assert events_in("published") == events
    tdrs_cli("roll")
    tdrs_cli("check")

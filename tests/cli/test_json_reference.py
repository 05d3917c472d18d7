"""What each command prints with --json is what docs/json.md says."""

import json
import re
import shlex
import sys
from pathlib import Path
from typing import get_args, get_origin

import pytest
import typer
from typer.testing import CliRunner

from tdrs.cli import app
from tdrs.model.shapes import INLINE
from tests.support import ROOT

sys.path.append(str(ROOT / "scripts"))
from json_reference import OUTPUTS, json_page

from tests.providers.satnogs_stand_in import SatnogsStandIn

WINDOWS = """spacecraft,antenna,start,end
S,Hill/A1,2019-05-15 00:00,2019-05-17 00:00
T,Hill/A1,2019-05-15 00:00,2019-05-15 12:00
"""
# "loser" is crowded out by "winner", the quota allows only one "call", and T is not seen in the afternoon.
REQUESTS = """id,spacecraft,priority,earliest,latest,duration_s,every_s,max_gap_s,recorder_gbit,data_mbps,rate_mbps
winner,S,9,2019-05-15 01:00,2019-05-15 02:00,3600,,,,,
loser,S,1,2019-05-15 01:00,2019-05-15 02:00,1800,,,,,
call,S,5,2019-05-15 14:00,2019-05-15 15:00,600,14400,,,,
watch,T,3,,,600,,14400,,,
data,T,3,,,600,,,100,5,200
"""
QUOTAS = """id,start,end,spacecraft,max_pieces
calls,2019-05-15 12:00,2019-05-16 00:00,S,1
"""
OUTAGES = """antenna,start,end
Hill/A1,2019-05-15 01:40,2019-05-15 05:00
"""
STATION = """[[station]]
name = "{name}"
latitude_deg = {latitude_deg}
longitude_deg = 15
provider = "Rentals"
candidate = true
price_per_day = 100

[[station.antenna]]
name = "A1"
price_per_contact = 10
"""
HILL = STATION.format(name="Hill", latitude_deg=78)
BROKEN_PLAN = """request,piece,spacecraft,antenna,start,end
winner,1,S,Hill/A1,2019-05-15 01:00,2019-05-15 01:30
loser,1,S,Hill/A1,2019-05-15 05:00,2019-05-15 05:30
"""
INPUTS = "--day 2019-05-15 --network hill.toml --quotas quotas.csv"
PROOF_KEYS = ("upper_bound", "optimal", "proof", "cost_bound")
TABLES = {"windows.csv": WINDOWS, "requests.csv": REQUESTS, "quotas.csv": QUOTAS, "hill.toml": HILL}


class Runs:
    """Runs commands in the working folder, and keeps the command line and the output of those with --json."""

    def __init__(self):
        self.printed = []

    def __call__(self, line, status=0):
        result = CliRunner().invoke(app, shlex.split(line), catch_exceptions=False)
        assert result.exit_code == status, result.output
        if "--json" in line:
            self.printed.append((line, result.stdout))
        return result.stdout


def write(files):
    for name, text in files.items():
        Path(name).write_text(text, "utf-8")


def single_plan(run):
    write({**TABLES, "broken.csv": BROKEN_PLAN})
    run(f"plan {INPUTS} --bound --objective fair --json")
    run(f"plan {INPUTS} --bound --json")
    run(f"plan {INPUTS} --json")
    run("check --json")
    run(f"check broken.csv {INPUTS} --now 2019-05-15T03:00:00Z --json", status=1)
    run("coverage --json")
    run("coverage --plan plan.csv --json")
    run("free --spacecraft S --json")
    for name in ("winner", "loser", "call", "watch", "data"):
        run(f"explain {name} --json")
    write({"outages.csv": OUTAGES})
    run("replan --now 2019-05-15T00:00:00Z --outages outages.csv --json")


def rival_needs(run):
    """The less important need holds the antenna all through the other's span."""
    span = "2019-05-15 02:00,2019-05-15 06:00"
    header = "id,spacecraft,priority,earliest,latest,duration_s,max_gap_s"
    requests = f"{header}\nhigh,S,9,{span},600,7200\nlow,T,1,{span},600,7200\n"
    plan = f"request,piece,spacecraft,antenna,start,end\nlow,1,T,Hill/A1,{span}\n"
    write({"windows.csv": WINDOWS, "requests.csv": requests, "plan.csv": plan})
    run("explain high --json")


def recordings(run):
    """The second image is due before it can be sent, and the third does not fit."""
    images = [("sent", "01:00", "09:00"), ("late", "03:00", "03:01"), ("lost", "03:00", "09:00")]
    rows = "".join(f"{name},S,2019-05-15 {made},30,2019-05-15 {due}\n" for name, made, due in images)
    requests = "id,spacecraft,priority,duration_s,recorder_gbit,rate_mbps\ndump,S,1,300,50,100\n"
    write(
        {
            "windows.csv": WINDOWS,
            "requests.csv": requests,
            "recordings.csv": f"id,spacecraft,time,volume_gbit,deadline\n{rows}",
        }
    )
    run("plan --day 2019-05-15 --bound --json")
    run("check --json")
    for name in ("sent", "late", "lost", "dump"):
        run(f"explain {name} --json")


def project(run):
    write(TABLES)
    run(f"init {INPUTS} --improve 0")
    run("plan --json")
    run("mark B1 --as agreed")
    run("diff --json")
    write({"outages.csv": OUTAGES})
    run("replan --outages outages.csv --json")
    (call,) = json.loads(run("bookings --request call --state planned --json"))
    run(f"mark {call['id']} --as failed --now 2019-05-15T23:00:00Z")
    run("roll --json")
    run("roll --to 2019-05-16 --json")
    run("diff 1 --json")
    run("bookings --json")
    run("facts --json")
    run("status --json")
    run("statement --from 2019-05-15 --to 2019-05-16 --provider Rentals --json")
    run("log --json")


def providers(run):
    with SatnogsStandIn() as server, pytest.MonkeyPatch.context() as patch:
        patch.setenv("TOKEN", server.token)
        network = HILL.replace("candidate", 'remote_id = "1"\ncandidate')
        network += f'[provider.Rentals]\nkind = "satnogs"\nurl = "{server.url}"\ntoken_env = "TOKEN"\n'
        network += '[spacecraft.S]\ntransmitter = "beacon"\n'
        write({"windows.csv": WINDOWS, "requests.csv": "\n".join(REQUESTS.splitlines()[:2]), "hill.toml": network})
        run("init --day 2019-05-15 --network hill.toml --improve 0")
        run("plan")
        run("sync --dry-run --json")
        server.is_down = True
        run("sync --json", status=4)


def station(run):
    inputs = f"--tle {shlex.quote(str(ROOT / 'data/fleet/orbits.tle'))} --station Hill@78,15 --day 2019-05-15"
    run(f"passes {inputs} --json")
    run(f"passes {inputs} --pick --json")


def studies(run):
    requests = "id,spacecraft,priority,duration_s,max_gap_s\nwatch,SYNTHETIC CAMERA 1,1,120,14400\n"
    write(
        {"requests.csv": requests, "hill.toml": HILL, "both.toml": HILL + STATION.format(name="Bay", latitude_deg=40)}
    )
    inputs = f"--tle {shlex.quote(str(ROOT / 'data/fleet/orbits.tle'))} --day 2019-05-15 --workers 1"
    run(f"compare hill.toml both.toml {inputs} --failures --json")
    run(f"choose both.toml {inputs} --json")


@pytest.fixture(scope="module")
def printed(tmp_path_factory):
    """No scenario uses --improve, --force or whole passes, which would compile the search."""
    run = Runs()
    for scenario in (station, single_plan, rival_needs, recordings, project, providers, studies):
        with pytest.MonkeyPatch.context() as patch:
            patch.chdir(tmp_path_factory.mktemp(scenario.__name__))
            scenario(run)
    return run.printed


def keys_of(shape):
    for name, field in shape.model_fields.items():
        inline = [kind for kind in (field.annotation, *get_args(field.annotation)) if hasattr(kind, "model_fields")]
        yield from keys_of(inline[0]) if INLINE in field.metadata else [name]


def commands_with_json(group):
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from (f"{name} {inner}" for inner in commands_with_json(command))
        elif any("--json" in one.opts for one in command.params):
            yield name


def test_the_pages_example_prints_what_it_shows(tdrs_cli):
    line, *shown = re.search(r"```console\n\$ tdrs (.*?)```", json_page(), re.DOTALL)[1].splitlines()
    lines = iter(tdrs_cli(line).stdout.splitlines())
    assert [one for one in shown if one != "..." and one not in lines] == []


def test_every_command_with_the_flag_is_declared():
    assert set(commands_with_json(typer.main.get_command(app))) == set(OUTPUTS)


@pytest.mark.parametrize(("command", "kind"), OUTPUTS.items())
def test_a_command_prints_the_shape_that_the_page_gives_it(printed, command, kind):
    outputs = [json.loads(text, parse_constant=pytest.fail) for line, text in printed if line.split()[0] == command]
    assert outputs, f"No scenario runs {command} --json."
    objects = [one for output in outputs for one in (output if get_origin(kind) is list else [output])]
    declared = {key for shape in get_args(kind) or [kind] for key in keys_of(shape)}
    keys = {key for one in objects for key in one}
    assert keys <= declared
    assert declared - keys <= {*PROOF_KEYS, "bound_by_priority", "failures"}


def test_what_is_proven_is_printed_only_if_a_bound_was_asked_for(printed):
    bounded, plain = (json.loads(dict(printed)[f"plan {INPUTS} {flags}"]) for flags in ("--bound --json", "--json"))
    assert bounded.keys() - plain.keys() - {"bound_by_priority"} == set(PROOF_KEYS)
    assert bounded["needs"][0].keys() - plain["needs"][0].keys() == {"forced_unmet_s"}

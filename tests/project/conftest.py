import json
import time
from pathlib import Path

import pytest

import tdrs

HEADER = "id,spacecraft,customer,priority,earliest,latest,duration_s,max_pieces\n"


@pytest.fixture
def small(tdrs_cli, save):
    """A planned project with two antennas, and a request of each of two customers."""
    day = "2019-05-15T00:00:00Z,2019-05-18T00:00:00Z"
    save(
        "windows.csv",
        "spacecraft,antenna,start,end\n" + "".join(f"{one},{name},{day}\n" for one in ("OWL", "YAK") for name in "AB"),
    )
    save(
        "requests.csv",
        f"{HEADER}owl-1,OWL,North,5,2019-05-15 01:00,2019-05-15 03:00,1800,1\n"
        "yak-1,YAK,South,2,2019-05-15 05:00,2019-05-15 05:30,1800,1\n",
    )
    save("outages.csv", "antenna,start,end\n")
    tdrs_cli("init --day 2019-05-15 --days 2 --outages outages.csv --improve 0")
    tdrs_cli("plan")
    return tdrs.Project()


class Live:
    """A project on a windows table, in which OWL and YAK are always seen by the antennas X and Y."""

    COLUMNS = "id,spacecraft,priority,earliest,latest,duration_s"

    def __init__(self, run):
        self.run = run

    def start(self, *rows, columns="", antennas="XY", config="", days=2, plan=True):
        span = "2019-05-15T00:00:00Z,2019-06-15T00:00:00Z"
        windows = "".join(f"{one},{name},{span}\n" for one in ("OWL", "YAK") for name in antennas)
        Path("windows.csv").write_text(f"spacecraft,antenna,start,end\n{windows}")
        Path("tdrs.toml").write_text(f'day = "2019-05-15"\ndays = {days}\noutages = "outages.csv"\n{config}\n')
        self.columns = f"{self.COLUMNS},{columns}".strip(",")
        self.ask(*rows)
        self.outages()
        self.project = tdrs.Project()
        if plan:
            self("plan")
        return self

    def ask(self, *rows):
        Path("requests.csv").write_text("\n".join((self.columns, *rows)) + "\n")

    def outages(self, *rows):
        Path("outages.csv").write_text("\n".join(("antenna,start,end,every_s,spacecraft", *rows)) + "\n")

    def __call__(self, line, status=0):
        """Run a command. After one that plans, the plan must pass the checker."""
        done = self.run(line, status=status)
        if status == 0 and "--dry-run" not in line and line.split()[0] in ("plan", "replan", "roll", "move"):
            self.run("check")
        return done

    def json(self, line):
        return json.loads(self(f"{line} --json").stdout)

    def bookings(self, *fields, options=""):
        """Some fields of each booking, with times cut to the day and the clock."""
        rows = self.json(f"bookings {options}")
        return [" ".join(row[name].removeprefix("2019-05-").removesuffix("Z") for name in fields) for row in rows]

    def need(self, name):
        return next(
            need for need in json.loads(self("check --json", status=None).stdout)["needs"] if need["id"] == name
        )


@pytest.fixture
def live(tdrs_cli):
    return Live(tdrs_cli)


@pytest.fixture
def real_time(monkeypatch):
    """Sets what the real clock reads."""
    return lambda text: monkeypatch.setattr(time, "time", lambda: tdrs.unix_seconds(text))


def files_in(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}

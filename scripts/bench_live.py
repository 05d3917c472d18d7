"""A project in live use: new orbits on an agreed week, and a year of daily rolls."""

import shutil
import sys
import tempfile
import warnings
from pathlib import Path

from measure import SHARED, command, run, table

import tdrs

AGENCY = SHARED / "weeks/agency"
NUDGE_S, SEEDS = 2, (1, 2, 3, 4, 5)
FAR_S = 60
YEAR_DAYS = 365


def agreed_agency(folder, margin_s):
    for name in ("orbits.tle", "network.toml", "requests.csv", "outages.csv", "usable.csv"):
        shutil.copyfile(AGENCY / name, folder / name)
    files = "--tle orbits.tle --network network.toml --outages outages.csv --usable usable.csv"
    command("init", *files.split(), "--day", "2026-03-23", "--days", 7, "--margin-s", margin_s, cwd=folder)
    command("plan", cwd=folder)
    command("publish", "--agreed", cwd=folder)


def after_nudge(source, folder, seed):
    """How many bookings changed at all, and how many left their antenna or moved far."""
    project = tdrs.Project(shutil.copytree(source, folder))
    before = [one for one in project.bookings() if one.piece]
    run(sys.executable, SHARED / "faults/nudge.py", folder / "orbits.tle", NUDGE_S, seed)
    command("replan", "--now", "2026-03-22T12:00:00Z", cwd=folder)
    after = {one.id: one.piece for one in project.bookings()}
    changed = [(one.piece, after[one.id]) for one in before if after[one.id] != one.piece]
    far = sum(
        new is None or new.antenna != old.antenna or abs(new.start_s - old.start_s) > FAR_S for old, new in changed
    )
    return len(before), len(changed), far


def new_orbits():
    rows = []
    for margin_s in (5, 0):
        with tempfile.TemporaryDirectory() as folder:
            (source := Path(folder, "agreed")).mkdir()
            agreed_agency(source, margin_s)
            (total, *_), changed, far = zip(
                *(after_nudge(source, Path(folder, str(seed)), seed) for seed in SEEDS), strict=True
            )
        rows.append(
            (
                f"{margin_s} s",
                f"{total:,}",
                *(", ".join(map(str, one)) for one in (changed, far)),
                f"{max(far) / total:.2%}",
            )
        )
    return table(
        ("margin", "bookings", "changed at all", "cancelled, on another antenna or over a minute away", "at most"), rows
    )


def year():
    """Each day's figures are the least of three runs, on copies of the project as it then is."""
    rows = []
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        base = Path(folder, "project")
        project = tdrs.Project.init(base, tdrs.Options(improve=0, max_age_days=2 * YEAR_DAYS), example=True)
        tdrs.plan_in(project)
        for day in range(1, YEAR_DAYS + 1):
            if day in (7, 30, 180, YEAR_DAYS):
                copies = [shutil.copytree(base, Path(folder, f"{day}-{turn}")) for turn in range(3)]
                costs_s = [min(command(name, cwd=copy).cpu_s for copy in copies) for name in ("roll", "publish")]
                megabytes = (base / "history.sqlite").stat().st_size / 1e6
                rows.append(
                    (day, *(f"{one:.2f}" for one in costs_s), f"{len(project.bookings()):,}", f"{megabytes:.1f}")
                )
            project.roll()
            project.publish(agreed=True)
    return table(("day", "`roll` (s of CPU)", "`publish` (s of CPU)", "bookings", "history (MB)"), rows)

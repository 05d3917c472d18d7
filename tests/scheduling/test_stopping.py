"""Every phase ends when it is told to, and the best plan so far is kept."""

import os
import signal
import subprocess
import sys
import threading

import psutil
import pytest
from sgp4.io import fix_checksum

import tdrs
from tdrs import Budget
from tdrs.scheduling.compiled import compiler
from tests.support import ROOT, demo_day, settings_of, solved

PHASES = {
    "Improving": {"improve_s": 3600},
    "Solving exactly": {"exact_s": 3600, "bound_s": 0},
    "Bounding": {"bound": True, "bound_s": 3600},
}
PATIENCE_S = 60  # Far less than the budgets. How soon the work ends is measured by a benchmark.


@pytest.fixture(autouse=True)
def _hearing_ctrl_c():
    """A shell starts background jobs with Ctrl-C ignored, and tdrs respects that."""
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, usual)


@pytest.mark.parametrize("how", ["Ctrl-C", "another thread", "KeyboardInterrupt from progress"])
@pytest.mark.parametrize("phase", PHASES)
def test_a_stop_returns_the_best_plan_so_far(phase, how):
    case, budget = demo_day(), Budget()

    def stop(stage, done, remark):
        if stage == phase and how == "Ctrl-C":
            signal.raise_signal(signal.SIGINT)
        elif stage == phase and how == "another thread":
            threading.Thread(target=budget.stop).start()
        elif stage == phase:
            raise KeyboardInterrupt

    result = tdrs.solve(case, settings_of(**PHASES[phase]), progress=stop, budget=budget)
    assert result.interrupted
    assert not result.optimal
    assert tdrs.check_plan(case, result.plan)
    assert result.summary.completed >= solved(case).summary.completed


@pytest.mark.parametrize("phase", PHASES)
def test_an_exception_from_progress_ends_the_work(phase):
    def fail(stage, done, remark):
        if stage == phase:
            raise LookupError

    with pytest.raises(LookupError):
        tdrs.solve(demo_day(), settings_of(**PHASES[phase]), progress=fail)


def test_ctrl_c_during_local_moves_keeps_the_plan(monkeypatch):
    monkeypatch.setattr("tdrs.scheduling.local_moves.join_pieces", lambda *_: bool(signal.raise_signal(signal.SIGINT)))
    case = demo_day()
    result = solved(case, iterations=2000)
    assert result.interrupted
    assert result.summary.completed > solved(case).summary.completed


def test_a_budget_that_is_already_spent_gives_an_empty_plan_and_says_so():
    result = tdrs.solve(demo_day(), budget=Budget(0))
    assert (result.plan, result.interrupted) == ([], True)


def started(*arguments, **environment):
    command = [sys.executable, "-m", "tdrs", *arguments]
    return psutil.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, env=os.environ | environment
    )


@pytest.mark.parametrize(("number", "stage"), [(signal.SIGTERM, "Improving"), (signal.SIGINT, "Compiling")])
def test_a_signal_to_the_command_writes_the_plan(tdrs_cli, folder, number, stage):
    cache = {"NUMBA_CACHE_DIR": str(folder / "empty")} if stage == "Compiling" else {}
    process = started("plan", "--improve", "3600", **cache)
    assert any(line.startswith(stage) for line in process.stderr)
    process.send_signal(number)
    assert "best plan so far" in process.communicate(timeout=PATIENCE_S)[1]
    assert process.returncode == 0
    tdrs_cli("check plan.csv")


def with_workers(folder):
    tle = (ROOT / "data/orbits.tle").read_text().splitlines()[2:4]
    sets = (fix_checksum(f"{line[:2]}{number:05}{line[7:]}") for number in range(1, 9000) for line in tle)
    (folder / "many.tle").write_text("\n".join(sets))
    process = started("visibility", "--tle", "many.tle", "--workers", "2")
    assert any(line.startswith("Finding windows") for line in process.stderr)
    return process, [child for child in process.children() if "popen_loky" in " ".join(child.cmdline())]


def test_no_worker_outlives_its_parent(folder):
    process, workers = with_workers(folder)
    process.kill()
    process.communicate(timeout=PATIENCE_S)  # The workers hold the pipes open for as long as they live.
    assert len(workers) == 2


def test_a_killed_worker_gets_one_line(folder):
    process, workers = with_workers(folder)
    workers[0].kill()
    errors = process.communicate(timeout=PATIENCE_S)[1]
    assert (process.returncode, "Traceback" in errors) == (2, False)
    assert "a worker process was killed" in errors
    assert not (folder / "windows.csv").exists()


@pytest.mark.skipif(sys.platform != "linux", reason="it needs /dev/full and ulimit")
@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("{} check plan.csv | true", 0, ""),
        ("{} check plan.csv --align-s 999 | true", 1, ""),
        ("{} check plan.csv > /dev/full", 2, "No space left"),
        ("{} plan --out /dev/full", 2, "No space left"),
        ("ulimit -v 800000; {} check plan.csv", 0, ""),
    ],
)
def test_closed_pipes_full_disks_and_little_memory(tdrs_cli, line, status, message):
    tdrs_cli("plan")
    run = subprocess.run(
        ["bash", "-o", "pipefail", "-c", line.format(f"{sys.executable} -m tdrs")], capture_output=True, text=True
    )
    assert run.returncode == status
    assert message in run.stderr
    assert len([line for line in run.stderr.splitlines() if not line.startswith("warning: ")]) <= 1


def double(number):
    return 2 * number


def doubled(cache):
    """Run a small entry point through the cache, and tell whether it was loaded from there."""
    entry = compiler.entry_point(double)
    compiler.make_ready(entry, lambda: entry(1), cache)
    assert entry(21) == 42
    return bool(entry.stats.cache_hits)


def test_a_damaged_cache_is_rebuilt_and_old_ones_are_pruned(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    for number in range(9):
        (old := tmp_path / "tdrs" / f"{number:016x}").mkdir(parents=True)
        os.utime(old, (number, number))
    cache = compiler.Cache.find(tmp_path)
    assert [doubled(cache), doubled(cache)] == [False, True]
    assert len(list(cache.folder.parent.iterdir())) == compiler.KEPT_CACHES
    for pattern in ("*.nbc", "*.nbi"):
        path = next(cache.folder.rglob(pattern))
        path.write_bytes(path.read_bytes()[:100] + bytes(50) + path.read_bytes()[150:])
        assert [doubled(cache), doubled(cache)] == [False, True]


def test_a_cache_that_cannot_be_written_is_done_without(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "file"))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    assert compiler.Cache.find(tmp_path).folder.parent.parent == tmp_path
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "file"))
    assert compiler.Cache.find(tmp_path) is None
    assert [doubled(None), doubled(compiler.Cache(tmp_path / "file"))] == [False, False]

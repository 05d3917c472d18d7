"""Run the trials that are still missing, and write the tables and figures."""

import json
from collections.abc import Mapping, Sequence
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

from tdrs.formats.output import make_folder, require_writable, write_bytes, write_csv
from tdrs.formats.text import StrPath
from tdrs.scheduling import OwnAlgorithm, Settings, prepare_search
from tdrs.studies.experiment.design import MEASURES, METHODS, SWEEPS, Trial, run_trial
from tdrs.support.errors import option, refusal, require_between
from tdrs.support.parallel import run_units
from tdrs.support.progress import Progress, silent

SEEDS, ITERATIONS = 10, 100_000
QUICK_SEEDS, QUICK_ITERATIONS = 2, 2_000
RESULTS_OF = "tdrs 1.0.0"  # The last release that changed a trial's result. Stored trials of others run again.
KEYS = ("sweep", "value", "seed", "method")


def run_experiment(
    folder: StrPath = "experiment",
    *,
    quick: bool = False,
    seeds: int | None = None,
    algorithms: Mapping[str, OwnAlgorithm] | Sequence[OwnAlgorithm] = (),
    workers: int | None = None,
    cluster: str | None = None,
    progress: Progress = silent,
) -> list[Path]:
    """Repeat the study of the paper that describes TSCBT, and write its tables and figures.

    A run that was cut short continues where it stopped. results.csv is the same on every run. Run times vary, so they
    are kept apart in timings.csv. See docs/method.md#the-papers-experiments.

    Args:
        folder: The folder, which is made if it does not exist.
        quick: Whether to run only the two ends of each sweep, with a shorter search.
        seeds: How many random problems to plan at each point. By default 10, or 2 with `quick`.
        algorithms: Your own algorithms, in a list or by name. They are checked, tabulated beside the built-in ones, and
            run afresh each time.
        workers: How many cores to use. By default, all.
        cluster: The address of a Dask scheduler, or "local". By default no cluster is used.
        progress: A function that is called as the work advances.

    Returns:
        The paths of the tables and figures.

    Raises:
        InputError: Two algorithms share a name, the plan of your own algorithm breaks a rule, an argument is out of
            range, or a file cannot be written.
    """
    own = _named(algorithms)
    if seeds is None:
        seeds = QUICK_SEEDS if quick else SEEDS
    require_between(option("seeds"), seeds, 1, 10_000)
    out = make_folder(folder)
    paths = [out / "results.csv", out / "timings.csv"]
    for path in paths:
        require_writable(path)
    points = {
        (sweep.name, value, seed): Trial(sweep.scenario(value), seed, QUICK_ITERATIONS if quick else ITERATIONS)
        for sweep in SWEEPS
        for value in (sorted({sweep.values[0], sweep.values[-1]}) if quick else sweep.values)
        for seed in range(seeds)
    }
    trials = list(dict.fromkeys(points.values()))
    figures = _run(trials, out / "trials.jsonl", workers, cluster, progress)
    if own:
        with closing(run_units(partial(run_trial, own=own), trials, workers, cluster)) as results:
            for count, (trial, more) in enumerate(zip(trials, results, strict=True), 1):
                figures[_key(trial)] |= more
                progress("Running your algorithms", count / len(trials), f"{count} of {len(trials)}")
    rows = [
        {**dict(zip(KEYS, (*point, method), strict=True)), **cells}
        for point, trial in points.items()
        for method, cells in figures[_key(trial)].items()
    ]
    for path, columns in zip(paths, ((*KEYS, *MEASURES), (*KEYS, "solve_s")), strict=True):
        write_csv(
            path,
            columns,
            ([round(cell, 6) if isinstance(cell := row[name], float) else cell for name in columns] for row in rows),
        )
    progress("Drawing", 0, "")
    from tdrs.studies.experiment.figures import draw_all

    return paths + draw_all(rows, out)


def _named(algorithms: Mapping[str, OwnAlgorithm] | Sequence[OwnAlgorithm]) -> dict[str, OwnAlgorithm]:
    named = (
        dict(algorithms)
        if isinstance(algorithms, Mapping)
        else {Settings(algorithm=one).algorithm_name: one for one in algorithms}
    )
    if len(named) < len(algorithms) or named.keys() & set(METHODS):
        raise refusal(
            "two algorithms have the same name", f"Give them as a dict, under names other than {', '.join(METHODS)}."
        )
    return named


def _run(
    trials: list[Trial], journal: Path, workers: int | None, cluster: str | None, progress: Progress
) -> dict[str, Any]:
    done = _read_journal(journal)
    missing = [trial for trial in trials if _key(trial) not in done]
    if missing and cluster in (None, "local"):
        prepare_search(progress)
    write_bytes(journal, "".join(f"{json.dumps(entry)}\n" for entry in done.items()).encode())
    with (
        open(journal, "a", encoding="utf-8") as stream,
        closing(run_units(run_trial, missing, workers, cluster)) as results,
    ):
        for count, (trial, figures) in enumerate(zip(missing, results, strict=True), len(trials) - len(missing) + 1):
            done[_key(trial)] = figures
            print(json.dumps((_key(trial), figures)), file=stream, flush=True)
            progress("Running trials", count / len(trials), f"{count} of {len(trials)}")
    return done


def _read_journal(journal: Path) -> dict[str, Any]:
    done = {}
    for line in journal.read_bytes().splitlines() if journal.is_file() else ():
        try:
            key, figures = json.loads(line)
            done[key] = figures
        except (ValueError, TypeError):
            continue  # The line that an interruption cut short; its trial runs again.
    return done


def _key(trial: Trial) -> str:
    return f"{RESULTS_OF} {trial}"

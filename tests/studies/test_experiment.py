import csv
from pathlib import Path

import pytest

import tdrs
from tdrs.studies.experiment.design import METHODS, SWEEPS


def test_an_interrupted_study_resumes_and_a_cluster_gives_the_same_bytes(tdrs_cli):
    remarks = []

    def stop_after_three(stage, done, remark):
        if stage == "Running trials":
            remarks.append(remark)
            if len(remarks) == 3:
                raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        tdrs.run_experiment("a", quick=True, seeds=1, workers=1, progress=stop_after_three)
    with open("a/trials.jsonl", "a") as journal:
        journal.write('["half a li')
    paths = tdrs.run_experiment("a", quick=True, seeds=1, workers=1, progress=stop_after_three)
    assert remarks[3].startswith("4 of")
    assert [path.stem for path in paths if path.read_bytes().startswith(b"\x89PNG")] == [sweep.name for sweep in SWEEPS]

    tdrs_cli("experiment --quick --seeds 1 --cluster local --workers 2 --out b")
    assert Path("a/results.csv").read_bytes() == Path("b/results.csv").read_bytes()
    rows = csv.DictReader(Path("a/results.csv").read_text().splitlines())
    day = {row["method"]: int(row["completed"]) for row in rows if row["sweep"] == "day"}
    assert tuple(day) == METHODS
    assert day["improved"] > day["tscbt"] >= day["ha-mcd"]


def test_a_researchers_algorithm_is_checked_and_tabulated_beside_ours(folder):
    def half_of_greedy(problem):
        return tdrs.solve(problem, tdrs.Settings(algorithm="greedy")).plan[::2]

    tdrs.run_experiment("a", quick=True, seeds=1, workers=1, algorithms=[half_of_greedy])
    rows = csv.DictReader(Path("a/results.csv").read_text().splitlines())
    day = {row["method"]: int(row["completed"]) for row in rows if row["sweep"] == "day"}
    assert day["half_of_greedy"] == (day["greedy"] + 1) // 2
    with pytest.raises(tdrs.InputError, match="breaks rule 2"):
        tdrs.run_experiment(
            "a", quick=True, seeds=1, workers=1, algorithms={"twice": lambda one: half_of_greedy(one) * 2}
        )

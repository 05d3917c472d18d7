"""The two pipelines of the compiler, and what they assume of numba."""

import json
import os
import subprocess
import sys
from typing import NamedTuple

import numba
import numpy as np
import pytest

from tdrs.scheduling.compiled import references
from tdrs.scheduling.compiled.compiler import IS_TUNED, compiled, entry_point
from tests.scheduling.sample_searches import plans_of
from tests.support import ROOT

pytestmark = pytest.mark.filterwarnings("ignore:The outage")
CHECKED = {"NUMBA_BOUNDSCHECK": "1", "NUMBA_OPT": "0"}  # Without optimisation, it compiles much sooner.
READ_AN_ELEMENT = """
from collections import namedtuple
import numba
import numpy as np
from tdrs.scheduling.compiled.compiler import IS_TUNED, entry_point, inlined
from tdrs.scheduling.compiled.references import by_reference

element = inlined(lambda tables, index: tables.numbers[index])
read = entry_point(lambda tables, index: element(tables, index))
tables = by_reference(namedtuple("Tables", "numbers")(np.arange(3)))
print(IS_TUNED, read(tables, 2))
"""


def python(*arguments, **variables):
    command = [sys.executable, *arguments]
    return subprocess.run(command, cwd=ROOT, env=os.environ | variables, capture_output=True, text=True)


@pytest.mark.timeout(600)
@pytest.mark.parametrize("searches", [("search", "passes"), ("downlinks",)], ids=" and ".join)
def test_the_ordinary_pipeline_finds_the_same_plans_with_no_index_out_of_bounds(searches, tmp_path):
    run = python("-m", "tests.scheduling.sample_searches", *searches, NUMBA_CACHE_DIR=str(tmp_path), **CHECKED)
    assert run.returncode == 0, run.stderr
    assert json.loads(run.stdout) == {search: plans_of(search) for search in searches}


def test_an_index_out_of_bounds_is_caught():
    run = python("-c", f"{READ_AN_ELEMENT}read(tables, 3)", **CHECKED)
    assert run.stdout == "False 2\n"
    assert "IndexError" in run.stderr


def test_a_numba_that_was_not_tried_needs_none_of_the_tuned_pipeline():
    later_numba = """
import sys, numba
numba.__version__ = "0.680.0"
for name in ("linking", "pruning", "shortcuts"):
    sys.modules[f"tdrs.scheduling.compiled.{name}"] = None
import tdrs.scheduling.downlinks.search.run, tdrs.scheduling.passes.run, tdrs.scheduling.search.run
"""
    run = python("-c", later_numba + READ_AN_ELEMENT)
    assert (run.stdout, run.stderr) == ("False 2\n", "")


class Inner(NamedTuple):
    grid: np.ndarray


class Outer(NamedTuple):
    row: np.ndarray
    inner: Inner
    last: np.ndarray


def members(outer):
    return outer.row[-1], outer.inner.grid[1, 0], outer.inner.grid.shape[1], outer.last[1]


def read_members():
    outer = Outer(np.arange(5, dtype=np.int32), Inner(np.arange(6).reshape(2, 3)), np.arange(10.0)[::3])
    return entry_point(members)(references.by_reference(outer))


def test_a_reference_reads_as_its_tuple_does():
    assert read_members() == (4, 3, 3, 3.0)


def ends(outer, first):
    either = outer.row if first else outer.row[1:]
    return outer.row[first], outer.row[first - len(outer.row)], either[0], outer.inner.grid[-1][-1]


@pytest.mark.parametrize("first", [0, np.int32(4), np.uint32(2)])
def test_a_column_reads_as_its_array_does(first):
    outer = Outer(np.arange(10, 15, dtype=np.int32), Inner(np.arange(6).reshape(2, 3)), np.zeros(1))
    assert entry_point(ends)(references.by_reference(outer), first) == ends(outer, int(first))


def builtins_of(one, other):
    return min(one, other), max(one, other), min(other, 2, one), int(one), bool(one), bool(other)


@pytest.mark.parametrize(
    "numbers",
    [(np.int32(-3), np.uint32(4_000_000_000)), (-2.75, 0), (1.0, np.nan), (0.0, -0.0), (True, np.int32(5))],
    ids=repr,
)
def test_the_stand_ins_give_the_values_and_types_of_numbas_builtins(numbers):
    tuned, ordinary = entry_point(builtins_of), numba.njit(builtins_of)
    found, expected = tuned(*numbers), ordinary(*numbers)
    assert repr(found) == repr(expected)
    assert tuned.nopython_signatures == ordinary.nopython_signatures


@pytest.mark.skipif(not IS_TUNED, reason="The ordinary pipeline compiles a form for each constant.")
def test_a_function_is_compiled_once_for_all_constants():
    double = compiled(lambda number: 2 * number)
    assert entry_point(lambda number: double(1) + double(2) + double(number))(3) == 12
    assert len(double.signatures) == 1


def test_another_order_of_an_arrays_fields_is_refused(monkeypatch):
    monkeypatch.setattr(references, "_ARRAY_FIELDS", references._ARRAY_FIELDS[::-1])
    with pytest.raises(AssertionError, match="does not lay out"):
        read_members()


def test_another_size_of_an_array_is_refused(monkeypatch):
    words_of = references._words_of
    monkeypatch.setattr(references, "_words_of", lambda arrays: (*words_of(arrays), 0))
    with pytest.raises(AssertionError, match="does not lay out"):
        read_members()

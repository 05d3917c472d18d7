"""Every package that is imported is declared in pyproject.toml, so that none comes only by way of another."""

import ast
import re
import sys
import tomllib
from importlib.metadata import packages_distributions

import pytest

from tests.support import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
OWN = {"tdrs", "tests", "scripts", *(path.stem for path in (ROOT / "scripts").iterdir())}


def normalised(requirement):
    return re.sub(r"[-_.]+", "-", re.match(r"[\w.-]+", requirement)[0]).lower()


def imported_in(folder):
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                yield from (one.name.partition(".")[0] for one in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                yield node.module.partition(".")[0]


@pytest.mark.parametrize(
    ("folder", "extras"),
    [("tdrs", ["cluster", "exact", "aws", "space-track"]), ("tests", ["dev"]), ("scripts", ["dev", "bench"])],
)
def test_every_import_is_declared(folder, extras):
    optional = (one for extra in extras for one in PROJECT["optional-dependencies"][extra])
    declared, providers = set(map(normalised, (*PROJECT["dependencies"], *optional))), packages_distributions()
    outside = set(imported_in(folder)) - sys.stdlib_module_names - OWN
    assert "numpy" in outside
    assert [name for name in outside if declared.isdisjoint(map(normalised, providers.get(name, [name])))] == []

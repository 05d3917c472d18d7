"""No warning can be added without being classed as harmless, with a reason."""

import ast
from collections import Counter

from tdrs.support.harmless import Harmless
from tests.support import ROOT

SOURCE = {path.relative_to(ROOT).as_posix(): ast.parse(path.read_text("utf-8")) for path in ROOT.glob("tdrs/**/*.py")}


def files_with(matches):
    return {name for name, tree in SOURCE.items() if any(map(matches, ast.walk(tree)))}


def calls(*names):
    return lambda node: isinstance(node, ast.Call) and ast.unparse(node.func) in names


def test_a_warning_reaches_users_by_one_way_alone():
    """mypy then holds that only a `WarningText` goes that way."""
    assert files_with(calls("WarningText")) == {"tdrs/support/harmless.py"}
    assert files_with(calls("warnings.warn", "logging.warning", "InputWarning")) == {"tdrs/support/errors.py"}
    says_warning = files_with(lambda node: isinstance(node, ast.Constant) and str(node.value).startswith("warning:"))
    assert says_warning == {"tdrs/cli/options.py"}


def test_each_warning_has_a_reason_of_its_own():
    attributes = (node for tree in SOURCE.values() for node in ast.walk(tree) if isinstance(node, ast.Attribute))
    uses = Counter(node.attr for node in attributes if ast.unparse(node.value) == "Harmless")
    assert uses == {one.name: 1 for one in Harmless}
    assert all(len(one.value.split()) > 5 and one.value.endswith(".") for one in Harmless)

import ast

import pytest

import tdrs
from tests.support import ROOT


def imports(pattern):
    trees = [ast.parse(path.read_text()) for path in (ROOT / "tdrs").glob(pattern)]
    assert trees
    nodes = [node for tree in trees for node in ast.walk(tree)]
    plain = {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
    return plain | {
        f"{node.module}.{alias.name}" for node in nodes if isinstance(node, ast.ImportFrom) for alias in node.names
    }


@pytest.mark.parametrize(
    ("pattern", "forbidden"),
    [
        ("visibility/*.py", "tdrs.scheduling"),
        ("scheduling/**/*.py", "tdrs.visibility"),
        ("check.py", "tdrs.scheduling"),
    ],
)
def test_the_stages_and_the_checker_keep_apart(pattern, forbidden):
    assert not [name for name in imports(pattern) if name.startswith(forbidden)]


def test_every_public_name_loads_is_typed_and_is_documented():
    manual, typed = (ROOT / "docs/architecture.md").read_text(), imports("__init__.py")
    for name in tdrs.__all__:
        assert f"{getattr(tdrs, name).__module__}.{name}" in typed
        assert f"`{name}`" in manual

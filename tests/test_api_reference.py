"""The generator of docs/api.md refuses a docstring that does not match its code."""

import importlib
from dataclasses import dataclass

import pytest

import tdrs
from tests.support import ROOT


@pytest.fixture
def reference(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "scripts")
    return importlib.import_module("api_reference")


def undescribed(width_s: int, height_s: int) -> None:
    """Do nothing.

    Args:
        width_s: The width.
    """


def outdated() -> None:
    """Do nothing.

    Args:
        width_s: The width.
    """


def without_result() -> int:
    """Count nothing."""
    return 0


@dataclass
class Bare:
    """A record."""

    width_s: int


@pytest.mark.parametrize(
    ("value", "message"),
    [
        (undescribed, "the parameter height_s is not described"),
        (outdated, "the parameter width_s is described but absent"),
        (without_result, "returns int, but has no Returns: section"),
        (Bare, "the field width_s is not described"),
    ],
)
def test_a_docstring_that_does_not_match_is_refused(reference, value, message):
    with pytest.raises(reference.Undocumented, match=message):
        reference.api({value.__name__: value}, {"Topic": value.__name__})


def test_a_public_name_needs_a_topic(reference):
    with pytest.raises(reference.Undocumented, match="Bare is in 0 topics"):
        reference.api({"Bare": Bare}, {"Topic": ""})


def test_what_is_said_not_to_be_importable_is_not(reference):
    assert [one.__name__ for one in reference.UNEXPORTED if hasattr(tdrs, one.__name__)] == []

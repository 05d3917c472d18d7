"""How long work tells its caller where it stands."""

from collections.abc import Callable

Progress = Callable[[str, float, str], None]
"""A function that a long call reports its progress to.

It receives the name of a stage, the share of that stage that is done, from 0 to 1, and a remark that may be empty. An
exception from it ends the work.
"""


def silent(stage: str, done: float, remark: str) -> None:
    """The default: show nothing."""

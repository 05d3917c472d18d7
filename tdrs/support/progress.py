"""How long work tells its caller where it stands."""

from collections.abc import Callable

Progress = Callable[[str, float, str], None]
"""Called with the name of a stage, the share of it that is done (0 to 1), and a remark that may be empty."""


def silent(stage: str, done: float, remark: str) -> None:
    """The default: show nothing."""

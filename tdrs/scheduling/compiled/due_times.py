"""How a contact postpones a need's due time, for every solver. `instance/standing.py` explains the terms.

This is plain Python, which the searches compile. It lies in this package so that an edit compiles them again.
"""

from typing import Protocol


class Need(Protocol):
    @property
    def allowance_s(self) -> float: ...
    @property
    def headroom_s(self) -> float: ...
    @property
    def max_gap_s(self) -> float: ...


def due_after_s(need: Need, due_s: float, start_s: int, end_s: int, drained_s: float) -> float:
    """The due time after a contact that can send what was recorded in `drained_s`."""
    return min(end_s + need.allowance_s, max(due_s, start_s - need.headroom_s) + drained_s)


def lapse_after_s(need: Need, due_s: float, end_s: int) -> float:
    """When the need becomes unmet, if no contact follows the one that ends then and leaves this due time."""
    return max(end_s, min(due_s, end_s + need.max_gap_s))

"""Random draws, from a 64-bit linear congruential generator with Knuth's MMIX constants."""

from typing import Protocol

import numpy as np

from tdrs.scheduling.compiled.arrays import Array
from tdrs.scheduling.compiled.compiler import inlined

_MULTIPLIER, _INCREMENT = np.uint64(6364136223846793005), np.uint64(1442695040888963407)
_BITS = 40  # Only the top bits of such a generator are random enough.


class HasRandomState(Protocol):
    @property
    def control(self) -> Array:
        """One record, whose field `random` is the generator's state."""


@inlined
def uniform(state: HasRandomState) -> float:
    """A draw from [0, 1)."""
    control = state.control[0]
    control.random = control.random * _MULTIPLIER + _INCREMENT
    return float(np.int64(control.random >> np.uint64(64 - _BITS))) / (1 << _BITS)


@inlined
def below(state: HasRandomState, count: int) -> int:
    """A draw from 0 to count - 1."""
    return int(uniform(state) * count)

"""Names and idioms for numpy."""

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]


def spread(counts: Ints) -> tuple[Ints, Ints]:
    """For each i, and each k below counts[i]: i, and k."""
    counts = counts.astype(np.int64)
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]


def dot(one: Floats, other: Floats) -> float:
    """The same on every processor. The `@` operator calls BLAS, whose rounding is not."""
    return float((one * other).sum())


def are_apart(starts: Ints, ends: Ints) -> bool:
    """Whether spans are in order, with none empty and no two touching, so that merging would change nothing."""
    return bool((starts < ends).all() and (ends[:-1] < starts[1:]).all())

"""The types of compiled code's data."""

from typing import Any

import numpy as np

Array = Any  # numba types the arrays, and their records, when it compiles.
Record = Any


def record(*fields: tuple[str, type]) -> np.dtype[np.void]:
    return np.dtype(list(fields), align=True)

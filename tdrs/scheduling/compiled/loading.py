"""Have compiled code ready before the time of a search begins."""

import inspect
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from tdrs.scheduling.compiled.compiler import Cache, make_ready
from tdrs.scheduling.context import SolveContext


def load(entry: Any, first_call: Callable[[], None], context: SolveContext) -> bool:
    """Load an entry point from the cache, or compile it. Return whether it is ready."""
    if not entry.signatures:
        began, cache = time.monotonic(), Cache.find(Path(inspect.getfile(entry.py_func)).parent)
        if not (cache and cache.is_sound()):
            context.report("Compiling the search, once; this takes about half a minute", 0)
        context.budget.wait_for(partial(make_ready, entry, first_call, cache))
        context.began += time.monotonic() - began
    return not context.budget.spent

"""Have compiled code ready before the time of a search begins."""

import inspect
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from numba.extending import is_jitted

from tdrs.scheduling.compiled.compiler import Cache, make_ready
from tdrs.scheduling.compiled.linking import PartCompiler
from tdrs.scheduling.context import SolveContext

TRANSLATING_SHARE = 0.8  # Of the time. In the rest, LLVM optimises the whole, and reports nothing.


def load(entry: Any, first_call: Callable[[], None], context: SolveContext) -> bool:
    """Load an entry point from the cache, or compile it. Return whether it is ready."""
    if not entry.signatures:
        began, cache = time.monotonic(), Cache.find(Path(inspect.getfile(entry.py_func)).parent)
        earlier, names = len(PartCompiler.begun), _functions_beside(entry)

        def report() -> None:
            if begun := names.intersection(PartCompiler.begun[earlier:]):
                done = TRANSLATING_SHARE * len(begun) / len(names)
                context.report("Compiling the search for later runs too", done, f"{len(begun)} functions")

        context.budget.wait_for(partial(make_ready, entry, first_call, cache), report)
        context.began += time.monotonic() - began
    return not context.budget.spent


def _functions_beside(entry: Any) -> set[str]:
    """The names of the compiled functions in an entry point's package. It may not need them all."""
    package = entry.py_func.__module__.rpartition(".")[0]
    modules = [module for name, module in sys.modules.copy().items() if name.startswith(package)]
    return {one.py_func.__qualname__ for module in modules for one in vars(module).values() if is_jitted(one)}

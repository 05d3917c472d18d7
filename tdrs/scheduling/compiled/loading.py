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
from tdrs.scheduling.context import SolveContext

TRANSLATING_SHARE = 0.8  # Of the time. In the rest, LLVM optimises the whole, and reports nothing.


def load(entry: Any, first_call: Callable[[], None], context: SolveContext) -> bool:
    """Load an entry point from the cache, or compile it. Return whether it is ready."""
    if not entry.signatures:
        began, cache = time.monotonic(), Cache.find(Path(inspect.getfile(entry.py_func)).parent)
        earlier_forms = {function: len(function.signatures) for function in _functions_beside(entry)}

        def report() -> None:
            if count := sum(len(function.signatures) > forms for function, forms in earlier_forms.items()):
                done = TRANSLATING_SHARE * count / len(earlier_forms)
                context.report("Compiling the search for later runs too", done, f"{count} functions")

        context.budget.wait_for(partial(make_ready, entry, first_call, cache), report)
        context.began += time.monotonic() - began
    return not context.budget.spent


def _functions_beside(entry: Any) -> set[Any]:
    """The compiled functions in an entry point's package. It may not need them all."""
    package = entry.py_func.__module__.rpartition(".")[0]
    modules = [module for name, module in sys.modules.copy().items() if name.startswith(package)]
    return {one for module in modules for one in vars(module).values() if is_jitted(one)}

"""Spare numba work that adds nothing to the machine code.

numba compiles a function again for each constant that is passed to it. It also compiles `min`, `max` and `int` as
functions of their own, for each mix of types, and searches all its kinds of container for the meaning of each `if`.
"""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any

from numba import types
from numba.core import ir
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

_NUMBERS = (types.Integer, types.Float, types.Boolean)


def _stand_in(signature_of: Callable[..., Any], emit: Callable[..., Any]) -> Callable[..., None]:
    """A function of numbers for compiled code. numba casts them to suit `signature_of`, and `emit` does the rest."""

    def function() -> None: ...

    class Typing(AbstractTemplate):  # type: ignore[misc]
        key = function

        def generic(self, given: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
            are_numbers = all(isinstance(one, _NUMBERS) for one in given)
            return signature_of(self.context, *given) if are_numbers and not keywords else None

    infer_global(function, types.Function(Typing))
    lower_builtin(function, types.VarArg(types.Any))(emit)
    return function


def _all_alike(typing: Any, *given: Any) -> Any:
    common = typing.unify_types(*given)
    return common(*[common] * len(given))


def _whole(typing: Any, given: Any) -> Any:
    """As with numba's own `int`, a whole number keeps its width."""
    whole = given if isinstance(given, types.Integer) else types.intp
    return whole(given)


def _truth(typing: Any, given: Any) -> Any:
    return types.boolean(given)


def _emit_best(beats: Callable[..., Any], context: Any, builder: Any, signature: Any, numbers: Any) -> Any:
    """As in Python, the first of equals wins."""
    compare = context.get_function(beats, types.boolean(signature.return_type, signature.return_type))
    best, *others = numbers
    for other in others:
        best = builder.select(compare(builder, (other, best)), other, best)
    return best


def _emit_cast(context: Any, builder: Any, signature: Any, numbers: Any) -> Any:
    return context.cast(builder, numbers[0], signature.args[0], signature.return_type)


# These take numbers only, which is all that the searches give them.
_STAND_INS = {
    min: _stand_in(_all_alike, partial(_emit_best, operator.lt)),
    max: _stand_in(_all_alike, partial(_emit_best, operator.gt)),
    int: _stand_in(_whole, _emit_cast),
    bool: _stand_in(_truth, _emit_cast),
}


@register_pass(mutates_CFG=False, analysis_only=False)
class TakeShortcuts(FunctionPass):  # type: ignore[misc]
    """Give whole constants an ordinary type, and replace some builtins by their `_STAND_INS`."""

    _name = "take_shortcuts"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        for block in state.func_ir.blocks.values():
            for assignment in block.find_insts(ir.Assign):
                if isinstance(known := assignment.value, ir.Const | ir.Global):
                    if type(known.value) is int:
                        assignment.value = ir.Const(known.value, known.loc, use_literal_type=False)
                    elif callable(known.value) and known.value in _STAND_INS:
                        assignment.value = ir.Global(known.name, _STAND_INS[known.value], known.loc)
        return True

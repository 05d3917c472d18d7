"""Compile only the branches that a problem can reach."""

from typing import Any

from numba.core import ir
from numba.core.compiler_machinery import FunctionPass, register_pass


@register_pass(mutates_CFG=False, analysis_only=False)
class FoldFalseFields(FunctionPass):  # type: ignore[misc]
    """Replace each read of a reference's `false_fields` by False. numba's next pass drops the branches behind them."""

    _name = "fold_false_fields"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        false_fields = {name for one in state.args for name in getattr(one, "false_fields", ())}
        function = state.func_ir
        for block in function.blocks.values():
            for assignment in block.find_insts(ir.Assign):
                read = assignment.value
                if isinstance(read, ir.Expr) and read.op == "getattr" and read.attr in false_fields:
                    definitions = function._definitions[assignment.target.name]
                    assignment.value = definitions[definitions.index(read)] = ir.Const(False, read.loc)
        return bool(false_fields)

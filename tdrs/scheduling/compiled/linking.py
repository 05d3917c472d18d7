"""Optimise the search once, as a whole.

Left to itself, numba optimises each function together with all that it calls, and makes machine code of that. So the
deep ones are compiled dozens of times. Here a function is only translated, and the entry point links them all.
This leans on numba's inner classes, so `compiler.py` uses it only with a numba that has been tried.
"""

from graphlib import TopologicalSorter
from typing import Any, Self

import llvmlite.binding as llvm
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.typed_passes import NopythonTypeInference
from numba.core.untyped_passes import IRProcessing

from tdrs.scheduling.compiled.pruning import FoldFalseFields
from tdrs.scheduling.compiled.shortcuts import TakeShortcuts

OPTIMISATION_LEVEL = 1  # A higher one takes longer to compile, and makes the search no faster.
_NEEDLESS_PASSES = {
    "IRLegalization",  # It clears each variable after its last use, for the sake of reference counts. There are none.
    "InlineOverloads",  # It types each operation again, to find those that ask to be inlined. The search uses none.
    # These serve whole-array arithmetic, closures, `with`, `raise` and `literally`, none of which the search has.
    "NopythonRewrites",
    "WithLifting",
    "InlineClosureLikes",
    "RewriteDynamicRaises",
    "MakeFunctionToJitFunction",
    "InlineInlinables",
    "FindLiterallyCalls",
    "LiteralUnroll",
    "LiteralPropagationSubPipelinePass",
}


class _Part(JITCodeLibrary):  # type: ignore[misc]
    """The code of a function that only compiled code calls. It is never loaded by itself."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def finalize(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0

    @property
    def codegen(self) -> Self:
        return self

    def set_env(self, name: str, environment: object) -> None:
        """numba would tell the loaded code of its Python objects. It uses none."""


class _Whole(JITCodeLibrary):  # type: ignore[misc]
    def finalize(self) -> None:
        # A definition is linked only if something before it has asked for it.
        self._linking_libraries = list(reversed([*TopologicalSorter(_callees(self)).static_order()]))[1:]
        super().finalize()

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if function.linkage == llvm.Linkage.linkonce_odr:
                function.linkage = llvm.Linkage.internal  # So that it is dropped once it is inlined.
        options = llvm.create_pipeline_tuning_options(speed_level=OPTIMISATION_LEVEL)
        options.loop_vectorization = options.slp_vectorization = options.loop_unrolling = False
        builder = llvm.create_pass_builder(self._codegen._tm, options)
        # To LLVM a record is an array of bytes. Unless a copy becomes a memcpy first, it is made byte by byte.
        copies = llvm.create_new_module_pass_manager()
        copies.add_mem_copy_opt_pass()
        copies.run(self._final_module, builder)
        builder.getModulePassManager().run(self._final_module, builder)


def _callees(library: Any) -> dict[Any, list[Any]]:
    """Of each library that this one reaches. Those that numba has finished hold their own callees already."""
    found, waiting = {}, [library]
    while waiting:
        if (one := waiting.pop()) not in found:
            found[one] = list(one._linking_libraries) if isinstance(one, _Part | _Whole) else []
            waiting += found[one]
    return found


class PartCompiler(Compiler):  # type: ignore[misc]
    library_class = _Part

    def define_pipelines(self) -> list[Any]:
        (pipeline,) = super().define_pipelines()
        usual, pipeline.passes = pipeline.passes, []
        for one, description in usual:
            if one is NopythonTypeInference:
                pipeline.passes.append((TakeShortcuts, "take shortcuts"))
            if one.__name__ not in _NEEDLESS_PASSES:
                pipeline.passes.append((one, description))
            if one is IRProcessing:
                pipeline.passes.append((FoldFalseFields, "fold false fields"))
        pipeline.finalize()
        return [pipeline]

    def _compile_bytecode(self) -> Any:
        self.state.library = self.library_class(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        self.state.library.enable_object_caching()
        return super()._compile_bytecode()


class WholeCompiler(PartCompiler):
    library_class = _Whole

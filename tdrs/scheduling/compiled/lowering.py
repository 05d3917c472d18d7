"""Translate the search into less LLVM code than numba would, since the time of compiling grows with its amount."""

from typing import Any

from numba import types
from numba.core.compiler_machinery import register_pass
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering


class _LeanLower(Lower):  # type: ignore[misc]
    def delvar(self, name: str) -> None:
        """numba would clear a variable after its last use, for the sake of reference counts. There are none."""

    def lower_getitem(self, resty: Any, expr: Any, value: Any, index: Any, signature: Any) -> Any:
        """Read one element of a plain array, without the slices and strides that numba allows for."""
        array_type, index_type = signature.args
        is_plain = isinstance(array_type, types.Array) and (array_type.ndim, array_type.layout) == (1, "C")
        if not (is_plain and isinstance(index_type, types.Integer)):
            return super().lower_getitem(resty, expr, value, index, signature)
        context, builder = self.context, self.builder
        array, layout = self.loadvar(value.name), context.data_model_manager[array_type]
        position = context.cast(builder, self.loadvar(index.name), self.typeof(index.name), types.intp)
        if index_type.signed:  # A negative index counts from the end.
            from_end = builder.add(position, layout.get(builder, array, "nitems"))
            position = builder.select(builder.icmp_signed("<", position, position.type(0)), from_end, position)
        address = builder.gep(layout.get(builder, array, "data"), [position], inbounds=True)
        return context.cast(builder, context.unpack_value(builder, array_type.dtype, address), array_type.dtype, resty)


@register_pass(mutates_CFG=True, analysis_only=False)
class LeanLowering(NativeLowering):  # type: ignore[misc]
    _name = "lean_lowering"
    lowering_class = _LeanLower

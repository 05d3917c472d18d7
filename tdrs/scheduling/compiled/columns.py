"""A type for the flat arrays behind a reference, whose elements take less work to compile.

For each `array[index]`, numba tries dozens of other meanings first, and then writes code that is fit for any slice.
"""

import operator
from typing import Any, ClassVar

from numba import types
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, lower_cast, models, register_model


class Column(types.Array):  # type: ignore[misc]
    """A contiguous array of one dimension. It is an ordinary array, but its reads are never checked for bounds."""


def column_if_flat(array: Any) -> Any:
    is_flat = array.ndim == 1 and array.layout == "C"
    return Column(array.dtype, 1, "C", readonly=not array.mutable, aligned=array.aligned) if is_flat else array


def _as_array(context: Any, builder: Any, column: Column, array: Any, value: Any) -> Any:
    return value


@infer_global(operator.getitem)
class _Element(AbstractTemplate):  # type: ignore[misc]
    metadata: ClassVar = {"target": "cpu"}  # numba tries this before its own, which are for any target.

    def generic(self, given: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
        column, index = given
        if isinstance(column, Column) and isinstance(index, types.Integer):
            return column.dtype(column, types.intp if index.signed else types.uintp)
        return None


def _emit_element(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    (column, index_type), (array, index) = signature.args, values
    model = context.data_model_manager[column]
    if index_type.signed:  # A negative index counts from the end.
        from_end = builder.add(index, model.get(builder, array, "nitems"))
        index = builder.select(builder.icmp_signed("<", index, index.type(0)), from_end, index)
    address = builder.gep(model.get(builder, array, "data"), [index])
    return context.unpack_value(builder, column.dtype, address, align=None if column.aligned else 1)


register_model(Column)(models.ArrayModel)
lower_cast(Column, types.Array)(_as_array)
lower_builtin(operator.getitem, Column, types.Integer)(_emit_element)

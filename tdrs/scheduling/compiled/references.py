"""Pass a named tuple of arrays to compiled code as one address.

numba passes such a tuple as hundreds of separate words, in every call. That makes the code several times larger, and
the compiler several times slower. Compiled functions use a reference just as they would the tuple.
"""

from collections.abc import Iterator
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import NativeValue, infer_getattr, lower_getattr_generic, models, register_model, unbox

from tdrs.scheduling.compiled.columns import column_if_flat
from tdrs.scheduling.compiled.compiler import IS_TUNED

Arrays = TypeVar("Arrays", bound=tuple[Any, ...])
_ARRAY_FIELDS = ("meminfo", "parent", "nitems", "itemsize", "data", "shape", "strides")  # As `_words_of` gives them.


def by_reference(arrays: Arrays, false_fields: tuple[str, ...] = ()) -> Arrays:
    """Only compiled code can use the result. It may take the `false_fields` to be false in every record."""
    return cast(Arrays, _Reference(arrays, false_fields))


class _Reference:
    def __init__(self, arrays: tuple[Any, ...], false_fields: tuple[str, ...]) -> None:
        self._arrays, self._words = arrays, np.array(list(_words_of(arrays)), np.intp)
        self.address = self._words.ctypes.data
        self._numba_type_ = ReferenceType(numba.typeof(arrays), false_fields)


def _words_of(arrays: tuple[Any, ...]) -> Iterator[int]:
    """The tuple as numba lays it out. An array has no owner there, since nothing counts references."""
    no_owner = (0, 0)
    for one in arrays:
        if isinstance(one, tuple):
            yield from _words_of(one)
        else:
            yield from (*no_owner, one.size, one.itemsize, one.ctypes.data, *one.shape, *one.strides)


def _checked_bytes(context: Any, numba_type: Any) -> int:
    """The size of a tuple or an array in `_words_of`. Were numba's layout another, the code would read wild memory."""
    if isinstance(numba_type, numba.types.Array):
        position_of = context.data_model_manager[numba_type].get_field_position
        is_in_order = all(position_of(name) == position for position, name in enumerate(_ARRAY_FIELDS))
        size = len(list(_words_of((np.empty((0,) * numba_type.ndim),)))) * np.dtype(np.intp).itemsize
    else:
        is_in_order, size = True, sum(_checked_bytes(context, member) for member in numba_type.types)
    if not is_in_order or context.get_abi_sizeof(context.get_value_type(numba_type)) != size:
        raise AssertionError(f"numba {numba.__version__} does not lay out {numba_type} as tdrs assumes")
    return size


class ReferenceType(numba.types.Type):  # type: ignore[misc]
    def __init__(self, target: Any, false_fields: tuple[str, ...] = ()) -> None:
        self.target, self.false_fields = target, false_fields
        # Symbols are named after their types. The count keeps the simple and the full search apart in one process.
        super().__init__(f"&{target.instance_class.__name__}{len(false_fields)}")

    @property
    def key(self) -> Any:
        return self.target, self.false_fields

    def member(self, name: str) -> Any:
        member = self.target.types[self.target.fields.index(name)]
        if not isinstance(member, numba.types.Array):
            return ReferenceType(member)
        return column_if_flat(member) if IS_TUNED else member


@register_model(ReferenceType)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, reference: ReferenceType) -> None:
        super().__init__(manager, reference, cgutils.voidptr_t)


@infer_getattr
class _Members(AttributeTemplate):  # type: ignore[misc]
    key = ReferenceType

    def generic_resolve(self, reference: ReferenceType, name: str) -> Any:
        return reference.member(name)


def _load_member(context: Any, builder: Any, reference: ReferenceType, address: Any, name: str) -> Any:
    whole = builder.bitcast(address, context.get_value_type(reference.target).as_pointer())
    member = cgutils.gep_inbounds(builder, whole, 0, reference.target.fields.index(name))
    if isinstance(reference.member(name), ReferenceType):
        return builder.bitcast(member, cgutils.voidptr_t)
    array = builder.load(member)
    array.set_metadata("invariant.load", builder.module.add_metadata([]))  # So that it is not read again and again.
    return array


def _unbox(reference: ReferenceType, given: Any, context: Any) -> Any:
    _checked_bytes(context.context, reference.target)
    address = context.pyapi.object_getattr_string(given, "address")
    pointer = context.pyapi.long_as_voidptr(address)
    context.pyapi.decref(address)
    return NativeValue(pointer)


lower_getattr_generic(ReferenceType)(_load_member)
unbox(ReferenceType)(_unbox)

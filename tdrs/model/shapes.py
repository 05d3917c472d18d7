"""The base of all JSON output. Each package declares the JSON of its results in a module called `shapes`.

A shape both makes the output and, by `make docs`, describes it in docs/json.md. Import these modules only where JSON is
wanted, since pydantic is slow to load.
"""

from collections.abc import Callable, Mapping
from functools import cache
from operator import attrgetter
from types import SimpleNamespace
from typing import Annotated, Any, ClassVar, TypeVar

from pydantic import BaseModel, ConfigDict, SerializerFunctionWrapHandler, model_serializer, model_validator
from pydantic_core import CoreSchema, core_schema

from tdrs.model.time import format_time

Value = TypeVar("Value")
Number = int | float  # A plain `float` would turn 0 into 0.0.
INLINE = object()  # Marks a field whose own keys are printed in its place.


class From:
    """Where a key's value comes from: a dotted path in the result, or a function of the result."""

    def __init__(self, origin: str | Callable[[Any], Any]) -> None:
        self.read = attrgetter(origin) if isinstance(origin, str) else origin


class Time(str):
    """A UTC time such as 2019-05-15T08:30:00Z, which may be given in Unix seconds."""

    @classmethod
    def __get_pydantic_core_schema__(cls, *_: object) -> CoreSchema:
        return core_schema.no_info_plain_validator_function(
            lambda time: time if isinstance(time, str) else format_time(time)
        )


class Shape(BaseModel):
    """One JSON object, with its keys in the order in which they are printed.

    A key has the value of the result's attribute of the same name, unless it is annotated with `From`. A key whose
    default is None is left out when it is None. Its meaning is the docstring under it, or else what the class named by
    `of` says of that attribute.
    """

    model_config = ConfigDict(defer_build=True)
    result_class: ClassVar[type | None]

    def __init_subclass__(cls, of: type | None = None) -> None:
        cls.result_class = of

    @classmethod
    def dump(cls, result: object) -> dict[str, Any]:
        """The result as plain data. A dict can stand in for a result that has no class."""
        return cls.model_validate(result).model_dump()

    @model_validator(mode="before")
    @classmethod
    def _read_values(cls, result: object) -> dict[str, Any]:
        result = SimpleNamespace(**result) if isinstance(result, dict) else result
        return {name: origin.read(result) for name, origin in _origins(cls).items()}

    @model_serializer(mode="wrap")
    def _arrange_keys(self, serialise: SerializerFunctionWrapHandler) -> dict[str, Any]:
        fields = type(self).model_fields
        printed: dict[str, Any] = {}
        for name, value in serialise(self).items():
            if value is not None or fields[name].is_required():
                printed.update(value if INLINE in fields[name].metadata else {name: value})
        return printed


@cache
def _origins(shape: type[Shape]) -> dict[str, From]:
    """An optional key with no `From` has none, and is filled in by the shape around it."""
    fields = shape.model_fields.items()
    same_name = {name: From(name) for name, field in fields if field.is_required()}
    return same_name | {name: one for name, field in fields for one in field.metadata if isinstance(one, From)}


def by_priority(values: Mapping[float, Value]) -> dict[str, Value]:
    """With keys such as "5" and "2.5"."""
    return {f"{priority:.15g}": value for priority, value in values.items()}


class Piece(Shape):
    """One unbroken service, without the antenna's alignment before it and reset after it."""

    antenna: str
    """The antenna. An array is written `A+B`."""
    start: Annotated[Time, From("start_s")]
    """When the service starts."""
    end: Annotated[Time, From("end_s")]
    """When it ends."""

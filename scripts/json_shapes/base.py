"""What the declarations are made of."""

from typing import Any

from pydantic import BaseModel, ConfigDict
from pydantic_core import core_schema

ABSENT: Any = None  # The default of a key that is not always printed. It does not allow null; only the key's type does.


class Shape(BaseModel):
    """One JSON object. The docstrings of a subclass and of its attributes are Markdown, and go on the page."""

    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, use_attribute_docstrings=True)


class Time(str):
    """A UTC time in whole seconds, such as 2019-05-15T08:30:00Z."""

    @classmethod
    def __get_pydantic_core_schema__(cls, source, handler):
        return core_schema.str_schema(pattern=r"^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ$")


class Piece(Shape):
    """One unbroken service, without the antenna's alignment before it and reset after it."""

    antenna: str
    """The antenna. An array is written `A+B`."""
    start: Time
    """When the service starts."""
    end: Time
    """When it ends."""

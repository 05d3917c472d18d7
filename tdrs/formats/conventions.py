"""What a reader must be told, where a table does not say it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from datetime import tzinfo
from functools import cached_property

from tdrs.formats.zones import zone_option
from tdrs.model.time import Horizon

_zone_of_block: ContextVar[str | None] = ContextVar("times_in", default=None)


@dataclass(frozen=True, kw_only=True)
class Conventions:
    """How to read a table that could be read in more than one way.

    Attributes:
        timezone: The zone of times that name none, such as "Europe/Oslo". By default it is that of `times_in`, or UTC.
        sheet: The names of the sheets to read, where several sheets of a workbook hold such a table.
        ignore_column: The headings of columns that are not to be read, whatever they resemble.
        events: The events that times may count from, as in "launch + 45 min", in the form that `read_events` returns.

    Internal:
        horizon: The period that is planned, which tells what a time that is one number counts from.
        own_name: What the windows call a spacecraft that a table names in another way.
    """

    timezone: str | None = field(default_factory=_zone_of_block.get)
    sheet: Sequence[str] = ()
    ignore_column: Sequence[str] = ()
    events: Mapping[str, float] | None = field(default=None, hash=False)
    horizon: Horizon | None = None
    own_name: Callable[[str], str] | None = None

    def __post_init__(self) -> None:
        for name in ("sheet", "ignore_column"):
            given = getattr(self, name)
            object.__setattr__(self, name, (given,) if isinstance(given, str) else tuple(given))

    @cached_property
    def zone(self) -> tzinfo | None:
        return None if self.timezone is None else zone_option(self.timezone)


@contextmanager
def times_in(name: str | None) -> Iterator[None]:
    """Set the default `timezone` of `Conventions`, for the length of a `with` block.

    Args:
        name: A zone such as "Europe/Oslo". None leaves the zone as it is.

    Returns:
        A context manager.

    Raises:
        InputError: The zone is unknown or ambiguous. This is raised on entering the block.
    """
    zone_option(name or "UTC")
    token = _zone_of_block.set(name or _zone_of_block.get())
    try:
        yield
    finally:
        _zone_of_block.reset(token)

"""Other names of a spacecraft, such as its catalogue number. Only the orbits know them."""

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_own_name: ContextVar[Callable[[str], str] | None] = ContextVar("own_name", default=None)


@contextmanager
def spacecraft_found_by(own_name: Callable[[str], str] | None) -> Iterator[None]:
    """In this block, a table's spacecraft that the windows lack is looked up with `own_name`."""
    token = _own_name.set(own_name)
    try:
        yield
    finally:
        _own_name.reset(token)


def with_own_names(cells: list[str], known: Collection[str]) -> list[str]:
    if (own_name := _own_name.get()) is None:
        return cells
    found = {cell: own_name(cell) for cell in set(cells) if cell and cell not in known}
    return [found.get(cell, cell) for cell in cells]

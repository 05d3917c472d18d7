"""The table of usable spans."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from tdrs.formats.conventions import Conventions
from tdrs.formats.output import write_table
from tdrs.formats.tables.headings import Layout
from tdrs.formats.tables.sources import read_table
from tdrs.formats.text import StrPath
from tdrs.model.names import clean_name
from tdrs.model.usable import USABLE_COLUMNS, Usable, Usables, as_usable, require_known, usable_of
from tdrs.model.windows import Window, Windows
from tdrs.support.errors import Noted

if TYPE_CHECKING:
    from pandas import DataFrame

USABLE = Layout("usable", USABLE_COLUMNS[:-1], USABLE_COLUMNS[-1:])


def read_usable(
    path: StrPath, windows: Iterable[Window] | None = None, *, conventions: Conventions | None = None
) -> Usables:
    """Read a table of the spans in which spacecraft can hold a link.

    Args:
        path: The CSV file or workbook.
        windows: If they are given, a spacecraft or an antenna that they lack is refused.
        conventions: How to read what the table does not say, such as its time zone.

    Returns:
        The spans, with their times rounded inward to whole seconds.

    Raises:
        InputError: The file cannot be read, a row is invalid, or a name is unknown.
    """
    return usable_in(path, None if windows is None else Windows.of(windows), conventions or Conventions()).shown()


def usable_in(path: StrPath, known: Windows | None, conventions: Conventions) -> Noted[Usables]:
    table = read_table(path, USABLE, conventions, known.spacecraft if known else ())

    def make(line: int, *cells: object) -> Usable:
        row = usable_of(*cells)
        if known is not None:
            require_known(row, known)
        return row

    spacecraft, antenna = (table.column(name, clean_name) for name in ("spacecraft", "antenna"))
    return Noted(Usables(table.build(make, spacecraft, *table.times("start", "end"), antenna)), table.warnings)


def write_usable(path: StrPath, usable: "Iterable[Usable] | DataFrame") -> int:
    """Write a table of usable spans as CSV.

    Args:
        path: The file to write.
        usable: The spans.

    Returns:
        The number of rows.

    Raises:
        InputError: A span is invalid, or the file cannot be written.
    """
    return write_table(path, as_usable(usable).columns(), "usable")

"""How two versions differ, in their plans and in their inputs."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from tdrs.formats.tables.workbook import is_workbook, read_sheets
from tdrs.formats.text import decode
from tdrs.model.plan import Pieces
from tdrs.model.time import format_time
from tdrs.operations.changes import Changes, changes_between
from tdrs.project.history import History
from tdrs.project.options import RECORDED_OPTIONS
from tdrs.project.record import Record
from tdrs.project.versions import own_files, stored_plan, stored_record
from tdrs.support.errors import without_warnings


@dataclass(frozen=True)
class InputChange:
    """The lines that a file or the options have lost and gained. A workbook's rows count as lines."""

    input: str
    removed: Sequence[str]
    added: Sequence[str]


@dataclass(frozen=True)
class Difference:
    old: int
    new: int
    changes: Changes
    inputs: Sequence[InputChange]

    def as_dict(self) -> dict[str, Any]:
        """What `tdrs diff --json` prints."""
        changes, inputs = [one.as_dict() for one in self.changes], [asdict(one) for one in self.inputs]
        return {"old": self.old, "new": self.new, "changes": changes, "inputs": inputs}


def difference(history: History, old: int, new: int, folder: Path) -> Difference:
    """Version 0 is the empty plan before the first."""
    versions = [history.version(old) if old else None, history.version(new)]
    with without_warnings():
        before, after = (stored_plan(history, one) if one else Pieces() for one in versions)
    records = [stored_record(history, one, folder) if one else None for one in versions]
    if records[0] and records[1]:  # What has rolled out of the horizon was not dropped.
        start_s = max(records[0].horizon.start_s, records[1].horizon.start_s)
        before, after = (Pieces(one for one in plan if one.end_s > start_s) for plan in (before, after))
    inputs = [_change("options", *map(_option_lines, records))]
    was, now = (record.digests if record else {} for record in records)
    files = own_files(folder)
    for record in filter(None, records):
        files |= record.options.files()
    for role in {**was, **now}:
        if was.get(role) != now.get(role):
            name = files[role].name if role in files else role
            inputs.append(_change(name, *(_lines(history, digests.get(role), name) for digests in (was, now))))
    return Difference(old, new, changes_between(before, after), [one for one in inputs if one.removed or one.added])


def _change(name: str, before: Sequence[str], after: Sequence[str]) -> InputChange:
    return InputChange(
        name, [*(Counter(before) - Counter(after)).elements()], [*(Counter(after) - Counter(before)).elements()]
    )


def _option_lines(record: Record | None) -> list[str]:
    if record is None:
        return []
    options = [f"{name} = {value}" for name, value in record.options.given(*RECORDED_OPTIONS).items()]
    now = [] if record.now_s is None else [f"now = {format_time(record.now_s)}"]
    return [*options, *now, *(f"lock {lock}" for lock in record.locks)]


def _lines(history: History, digest: str | None, name: str) -> list[str]:
    if digest is None or not history.has(digest):
        return []
    with without_warnings():
        if is_workbook(data := history.content(digest)):
            return [",".join(cells) for grid in read_sheets(data, name) for _, cells in grid.rows]
        return decode(data, name).splitlines()

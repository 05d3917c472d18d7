"""How two versions differ, in their bookings and in their inputs."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from tdrs.formats.tables.workbook import is_workbook, read_sheets
from tdrs.formats.text import decode
from tdrs.model.bookings import Booking
from tdrs.model.time import format_time
from tdrs.operations.changes import Changes, changes_of
from tdrs.project.files import OWN_FILES
from tdrs.project.inputs.options import RECORDED_OPTIONS
from tdrs.project.inputs.record import Record
from tdrs.project.store.fact_rows import facts_where
from tdrs.project.store.history import History
from tdrs.project.store.ledger import at_version


@dataclass(frozen=True)
class InputChange:
    """The lines that one input has lost and gained. A workbook's rows count as lines.

    Attributes:
        input: The file's name, or "options", "readings" or "facts".
        removed: The lines that only the old version has.
        added: The lines that only the new version has.
    """

    input: str
    removed: Sequence[str]
    added: Sequence[str]


@dataclass(frozen=True)
class Difference:
    """How two versions of a project differ.

    Attributes:
        old: The number of the first version.
        new: The number of the second.
        changes: The changes of the plan.
        inputs: The changes of the inputs.
        marked: The bookings that have another state, but the same time and antenna.
    """

    old: int
    new: int
    changes: Changes
    inputs: Sequence[InputChange]
    marked: Sequence[Booking] = ()


def difference(history: History, old: int | None, new: int | None) -> Difference:
    """Version 0 is the empty plan before the first."""
    new = history.version((newest.version if (newest := history.newest()) else 1) if new is None else new).version
    old = new - 1 if old is None else old
    records = [history.record(history.version(number)) if number else None for number in (old, new)]
    inputs = [_change("options", *map(_option_lines, records))]
    was, now = (record.digests if record else {} for record in records)
    names = OWN_FILES | {role: path.name for record in filter(None, records) for role, path in record.files().items()}
    for role in {**was, **now}:
        if was.get(role) != now.get(role):
            name = names.get(role, role)
            inputs.append(_change(name, *(_lines(history, digests.get(role), name) for digests in (was, now))))
    for name, kinds in (("facts", "'outage', 'refused', 'failed'"), ("readings", "'reading'")):
        facts = (facts_where(history, f"kind IN ({kinds}) AND NOT retracted", version=number) for number in (old, new))
        inputs.append(_change(name, *([str(fact) for fact in own] for own in facts)))
    between = range(min(old, new) + 1, max(old, new) + 1)
    before, after = (at_version(history, number, between) for number in (old, new))
    steps = [(before[name][0], *after[name]) for name in after]
    now_s = records[1].now_s if records[1] else None
    marked = [booking for earlier, booking, _ in steps if earlier and booking and _is_only_marked(earlier, booking)]
    return Difference(old, new, changes_of(steps, now_s), [one for one in inputs if one.removed or one.added], marked)


def _is_only_marked(old: Booking, new: Booking) -> bool:
    return old.piece == new.piece and (old.state, old.refused_pass) != (new.state, new.refused_pass)


def _change(name: str, before: Sequence[str], after: Sequence[str]) -> InputChange:
    return InputChange(
        name, [*(Counter(before) - Counter(after)).elements()], [*(Counter(after) - Counter(before)).elements()]
    )


def _option_lines(record: Record | None) -> list[str]:
    if record is None:
        return []
    options = [f"{name} = {value}" for name, value in record.options.given(*RECORDED_OPTIONS).items()]
    now = [] if record.now_s is None else [f"now = {format_time(record.now_s)}"]
    return [*options, *now, *(f"lock {lock}" for lock in record.locks), *(f"force {need}" for need in record.forced)]


def _lines(history: History, digest: str | None, name: str) -> list[str]:
    if digest is None or not history.has(digest):
        return []
    if is_workbook(data := history.content(digest)):
        return [",".join(cells) for grid in read_sheets(data, name) for _, cells in grid.rows]
    return decode(data, name).splitlines()

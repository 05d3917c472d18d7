"""The rows of the recordings that a project remembers."""

import json
from collections.abc import Iterable

from tdrs.project.remembered import Made, Origin, Remembered
from tdrs.project.store.history import History
from tdrs.project.store.ledger import AMONG

_COLUMNS = ", ".join((*Made._fields, *Origin._fields))


def recordings_since(history: History, time_s: float) -> dict[Made, Origin]:
    return _where(history, "time_s >= ?", time_s)


def recordings_named(history: History, names: Iterable[str]) -> dict[Made, Origin]:
    return _where(history, f"id {AMONG}", json.dumps(list(names)))


def _where(history: History, condition: str, *values: object) -> dict[Made, Origin]:
    rows = history.sql(f"SELECT {_COLUMNS} FROM recordings WHERE {condition}", values)
    return {Made(*made): Origin(need, place, bool(is_row_deleted)) for *made, need, place, is_row_deleted in rows}


def save_recordings(history: History, old: Remembered, new: Remembered) -> None:
    gone = ((one.id, one.time_s) for one in old.keys() - new.keys())
    history.sql_for_each("DELETE FROM recordings WHERE id = ? AND time_s = ?", gone)
    changed = ((*one, *origin) for one, origin in new.items() if old.get(one) != origin)
    history.sql_for_each(f"REPLACE INTO recordings ({_COLUMNS}) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)", changed)

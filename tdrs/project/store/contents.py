"""The plans, records and inputs that versions keep."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from tdrs.formats.protection import PLAN, record_path
from tdrs.formats.tables.plans import parse_plan
from tdrs.formats.text import read_bytes
from tdrs.model.plan import Pieces
from tdrs.project.inputs.options import Options
from tdrs.project.record import Record, parse_record
from tdrs.project.store.history import History, Version
from tdrs.support.errors import InputError


def stored_plan(history: History, version: Version, record: Record | None) -> Pieces | None:
    """None for a plan that a hand edit spoiled."""
    return readable_plan(history.content(version.plan), record)


def readable_plan(data: bytes, record: Record | None) -> Pieces | None:
    with suppress(InputError):
        return parse_plan(data, PLAN, (record.options if record else Options()).conventions()).value
    return None


def stored_record(history: History, version: Version) -> Record | None:
    return parse_record(history.content(version.record), record_path(history.folder / PLAN)) if version.record else None


def store_inputs(history: History, record: Record, others: Mapping[str, Path]) -> list[Path]:
    """Return the files that no longer hold what the record says."""
    new = {
        role: path
        for role, path in (record.files() | dict(others)).items()
        if role in record.digests and not history.has(record.digests[role])
    }
    return [
        path for role, path in new.items() if path.is_file() and history.store(read_bytes(path)) != record.digests[role]
    ]

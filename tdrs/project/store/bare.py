"""A plan outside a project's history. It is kept as its table, with its record beside it."""

import os
from contextlib import suppress
from pathlib import Path

from tdrs.formats.output import is_stream, require_writable, write_bytes
from tdrs.formats.protection import PROJECT, record_path
from tdrs.formats.text import read_bytes
from tdrs.project.inputs.record import Record, parse_record
from tdrs.support.digests import file_digest
from tdrs.support.errors import InputError


def read_record(plan: Path) -> Record | None:
    path, pending = record_path(plan), _pending_path(plan)
    if pending.is_file() and (digest := file_digest(plan)) and digest.encode() in read_bytes(pending):
        path = pending
    return parse_record(read_bytes(path), path) if os.path.lexists(path) else None


def write_with_record(path: Path, plan: bytes, record: Record) -> None:
    """Two files cannot be replaced at once, so the new record waits beside the old until its plan is there."""
    if is_stream(path):
        return write_bytes(path, plan)
    pending = _pending_path(path)
    require_writable(record_path(path), role=PROJECT)
    write_bytes(pending, record.as_bytes(path.parent, plan))
    try:
        write_bytes(path, plan, "plan")
    except InputError:
        pending.unlink(missing_ok=True)
        raise
    with suppress(FileNotFoundError):  # Another command that writes the same plan may have been quicker.
        pending.replace(record_path(path))


def _pending_path(plan: Path) -> Path:
    return plan.with_name(f".{plan.name}.record.new")

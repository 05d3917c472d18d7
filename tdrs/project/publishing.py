"""A folder for each customer, which holds nothing of any other's."""

import re
import time
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from tdrs.formats.exports.events import CANCELLED, Edition, Event, next_events
from tdrs.formats.exports.extract import Extract
from tdrs.formats.output import DRAFT_PREFIX, make_folder, replacing, table_bytes
from tdrs.model.antennas import members
from tdrs.model.plan import Piece, numbered
from tdrs.model.problem import Problem
from tdrs.model.series import series_of
from tdrs.model.time import DAY_S, Horizon
from tdrs.operations.changes import Changes, changes_between
from tdrs.operations.export import rendered, require_sendable
from tdrs.operations.reasons import Diagnoser
from tdrs.project.history import History
from tdrs.project.record import digest_of
from tdrs.project.sent import Sent, last_sent, note_delivered, note_sending
from tdrs.project.versions import in_step, require_newest, stored_plan, stored_record
from tdrs.project.workspace import OpenPlan
from tdrs.support.errors import refusal
from tdrs.web.report import report_bytes

LONGEST_NAME_BYTES = 120
_RESERVED = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)  # By Windows.


@dataclass(frozen=True)
class Publication:
    """The revision that was published, and each customer's folder and changes."""

    revision: int
    folders: Mapping[str, Path]
    changes: Mapping[str, Changes]


def publish(case: OpenPlan, folder: Path, out: Path, agreed: bool) -> Publication:
    """The revision is noted before its files are written, so that no number is ever used for two."""
    require_sendable(case.problem, case.plan, case.now_s)
    make_folder(out)
    with in_step(folder) as history:
        with history.writing():
            history.require_sound()
            require_newest(case.version, history.current().version)
            delivered = last_sent(history, delivered=True)
            sent = _to_send(case, last_sent(history), _flown(history, delivered.version, folder), agreed)
            revision = note_sending(history, sent)

        diagnoser = Diagnoser(case.problem, case.plan, case.now_s)
        folders, changes, files = dict[str, Path](), dict[str, Changes](), dict[Path, bytes]()
        for customer, events in sent.events.items():
            folders[customer] = out / sent.folders[customer]
            changes[customer] = _changes(delivered.events.get(customer, ()), events, case.problem.horizon)
            edition = Edition(revision, sent.time_s, sent.first_day or 0, events)
            for name, data in _files(case, customer, diagnoser, edition, changes[customer], agreed).items():
                files[folders[customer] / name] = data

        with history.writing():
            note_delivered(history, revision)
            _write(files)
    return Publication(revision, folders, changes)


def _flown(history: History, since: int, folder: Path) -> list[Piece]:
    """The pieces that rolling has taken out of the plan since a version. They took place, and are not cancelled."""
    flown: list[Piece] = []
    for version in history.versions(since) if since else ():
        if version.command == "roll" and (record := stored_record(history, version, folder)):
            plan = stored_plan(history, history.version(version.version - 1))
            flown += [piece for piece in plan if piece.end_s <= record.horizon.start_s]
    return flown


def _to_send(case: OpenPlan, last: Sent, flown: Sequence[Piece], agreed: bool) -> Sent:
    horizon, time_s = case.problem.horizon, max(int(time.time()), last.time_s + 1)
    past = [piece for piece in flown if piece.end_s <= horizon.start_s]
    pieces = _by_customer(case.problem, last, dict.fromkeys((*past, *case.plan)))
    folders = dict(last.folders)
    for name in sorted(pieces.keys() - folders.keys()):
        folders[name] = folder_name(name, folders.values())
    from_s = min((piece.start_s for piece in past), default=horizon.start_s)
    events = {name: next_events(last.events.get(name, ()), own, from_s, time_s, agreed) for name, own in pieces.items()}
    first_day = horizon.start_s // DAY_S if last.first_day is None else last.first_day
    return Sent(case.version, time_s, first_day, folders, events)


def _by_customer(problem: Problem, last: Sent, pieces: Iterable[Piece]) -> dict[str, list[Piece]]:
    """A customer with no piece is there too, to learn of that. A deleted request stays with its last owner."""
    owners = {event.piece.request: name for name, events in last.events.items() for event in events}
    owners |= {request.id: request.published_to for request in (*problem.requests, *problem.occurrences)}
    customers = (*last.events, *(request.published_to for request in problem.due))
    found: dict[str, list[Piece]] = {name: [] for name in customers}
    for piece in pieces:
        if owner := owners.get(piece.request) or owners.get(series_of(piece.request)):
            found.setdefault(owner, []).append(piece)
    return found


def folder_name(customer: str, taken: Iterable[str]) -> str:
    """One plain part of a path on any system, and never that of another customer, even where case does not count."""
    name = re.sub(r'[\\/:*?"<>|]', "_", customer).encode()[:LONGEST_NAME_BYTES].decode(errors="ignore").strip(". ")
    if not name or _RESERVED.match(name) or name.casefold() in {other.casefold() for other in taken}:
        return f"{name.replace('.', '_') or 'customer'}-{digest_of(customer.encode())[:8]}"
    return name


def _changes(old: Sequence[Event], new: Sequence[Event], horizon: Horizon) -> Changes:
    before, after = (
        [one.piece for one in events if one.status != CANCELLED and one.piece.end_s > horizon.start_s]
        for events in (old, new)
    )
    return changes_between(before, after)


def _files(
    case: OpenPlan, customer: str, diagnoser: Diagnoser, edition: Edition, changes: Changes, agreed: bool
) -> dict[str, bytes]:
    own = [one for one in case.problem.occurrences if one.published_to == customer]
    ids = {one.id for one in own} | {one.piece.request for one in edition.events if one.status != CANCELLED}
    pieces = [(number, piece) for number, piece in numbered(case.plan) if piece.request in ids]
    antennas = sorted({member for _, piece in pieces for member in members(piece.antenna)})
    extract = Extract(
        case.problem, pieces, own, antennas, case.now_s, agreed, partial(diagnoser.outcome, known=ids), edition
    )
    return {
        "plan.xlsx": rendered(extract, "xlsx"),
        "plan.ics": rendered(extract, "ics"),
        "schedule.xml": rendered(extract, "ccsds"),
        "plan.html": report_bytes(diagnoser, own, f"{customer}, revision {edition.revision}"),
        "changes.csv": table_bytes(changes.columns()),
    }


def _write(files: Mapping[Path, bytes]) -> None:
    for path in files:
        if path.is_symlink() or path.parent.is_symlink():
            raise refusal(
                "is a link, which could lead outside the folder", "Remove it, or publish elsewhere.", str(path)
            )
    for folder in {path.parent for path in files}:
        for draft in make_folder(folder).glob(f"{DRAFT_PREFIX}*"):  # Of a publication that was killed.
            draft.unlink()
    with ExitStack() as drafts:  # No file is replaced until all are written.
        for path, data in files.items():
            drafts.enter_context(replacing(path)).write_bytes(data)

"""A folder for each customer, which holds nothing of any other's."""

import re
import time
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import astuple, dataclass, field
from functools import partial
from pathlib import Path

from tdrs.formats.exports.events import CANCELLED, Edition, Event, next_events
from tdrs.formats.exports.extract import Extract
from tdrs.formats.output import make_folder, replacing, table_bytes
from tdrs.formats.versioned import parse_versioned, versioned_bytes
from tdrs.model.antennas import members
from tdrs.model.plan import PLAN_COLUMNS, Piece, numbered
from tdrs.model.series import series_of
from tdrs.model.time import DAY_S, Horizon
from tdrs.operations.changes import Changes, changes_between
from tdrs.operations.export import rendered, require_sendable
from tdrs.operations.reasons import Diagnoser
from tdrs.project.history import HISTORY, History
from tdrs.project.record import digest_of
from tdrs.project.versions import in_step, require_newest, stored_plan, stored_record
from tdrs.project.workspace import OpenPlan
from tdrs.support.errors import refusal
from tdrs.web.report import report_bytes

FORMAT_VERSION = 1
LONGEST_NAME_BYTES = 120
_RESERVED = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)  # By Windows.


@dataclass(frozen=True)
class Publication:
    """The revision that was published, and each customer's folder and changes."""

    revision: int
    folders: Mapping[str, Path]
    changes: Mapping[str, Changes]


@dataclass(frozen=True)
class _State:
    """What a publication sent. `first_day` keeps this project's ids apart from those of other days."""

    version: int = 0
    time_s: int = 0
    first_day: int | None = None
    folders: Mapping[str, str] = field(default_factory=dict)
    events: Mapping[str, Sequence[Event]] = field(default_factory=dict)

    def as_bytes(self) -> bytes:
        events = {name: [[*astuple(one.piece)[:-1], *one[1:]] for one in own] for name, own in self.events.items()}
        return versioned_bytes(FORMAT_VERSION, {**vars(self), "events": events})


def publish(case: OpenPlan, folder: Path, out: Path, agreed: bool) -> Publication:
    """The revision is noted before its files are written, so that no number is ever used for two."""
    require_sendable(case.problem, case.plan, case.now_s)
    make_folder(out)
    with in_step(folder) as history:
        with history.writing():
            history.require_sound()
            require_newest(case.version, (history.newest() or history.version(1)).version)
            last, delivered = _stored(history, delivered=False), _stored(history, delivered=True)
            state = _next_state(case, last, _flown(history, delivered.version, folder), agreed)
            row = (case.version, history.store(state.as_bytes()))
            revision = history.sql("INSERT INTO publications (version, state) VALUES (?, ?)", row).lastrowid or 0
        changes = {
            name: _changes(delivered.events.get(name, ()), own, case.problem.horizon)
            for name, own in state.events.items()
        }
        folders = {name: out / state.folders[name] for name in state.events}
        diagnoser, files = Diagnoser(case.problem, case.plan, case.now_s), dict[Path, bytes]()
        for name, own in folders.items():
            edition = Edition(revision, state.time_s, state.first_day or 0, state.events[name])
            files |= {
                own / file: data for file, data in _files(case, name, diagnoser, edition, changes[name], agreed).items()
            }
        with history.writing():
            if history.sql("SELECT MAX(number) FROM publications").fetchone()[0] != revision:
                raise refusal("another publication has begun meanwhile", "Let that one finish; this one wrote nothing.")
            _write(files)
            history.sql("UPDATE publications SET delivered = 1 WHERE number = ?", (revision,))
    return Publication(revision, folders, changes)


def _stored(history: History, delivered: bool) -> _State:
    query = "SELECT state FROM publications WHERE delivered >= ? ORDER BY number DESC LIMIT 1"
    if not (row := history.sql(query, (delivered,)).fetchone()):
        return _State()
    with parse_versioned(history.content(row[0]), HISTORY, FORMAT_VERSION, "Put back a copy.") as content:
        split = len(PLAN_COLUMNS) - 1
        events = {
            name: [Event(Piece(*one[:split]), *one[split:]) for one in own] for name, own in content["events"].items()
        }
        return _State(content["version"], content["time_s"], content["first_day"], content["folders"], events)


def _flown(history: History, since: int, folder: Path) -> list[Piece]:
    """The pieces that rolling has taken out of the plan since a version. They took place, and are not cancelled."""
    flown: list[Piece] = []
    for version in history.versions(since) if since else ():
        if version.command == "roll" and (record := stored_record(history, version, folder)):
            plan = stored_plan(history, history.version(version.version - 1))
            flown += [piece for piece in plan if piece.end_s <= record.horizon.start_s]
    return flown


def _next_state(case: OpenPlan, last: _State, flown: Sequence[Piece], agreed: bool) -> _State:
    problem, time_s = case.problem, max(int(time.time()), last.time_s + 1)
    owners = {one.piece.request: name for name, own in last.events.items() for one in own}
    owners |= {one.id: one.published_to for one in (*problem.requests, *problem.occurrences)}
    pieces: dict[str, list[Piece]] = {name: [] for name in (*last.events, *(one.published_to for one in problem.due))}
    past = [piece for piece in flown if piece.end_s <= problem.horizon.start_s]
    for piece in dict.fromkeys((*past, *case.plan)):
        if owner := owners.get(piece.request) or owners.get(series_of(piece.request)):
            pieces.setdefault(owner, []).append(piece)
    folders = dict(last.folders)
    for name in sorted(pieces.keys() - folders.keys()):
        folders[name] = folder_name(name, folders.values())
    from_s = min((piece.start_s for piece in past), default=problem.horizon.start_s)
    events = {name: next_events(last.events.get(name, ()), own, from_s, time_s, agreed) for name, own in pieces.items()}
    first_day = problem.horizon.start_s // DAY_S if last.first_day is None else last.first_day
    return _State(case.version, time_s, first_day, folders, events)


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
        for draft in make_folder(folder).glob(".tdrs-*"):  # Of a publication that was killed.
            draft.unlink()
    with ExitStack() as drafts:  # No file is replaced until all are written.
        for path, data in files.items():
            drafts.enter_context(replacing(path)).write_bytes(data)

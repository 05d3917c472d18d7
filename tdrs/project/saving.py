"""From a state to its store. In a project that is one transaction, and the files follow."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from tdrs.formats.protection import EDITS, record_path
from tdrs.formats.tables.plans import plan_bytes
from tdrs.operations.changes import RENAMED
from tdrs.project import files
from tdrs.project.inputs.demonstration import save_beside
from tdrs.project.inputs.desk_requests import DeskRequests
from tdrs.project.inputs.options import options_for
from tdrs.project.saved import Conflict, Saved
from tdrs.project.state import State
from tdrs.project.store.bare import read_record, write_with_record
from tdrs.project.store.history import Author, History
from tdrs.project.store.states import save_rows
from tdrs.support.digests import digest_of, file_digest
from tdrs.support.errors import Fault, option
from tdrs.support.harmless import Harmless, WarningText


def save(state: State, command: str, note: str) -> State:
    """As a project's next version, unless anything has been saved since it was read. Return it as it is saved."""
    warnings: list[WarningText] = []
    with files.changing(state.path.parent, warnings) as history:
        state = add_version(history, state, Author.of_this_command(command, note))
    files.keep_windows(state.inputs.tables.geometry)
    return state.saying(warnings)


def add_version(history: History, state: State, author: Author, only_if_changed: bool = False) -> State:
    """With `only_if_changed`, facts that leave the plan as it is are added to the newest version instead."""
    saved, folder = state.saved, history.folder
    require_unchanged(history, state)
    version = saved.version
    if state.changes() if only_if_changed else True:
        state = _with_desk_requests_written(state)
        _keep_inputs_that_are_replaced(history, state, author)
        record, plan = state.record(), plan_bytes(state.plan)
        files.store_inputs(history, state.inputs.files(), record.digests)
        for data in state.inputs.own.values():
            history.store(data)
        stored = record.as_bytes(folder, plan)
        for path, data in {**state.rewrites, record_path(state.path): stored, state.path: plan}.items():
            files.write_later(history, path, data)
        version = history.add(author, digest_of(plan), digest_of(stored), _decides(state))
        own = dict(saved.own) | {
            role: state.rewrites[path]
            for role, name in files.OWN_FILES.items()
            if (path := folder / name) in state.rewrites
        }
        saved = replace(saved, record=record, own=own, version=version)
    save_rows(history, state, version, author)
    saved = replace(
        saved,
        stamp=history.stamp(),
        bookings=state.decisions.bookings,
        booking_count=state.decisions.booking_count,
        facts=state.facts,
        checkpoints=state.needs.checkpoints,
        remembered=state.needs.remembered,
        requests=state.decisions.requests.requests,
        earlier=None,
    )
    lasting = (*state.inputs.warnings, *state.decisions.requests.warnings(state.inputs.tables.problem))
    return replace(state, saved=saved, reasons={}, rewrites={}, warnings=lasting)


def is_current(state: State) -> bool:
    """Whether it is still the newest version, and its inputs are still what they were."""
    with files.reading(state.path.parent) as (history, _), suppress(Conflict):
        require_unchanged(history, state)
        return True
    return False


def require_unchanged(history: History, state: State) -> None:
    require_newest(state.version, newest.version if (newest := history.newest()) else 0)
    if state.saved.stamp != history.stamp():
        cause = "the plan was edited, or some bookings were marked as agreed while this change was being made"
        raise Conflict(Fault(cause, "Nothing was changed. Try again.", code="conflict"))
    if changed := changed_input(state, files.own_files(history.folder, history)):
        raise Conflict(
            Fault("changed while the plan was made", "Nothing was saved. Try again.", str(changed), code="conflict")
        )


def changed_input(state: State, own: Mapping[str, bytes]) -> Path | None:
    """A file that no longer holds what the state was made from."""
    inputs, paths = state.inputs, {role: state.path.with_name(name) for role, name in files.OWN_FILES.items()}
    changed = [path for role, path in paths.items() if own.get(role) != state.saved.own.get(role)]
    read = () if inputs.are_stored else inputs.files().items()
    return next(iter([*changed, *(path for role, path in read if file_digest(path) != inputs.digests.get(role))]), None)


def require_newest(base: int, newest: int) -> None:
    if base != newest:
        cause = f"the plan is now at version {newest}, but this change was based on version {base}"
        raise Conflict(Fault(cause, "Nothing was changed. Look at the new version, and try again.", code="conflict"))


def _with_desk_requests_written(state: State) -> State:
    """A file of an earlier format is written too, since its outages have just become facts."""
    old, data = state.saved.own.get("edits"), state.decisions.requests.as_bytes()
    if data == (old or DeskRequests().as_bytes()):
        return state
    inputs = replace(state.inputs, own={**state.inputs.own, "edits": data})
    return replace(state, inputs=inputs, rewrites={**state.rewrites, state.path.with_name(EDITS): data})


def _keep_inputs_that_are_replaced(history: History, state: State, author: Author) -> None:
    """Before a restore overwrites a file that no version has, today's files become a version of their own."""
    record, newest = state.saved.record, history.newest()
    is_lost = any(path.is_file() and not history.has(file_digest(path) or "") for path in state.rewrites)
    if record and newest and state.inputs.are_stored and not state.inputs.fault and is_lost:
        paths = record.files() | {role: history.folder / name for role, name in files.OWN_FILES.items()}
        digests = {**record.digests, **{role: digest for role, path in paths.items() if (digest := file_digest(path))}}
        files.store_inputs(history, paths, digests)
        found = replace(record, digests=digests).as_bytes(history.folder, history.content(newest.plan))
        history.add(author._replace(note="the inputs as they were found"), newest.plan, history.store(found), False)


def _decides(state: State) -> bool:
    """Whether there is anything in it to undo."""
    old, new = state.saved.record, state.record()
    return (
        old is None
        or state.decisions.requests.requests != state.saved.requests
        or (old.locks, old.forced, old.horizon.end_s) != (new.locks, new.forced, new.horizon.end_s)
        or any(
            was is None
            or (was.is_dropped, was.antenna, was.start_s, was.end_s)
            != (one.is_dropped, one.antenna, one.start_s, one.end_s)
            for was, one in state.changed_bookings
            if state.reasons.get(one.id) != RENAMED
        )
    )


def save_alone(state: State, path: Path, note: str) -> State:
    """As a plan with its record beside it, and with any tables that stood in for missing ones."""
    read_record(path)  # One that is damaged or from a newer release is not replaced.
    saved, warnings = save_beside(path, state.inputs.stand_ins)
    digests = {**state.inputs.digests, **{role: file_digest(file) or "" for role, file in saved.items()}}
    inputs = replace(state.inputs, options=options_for(saved).over(state.inputs.options), digests=digests)
    state = replace(state, inputs=inputs, saved=Saved(path=path, pieces=state.plan), warnings=warnings)
    write_with_record(path, plan_bytes(state.plan), state.record())
    lost = f"{option('note')} is kept only for the plan.csv of a project, which tdrs init makes."
    return state.saying(Harmless.NOTE_WITHOUT_HISTORY.notes(*([lost] if note else [])))

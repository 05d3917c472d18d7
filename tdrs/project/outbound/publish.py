"""Publish a revision: work out what it tells, make its files, and save all that as one change."""

import math
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from tdrs.formats.output import make_folder, require_writable
from tdrs.model.plan import Piece
from tdrs.operations.changes import Changes
from tdrs.operations.export import require_sendable
from tdrs.project import files
from tdrs.project.clock import real_time_s
from tdrs.project.edits.base import require_history
from tdrs.project.inputs.demonstration import require_real
from tdrs.project.inputs.geometry import sky_for
from tdrs.project.outbound.customers import CustomerFiles
from tdrs.project.outbound.notices import News
from tdrs.project.outbound.providers import ProviderFiles
from tdrs.project.outbound.recordings import RecordingNews
from tdrs.project.saved import Conflict
from tdrs.project.saving import add_version
from tdrs.project.state import State
from tdrs.project.store.history import Author, History
from tdrs.project.store.ledger import last_entry
from tdrs.project.store.sent import (
    Issue,
    Recipient,
    Role,
    customers_told_of_recordings,
    newest_issue,
    recipient_folders,
    save_issue,
    save_notices,
    save_recipient_folders,
    save_recording_notices,
)
from tdrs.support.digests import digest_of
from tdrs.support.errors import Fault, refusal
from tdrs.support.harmless import WarningText

if TYPE_CHECKING:
    from tdrs.visibility.sky import Sky

Value = TypeVar("Value")

PUBLISHED = "published"
LONGEST_NAME_BYTES = 120
_RESERVED = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)  # By Windows.


@dataclass(frozen=True)
class Publication:
    """What `Project.publish` wrote.

    Attributes:
        revision: The number of the revision that was published.
        folders: Each customer's folder.
        changes: Each customer's changes.
        warnings: The warnings that publishing gave.
        provider_folders: Each provider's folder.
        provider_changes: Each provider's changes.
        changed_recordings: For each customer who has recordings, the ids of those that have changed.
    """

    revision: int
    folders: Mapping[str, Path]
    changes: Mapping[str, Changes]
    warnings: Sequence[WarningText] = ()
    provider_folders: Mapping[str, Path] = field(default_factory=dict)
    provider_changes: Mapping[str, Changes] = field(default_factory=dict)
    changed_recordings: Mapping[str, Sequence[str]] = field(default_factory=dict)


def publish(state: State, out: Path, dry_run: bool) -> Publication:
    require_history(state)
    require_sendable(state.problem, state.plan, state.now_s)
    require_real(state.inputs.options, state.problem.requests)
    folder, warnings = state.path.parent, list(state.warnings)
    if sky := sky_for(state.inputs.options, state.problem.horizon):
        require_fresh_orbits(state, sky, state.plan)
    with files.reading(folder) as (history, _), history.reading():
        last = newest_issue(history)
        issue, news, folders = _next_revision(history, state, _as_from(folder, out), sky)
        recordings = RecordingNews(history, state, issue.revision)
        since = _last_revision_for(history, issue.out)
    changes = {recipient: news.changes_since(recipient, since) for recipient in folders}

    if not dry_run:
        makers = {
            "customer": CustomerFiles(state, issue, news, recordings, since, sky).of,
            "provider": ProviderFiles(state, issue, news, sky).of,
        }
        contents = {
            out / folders[recipient] / name: data
            for recipient, own in changes.items()
            for name, data in makers[recipient.role](recipient, own).items()
        }
        _require_deliverable(make_folder(out), contents)
        with files.changing(folder, warnings) as history:
            if newest_issue(history) != last:
                raise Conflict(Fault("another revision was published meanwhile", "This one wrote nothing. Try again."))
            saved = add_version(history, state, Author.of_this_command("publish", ""), only_if_changed=True)
            save_issue(history, issue._replace(version=saved.version, last_entry=last_entry(history)))
            save_notices(history, news.fresh)
            save_recording_notices(history, recordings.fresh)
            save_recipient_folders(history, folders)
            for path, data in contents.items():
                files.write_later(history, path, data, is_kept=False)
        files.keep_windows(state.inputs.tables.geometry)
    places = {recipient: out / name for recipient, name in folders.items()}
    return Publication(
        issue.revision,
        _of_role("customer", places),
        _of_role("customer", changes),
        warnings,
        _of_role("provider", places),
        _of_role("provider", changes),
        {name: [one.new.recording for one in recordings.changes_since(name, since)] for name in recordings.customers()},
    )


def last_published_from_s(folder: Path) -> float:
    """The start of the horizon that the last revision was about, if it told of recordings."""
    with files.reading(folder) as (history, _):
        last = newest_issue(history) if customers_told_of_recordings(history) else None
        record = last and history.record(history.version(last.version))
    return record.horizon.start_s + 1 if record else math.inf


def require_fresh_orbits(state: State, sky: "Sky", pieces: Iterable[Piece]) -> None:
    """Under the real clock, for the spacecraft that have service to come."""
    if state.inputs.options.clock == "real" and (now_s := state.now_s) is not None:
        sky.require_fresh({one.spacecraft for one in pieces if one.end_s > now_s}, now_s)


def _require_deliverable(out: Path, paths: Iterable[Path]) -> None:
    for path in paths:
        if path.is_symlink() or path.parent.is_symlink():
            remedy = "Remove it, or publish elsewhere."
            raise refusal("is a symbolic link, which could lead outside the folder", remedy, str(path))
        require_writable(path if os.path.lexists(path.parent) else out / path.parent.name)


def _of_role(role: Role, by_recipient: Mapping[Recipient, Value]) -> dict[str, Value]:
    return {recipient.name: value for recipient, value in by_recipient.items() if recipient.role == role}


def _next_revision(
    history: History, state: State, out: str, sky: "Sky | None"
) -> tuple[Issue, News, dict[Recipient, str]]:
    """A customer or a provider with no booking gets a folder too, to learn of that."""
    last = newest_issue(history) or Issue(0, 0, 0, 0, "")
    time_s = max(real_time_s(), last.time_s + 1)  # Some calendars ignore an update whose stamp is not later.
    issue = Issue(last.revision + 1, state.version, last_entry(history), time_s, out)
    news, folders = News(history, state, issue, last.last_entry, sky), recipient_folders(history)
    asking = {Recipient("customer", request.published_to) for request in state.problem.due}
    asking |= {Recipient("customer", take.customer) for take in state.problem.take_by_id.values()}
    asking |= {Recipient("provider", name) for name in state.problem.rules.antenna_provider.values()}
    for recipient in sorted(asking.union(news.recipients()) - folders.keys()):
        folders[recipient] = folder_name(recipient.name, folders.values())
    return issue, news, folders


def _last_revision_for(history: History, out: str) -> int:
    """Each folder has its own last revision. A new one, other than the usual, starts from the last of any."""
    last = newest_issue(history, "stage = 'delivered' AND out = ?", out)
    if last is None and out != PUBLISHED:
        usual = newest_issue(history, "stage = 'delivered' AND out = ?", PUBLISHED)
        last = usual or newest_issue(history, "stage = 'delivered'")
    return last.revision if last else 0


def _as_from(folder: Path, out: Path) -> str:
    whole, base = Path(os.path.realpath(out.parent), out.name), os.path.realpath(folder)
    return (whole.relative_to(base) if whole.is_relative_to(base) else whole).as_posix()


def folder_name(recipient: str, taken: Iterable[str]) -> str:
    """One plain part of a path on any system, and never that of another recipient, even where case does not count."""
    name = re.sub(r'[\\/:*?"<>|]', "_", recipient).encode()[:LONGEST_NAME_BYTES].decode(errors="ignore").strip(". ")
    if not name or _RESERVED.match(name) or name.casefold() in {other.casefold() for other in taken}:
        return f"{name.replace('.', '_') or 'customer'}-{digest_of(recipient.encode())[:8]}"
    return name

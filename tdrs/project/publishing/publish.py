"""Publish a revision: note what it tells, make its files, and deliver them."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from tdrs.formats.output import make_folder
from tdrs.operations.changes import Changes
from tdrs.operations.export import require_sendable
from tdrs.project.clock import real_time_s
from tdrs.project.edits.base import ledger_of
from tdrs.project.inputs.demonstration import require_real
from tdrs.project.open_plan import OpenPlan, require_fresh_orbits
from tdrs.project.publishing.customers import CustomerFiles
from tdrs.project.publishing.delivery import deliver, discard, require_deliverable, stage
from tdrs.project.publishing.notices import News
from tdrs.project.publishing.providers import ProviderFiles
from tdrs.project.service import Proposal, save
from tdrs.project.store import entries
from tdrs.project.store.history import Author, History
from tdrs.project.store.sent import (
    Issue,
    Recipient,
    Role,
    newest_issue,
    recipient_folders,
    save_issue,
    save_notices,
    save_recipient_folders,
)
from tdrs.project.versions import in_step, require_unchanged
from tdrs.support.digests import digest_of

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
    """

    revision: int
    folders: Mapping[str, Path]
    changes: Mapping[str, Changes]
    warnings: Sequence[str] = ()
    provider_folders: Mapping[str, Path] = field(default_factory=dict)
    provider_changes: Mapping[str, Changes] = field(default_factory=dict)


def publish(proposal: Proposal, folder: Path, out: Path) -> Publication:
    """The revision is noted before its files are made, so that no number is ever used for two."""
    current = proposal.after
    assert current
    require_sendable(current.problem, current.plan, current.now_s)
    require_real(current.record.options, current.problem.requests)
    if sky := current.sky():
        require_fresh_orbits(current, sky, current.plan)
    make_folder(out)
    with in_step(folder) as history:
        with history.writing():
            require_unchanged(history, current.version, ledger_of(current))
            issue, news, folders = _begin(history, current, _as_from(folder, out), sky)
            since = _last_revision_for(history, issue.out)
        changes = {recipient: news.changes_since(recipient, since) for recipient in folders}
        makers = {
            "customer": CustomerFiles(current, issue, news).of,
            "provider": ProviderFiles(current, issue, news, sky).of,
        }
        files = {
            Path(folders[recipient], name): data
            for recipient, own in changes.items()
            for name, data in makers[recipient.role](recipient, own).items()
        }
        require_deliverable(out, files)
        stage(out, issue.revision, files)
        try:
            _save_ledger(folder, proposal, current)
        except BaseException:
            discard(out, issue.revision)
            raise
        deliver(history, issue)
    places = {recipient: out / name for recipient, name in folders.items()}
    return Publication(
        issue.revision,
        _of_role("customer", places),
        _of_role("customer", changes),
        provider_folders=_of_role("provider", places),
        provider_changes=_of_role("provider", changes),
    )


def _of_role(role: Role, by_recipient: Mapping[Recipient, Value]) -> dict[str, Value]:
    return {recipient.name: value for recipient, value in by_recipient.items() if recipient.role == role}


def _begin(
    history: History, current: OpenPlan, out: str, sky: "Sky | None"
) -> tuple[Issue, News, dict[Recipient, str]]:
    """A customer or a provider with no booking gets a folder too, to learn of that."""
    last = newest_issue(history) or Issue(0, 0, 0, 0, "", "delivered")
    time_s = max(real_time_s(), last.time_s + 1)  # Some calendars ignore an update whose stamp is not later.
    issue = Issue(last.revision + 1, current.version, entries.last_entry(history), time_s, out, "begun")
    news, folders = News(history, current, issue, last.last_entry, sky), recipient_folders(history)
    asking = {Recipient("customer", request.published_to) for request in current.problem.due}
    asking |= {Recipient("provider", name) for name in current.problem.rules.antenna_provider.values()}
    for recipient in sorted(asking.union(news.recipients()) - folders.keys()):
        folders[recipient] = folder_name(recipient.name, folders.values())
    save_issue(history, issue)
    save_notices(history, news.fresh)
    save_recipient_folders(history, folders)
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


def _save_ledger(folder: Path, proposal: Proposal, current: OpenPlan) -> None:
    """An agreement changes no plan, and so adds no version. A failure that an outage has brought to light does."""
    ledger = ledger_of(current)
    if proposal.changes:
        save(folder, current, "publish", "", {})
    elif ledger.unsaved:
        with in_step(folder) as history, history.writing():
            require_unchanged(history, current.version, ledger)
            saved = replace(ledger, levels=entries.levels_at(history, current.version))
            entries.save_ledger(history, saved, current.version, Author.of_this_command(), "publish", "")


def folder_name(recipient: str, taken: Iterable[str]) -> str:
    """One plain part of a path on any system, and never that of another recipient, even where case does not count."""
    name = re.sub(r'[\\/:*?"<>|]', "_", recipient).encode()[:LONGEST_NAME_BYTES].decode(errors="ignore").strip(". ")
    if not name or _RESERVED.match(name) or name.casefold() in {other.casefold() for other in taken}:
        return f"{name.replace('.', '_') or 'customer'}-{digest_of(recipient.encode())[:8]}"
    return name

"""Put a revision's files in place, all or none.

They are first staged in a hidden folder, and the history then notes that. If the command is killed after that, the next
one finishes the work. If a file cannot be replaced, those that were are put back.
"""

import os
import shutil
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from tdrs.formats.output import DRAFT_PREFIX, make_folder, require_writable, write_bytes
from tdrs.project.store.history import History
from tdrs.project.store.sent import Issue, newest_issue, save_issue
from tdrs.support.errors import InputError, refusal, warn
from tdrs.support.harmless import Harmless

_OLD = ".old"  # In the staging folder. No recipient's folder begins with a dot.


def require_deliverable(out: Path, files: Iterable[Path]) -> None:
    """`files` are as from `out`."""
    for path in (out / name for name in files):
        if path.is_symlink() or path.parent.is_symlink():
            remedy = "Remove it, or publish elsewhere."
            raise refusal("is a symbolic link, which could lead outside the folder", remedy, str(path))
        if os.path.lexists(path.parent):
            require_writable(path)


def stage(out: Path, revision: int, files: Mapping[Path, bytes]) -> None:
    try:
        for name, data in files.items():
            path = _staging(out, revision) / name
            write_bytes(make_folder(path.parent) / path.name, data)
    except BaseException:
        discard(out, revision)
        raise


def discard(out: Path, revision: int) -> None:
    shutil.rmtree(_staging(out, revision), ignore_errors=True)


def deliver(history: History, issue: Issue) -> None:
    with history.writing():
        if newest_issue(history) != issue:
            discard(history.folder / issue.out, issue.revision)
            raise refusal(
                "another publication started while this one was being prepared",
                "Let that one finish; this one wrote nothing.",
            )
        save_issue(history, issue._replace(stage="staged"))
    _finish(history)


def finish_staged(history: History) -> None:
    """Finish a publication that was killed."""
    if (issue := newest_issue(history)) and issue.stage == "staged":
        try:
            _finish(history)
        except InputError as error:
            warn(
                Harmless.FILE_KEPT_IN_STEP.notes(
                    f"Revision {issue.revision} was interrupted, and cannot be finished: {error.faults[0]}"
                )
            )


def _finish(history: History) -> None:
    with history.writing():
        issue = newest_issue(history)
        if issue is None or issue.stage != "staged":  # Another command was quicker.
            return
        out = history.folder / issue.out
        failure = _move_in(_staging(out, issue.revision), out)
        save_issue(history, issue._replace(stage="begun" if failure else "delivered"))
    for left in out.glob(f"{DRAFT_PREFIX}revision-*"):  # Its own, and those of publications that were killed.
        shutil.rmtree(left, ignore_errors=True)
    if failure:
        remedy = "Nothing was published. Close it in other programs, and publish again."
        raise refusal(f"cannot be replaced: {failure.strerror}", remedy, str(failure.filename2 or failure.filename))


def _move_in(staging: Path, out: Path) -> OSError | None:
    names = [path.relative_to(staging) for path in sorted(staging.glob("[!.]*/*"))]
    replaced = []
    try:
        for name in names:
            (out / name).parent.mkdir(exist_ok=True)
            if (out / name).exists():
                (staging / _OLD / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copy2(out / name, staging / _OLD / name)
                shutil.copymode(out / name, staging / name)
        for name in names:
            (staging / name).replace(out / name)
            replaced.append(name)
    except OSError as error:
        for name in replaced:
            with suppress(OSError):
                if (staging / _OLD / name).exists():
                    (staging / _OLD / name).replace(out / name)
                else:
                    (out / name).unlink()
        return error
    return None


def _staging(out: Path, revision: int) -> Path:
    return out / f"{DRAFT_PREFIX}revision-{revision}"

"""The project as the server holds it: read again when a file changes, and changed by one caller at a time."""

import os
import threading
from collections.abc import Callable
from contextlib import suppress

from tdrs.desk.schemas import Saved, SearchIn
from tdrs.desk.search import Search
from tdrs.evaluate.check import check_plan
from tdrs.project.project import Project
from tdrs.project.record import digest_of
from tdrs.project.versions import PLAN, Conflict, require_newest
from tdrs.project.workspace import OpenPlan
from tdrs.support.errors import Fault, noting_warnings, refusal


class Desk:
    def __init__(self, project: Project) -> None:
        self.project, self.lock = project, threading.RLock()
        self.search: Search | None = None
        self.remarks: list[str] = []  # The warnings from reading the inputs.
        self._case: OpenPlan | None = None
        self._stamp = ""

    def stamp(self) -> str:
        """A digest of the times and sizes of the project's files."""
        folder, case = self.project.folder, self._case
        paths = [*folder.iterdir(), *(case.record.options.files().values() if case else ())]
        marks = set()
        for path in paths:
            with suppress(OSError):
                if path.is_file() and not path.name.startswith(".") and not path.name.endswith("-journal"):
                    marks.add((os.path.abspath(path), (found := path.stat()).st_mtime_ns, found.st_size))
        return digest_of(repr(sorted(marks)).encode("utf-8", "replace"))[:16]

    def case(self) -> OpenPlan:
        """The newest plan, with today's inputs. Before the first plan it is empty, and its version is 0."""
        with self.lock:
            stamp, project = self.stamp(), self.project
            if self._case is None or self._stamp != stamp:
                with noting_warnings(shown=False) as noted:
                    self._case = project.open() if project.log() else project.blank(project.folder / PLAN)[0]
                self._stamp = stamp
                self.remarks = list(dict.fromkeys((*project.remarks, *noted)))
            return self._case

    def edit(self, version: int | None, command: str, note: str, change: Callable[[OpenPlan], OpenPlan]) -> Saved:
        with self.lock:
            old = self.case()
            require_newest(old.version if version is None else version, old.version)
            new = change(old)
            if violations := check_plan(new.problem, new.plan, now_s=new.now_s).violations:
                raise refusal(f"the plan breaks {violations[0]}", "Repair it first.")
            saved = self.project.save(new, old.plan, command, note)
            self._remember(saved)
        lost = () if command == "move" else set(old.plan) - set(new.plan)
        return Saved(version=saved.version, taken_out=sorted({piece.request for piece in lost}))

    def _remember(self, saved: OpenPlan) -> None:
        """Spare the reading of what was just written, unless a file has changed meanwhile."""
        stamp = self.stamp()
        if self.project.is_current(saved):
            self._case, self._stamp, self.remarks = saved, stamp, list(self.project.remarks)

    def start_search(self, wish: SearchIn) -> Search:
        with self.lock:
            if self.search and self.search.state == "running":
                raise Conflict(Fault("a search is running already", "Stop it first."))
            self.search = Search(self.case(), wish)
            return self.search

    def accept_search(self) -> Saved:
        with self.lock:
            if not (search := self.search) or not (new := search.proposed):
                raise refusal("there is no finished search to accept", "Start one.")
            if self.case().record.digests != new.record.digests:
                raise Conflict(Fault("an input has changed since the search began", "Discard it, and search again."))
            saved = self.edit(new.version, search.kind, "", lambda _: new)
            self.search = None
            return saved

    def discard_search(self) -> None:
        if search := self.search:
            search.budget.stop()
        self.search = None

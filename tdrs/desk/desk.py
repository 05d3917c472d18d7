"""The project as the server holds it: read again when a file changes, and changed by one caller at a time."""

import itertools
import os
import threading
from contextlib import suppress
from dataclasses import replace

from tdrs.desk.consequences import InHand, consequences_of, touches_more
from tdrs.desk.pages import Pages
from tdrs.desk.schemas import Based, Review, Reviewed, Saved, SearchIn
from tdrs.desk.search import Search
from tdrs.formats.protection import PLAN
from tdrs.project.edits.base import Edit
from tdrs.project.edits.restoring import GoBack
from tdrs.project.open_plan import OpenPlan
from tdrs.project.project import Project
from tdrs.project.service import Proposal, accept
from tdrs.project.versions import Conflict, require_newest
from tdrs.support.digests import digest_of
from tdrs.support.errors import Fault, InputError, refusal, without_warnings

KEPT_PROPOSALS = 8  # Several tabs may each have one open.


class Desk:
    def __init__(self, project: Project) -> None:
        self.project, self.lock = project, threading.RLock()
        self.search: Search | None = None
        self.remarks: list[str] = []  # The warnings from reading the inputs.
        self._case: OpenPlan | None = None
        self._stamp = ""
        self.pages = Pages()
        self._proposals: dict[int, Proposal] = {}
        self._numbers = itertools.count(1)

    def stamp(self) -> str:
        """A digest of the times and sizes of the project's files."""
        folder, current = self.project.folder, self._case
        paths = [*folder.iterdir(), *(current.record.files().values() if current else ())]
        marks = set()
        for path in paths:
            with suppress(OSError):
                if path.is_file() and not path.name.startswith(".") and not path.name.endswith("-journal"):
                    marks.add((os.path.abspath(path), (found := path.stat()).st_mtime_ns, found.st_size))
        return digest_of(repr(sorted(marks)).encode("utf-8", "replace"))[:16]

    def current(self) -> OpenPlan:
        """The newest plan, with today's inputs. Before the first plan it is empty, and its version is 0."""
        with self.lock, without_warnings():
            stamp, project = self.stamp(), self.project
            if self._case is None or self._stamp != stamp:
                self._case = project.open() if project.log() else project.blank(project.folder / PLAN)[0]
                self._stamp, self.remarks = stamp, list(self._case.warnings)
            return self._case

    def edit(self, body: Reviewed, *edits: Edit, in_hand: InHand | None = None, now_s: int | None = None) -> Saved:
        with self.lock, without_warnings():
            current, version = self.current(), getattr(body, "version", None)
            require_newest(current.version if version is None else version, current.version)
            return self._offer(self.project.propose(*edits, base=current, now=now_s), body.review, in_hand)

    def go_back(self, body: Based, edit: GoBack) -> Saved:
        """That must work even while the inputs cannot be read."""
        with self.lock, without_warnings():
            return self._offer(self.project.propose(edit, base=body.version), body.review, None)

    def _offer(self, proposal: Proposal, review: Review, in_hand: InHand | None) -> Saved:
        if review != "never":
            current = None
            with suppress(InputError):
                current = self.current()
            found = consequences_of(proposal, current, next(self._numbers))
            if review == "always" or touches_more(found, in_hand or InHand()):
                self._proposals = {**dict(list(self._proposals.items())[1 - KEPT_PROPOSALS :]), found.number: proposal}
                return Saved(version=proposal.base, proposal=found)
        return self.accept(proposal)

    def accept_proposal(self, number: int) -> Saved:
        with self.lock:
            if number not in self._proposals:
                raise Conflict(Fault("that proposal is no longer open", "Make the edit again.", code="conflict"))
            return self.accept(self._proposals.pop(number))

    def accept(self, proposal: Proposal) -> Saved:
        with self.lock, without_warnings():
            version, saved = accept(self.project.folder, proposal)
            stamp = self.stamp()
            # That spares reading what was just written, unless a file has changed meanwhile.
            if saved and self.project.is_current(saved):
                self._case, self._stamp, self.remarks = saved, stamp, list(self.project.remarks)
        lost = {one.piece.request for one in proposal.changes.pieces() if one.kind in ("cut", "dropped")}
        return Saved(version=version, taken_out=[] if proposal.command == "move" else sorted(lost))

    def start_search(self, body: SearchIn) -> Search:
        with self.lock:
            if self.search and self.search.state == "running":
                raise Conflict(Fault("a search is already running", "Stop it first."))
            self.search = Search(self.project, self.current(), body)
            return self.search

    def accept_search(self) -> Saved:
        with self.lock:
            if not (search := self.search) or not (proposal := search.proposal) or not proposal.before:
                raise refusal("there is no finished search to accept", "Start one.")
            if search.kind != "roll" and self.current().record.digests != proposal.before.record.digests:
                raise Conflict(Fault("an input has changed since the search began", "Discard it, and search again."))
            saved = self.accept(replace(proposal, command=search.kind))
            self.search = None
            return saved

    def discard_search(self) -> None:
        if search := self.search:
            search.budget.stop()
        self.search = None

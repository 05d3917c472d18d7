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
from tdrs.project.changes import Proposal, accept, propose
from tdrs.project.edits.base import Edit, Effort
from tdrs.project.edits.planning import PlanAfresh
from tdrs.project.edits.restoring import GoBack
from tdrs.project.loading import load, newest
from tdrs.project.project import Project
from tdrs.project.saved import Conflict
from tdrs.project.saving import is_current, require_newest
from tdrs.project.state import State
from tdrs.support.digests import digest_of
from tdrs.support.errors import Fault, refusal

KEPT_PROPOSALS = 8  # Several tabs may each have one open.


class Desk:
    def __init__(self, project: Project) -> None:
        self.project, self.lock = project, threading.RLock()
        self.search: Search | None = None
        self._case: State | None = None
        self._stamp = ""
        self.pages = Pages()
        self._proposals: dict[int, Proposal] = {}
        self._numbers = itertools.count(1)

    def stamp(self) -> str:
        """A digest of the times and sizes of the project's files."""
        folder, current = self.project.folder, self._case
        paths = [*folder.iterdir(), *(current.inputs.files().values() if current else ())]
        marks = set()
        for path in paths:
            with suppress(OSError):
                if path.is_file() and not path.name.startswith(".") and not path.name.endswith("-journal"):
                    marks.add((os.path.abspath(path), (found := path.stat()).st_mtime_ns, found.st_size))
        return digest_of(repr(sorted(marks)).encode("utf-8", "replace"))[:16]

    def current(self) -> State:
        """The newest plan, with today's inputs. Before the first plan it is empty, and its version is 0."""
        with self.lock:
            stamp, inputs, plan = self.stamp(), self.project.inputs, self.project.folder / PLAN
            if self._case is None or self._stamp != stamp:
                self._case = load(inputs, plan) if newest(inputs, plan).version else load(inputs, plan, [PlanAfresh()])
                self._stamp = stamp
            return self._case

    def propose(
        self, *edits: Edit, base: int | State | None, now_s: int | None = None, effort: Effort | None = None
    ) -> Proposal:
        return propose(self.project.inputs, self.project.folder / PLAN, edits, base, now_s, effort or Effort())

    def edit(self, body: Reviewed, *edits: Edit, in_hand: InHand | None = None, now_s: int | None = None) -> Saved:
        with self.lock:
            current, version = self.current(), getattr(body, "version", None)
            require_newest(current.version if version is None else version, current.version)
            return self._offer(self.propose(*edits, base=current, now_s=now_s), body.review, in_hand)

    def go_back(self, body: Based, edit: GoBack) -> Saved:
        """That must work even while the inputs cannot be read."""
        with self.lock:
            return self._offer(self.propose(edit, base=body.version), body.review, None)

    def _offer(self, proposal: Proposal, review: Review, in_hand: InHand | None) -> Saved:
        if review != "never":
            found = consequences_of(proposal, next(self._numbers))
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
        with self.lock:
            proposal = accept(self.project.inputs, proposal)
            saved, stamp = proposal.after, self.stamp()
            # That spares reading what was just written, unless a file has changed meanwhile.
            if not saved.inputs.are_stored and is_current(saved):
                self._case, self._stamp = saved, stamp
        lost = {one.piece.request for one in proposal.changes.pieces() if one.kind in ("cut", "dropped")}
        return Saved(version=saved.version, taken_out=[] if proposal.command == "move" else sorted(lost))

    def start_search(self, body: SearchIn) -> Search:
        with self.lock:
            if self.search and self.search.state == "running":
                raise Conflict(Fault("a search is already running", "Stop it first."))
            self.search = Search(self.propose, self.current(), body)
            return self.search

    def accept_search(self) -> Saved:
        with self.lock:
            if not (search := self.search) or not (proposal := search.proposal):
                raise refusal("there is no finished search to accept", "Start one.")
            saved = self.accept(replace(proposal, command=search.kind))
            self.search = None
            return saved

    def discard_search(self) -> None:
        if search := self.search:
            search.budget.stop()
        self.search = None

"""The project as the server holds it: read again when a file changes, and changed by one caller at a time."""

import itertools
import os
import threading
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

from tdrs.desk.consequences import InHand, consequences_of, touches_more
from tdrs.desk.pages import Pages
from tdrs.desk.schemas import Based, Review, Reviewed, Saved, SearchIn
from tdrs.desk.search import Search
from tdrs.desk.telling import at_risk, calls_for_repair, new_warnings, told_of
from tdrs.formats.protection import PLAN
from tdrs.model.time import DAY_S, MINUTE_S
from tdrs.project.changes import Proposal, accept, at_now, propose
from tdrs.project.clock import real_time_s
from tdrs.project.edits.base import Edit, Effort
from tdrs.project.edits.planning import PlanAfresh, Repair
from tdrs.project.edits.restoring import GoBack
from tdrs.project.inputs.geometry import sky_to_draw
from tdrs.project.loading import last_good, load, newest
from tdrs.project.project import Project
from tdrs.project.saved import Conflict
from tdrs.project.saving import is_current, require_newest
from tdrs.project.state import State
from tdrs.support.digests import digest_of
from tdrs.support.errors import Fault, refusal

if TYPE_CHECKING:
    from tdrs.visibility.sky import Sky

KEPT_PROPOSALS = 8  # Several tabs may each have one open.


class Desk:
    def __init__(self, project: Project) -> None:
        self.project, self.lock = project, threading.RLock()
        self.search: Search | None = None
        self._state: State | None = None
        self._read_from = ""
        self.pages = Pages()
        self._proposals: dict[int, Proposal] = {}
        self._numbers = itertools.count(1)
        self._sky: tuple[object, Sky | None] = (None, None)

    def real_now_s(self) -> int | None:
        return real_time_s() if self._state and self._state.inputs.options.clock == "real" else None

    def stamp(self) -> str:
        """It changes when a page should ask for the plan again."""
        return _stamp(self._sources(), self.real_now_s())

    def stamp_of_current(self) -> str:
        """The stamp as it was when `current` last answered."""
        return _stamp(self._read_from, self._state.now_s if self._state and self.real_now_s() else None)

    def _sources(self) -> str:
        """A digest of all that a state is read from: the files' times and sizes, and the real clock's day."""
        folder, current = self.project.folder, self._state
        paths = [*folder.iterdir(), *(current.inputs.files().values() if current else ())]
        marks = set()
        for path in paths:
            with suppress(OSError):
                if path.is_file() and not path.name.startswith(".") and not path.name.endswith("-journal"):
                    marks.add((os.path.abspath(path), (found := path.stat()).st_mtime_ns, found.st_size))
        return digest_of(repr((sorted(marks), (self.real_now_s() or 0) // DAY_S)).encode("utf-8", "replace"))[:16]

    def current(self) -> State:
        """The newest plan, as it is now. Before the first plan it is empty, and its version is 0."""
        with self.lock:
            if self._state is None or self._read_from != self._sources():
                self._read_from, self._state = self._sources(), self._read()
            elif self.real_now_s():
                self._state = at_now(self._state, None)
            return self._state

    def sky(self, current: State) -> "Sky | None":
        """The orbits are read again only when the windows have been."""
        windows, sky = self._sky
        if windows is not current.problem.windows:
            sky = sky_to_draw(current.inputs.options, current.problem)
            self._sky = current.problem.windows, sky
        return sky

    def _read(self) -> State:
        inputs, plan = self.project.inputs, self.project.folder / PLAN
        return last_good(inputs) if newest(inputs, plan).version else load(inputs, plan, [PlanAfresh()])

    def propose(
        self, *edits: Edit, base: int | State | None, now_s: int | None = None, effort: Effort | None = None
    ) -> Proposal:
        return propose(self.project.inputs, self.project.folder / PLAN, edits, base, now_s, effort or Effort())

    def edit(self, body: Reviewed, *edits: Edit, in_hand: InHand | None = None, now_s: int | None = None) -> Saved:
        with self.lock:
            current, version = self.current(), getattr(body, "version", None)
            require_newest(current.version if version is None else version, current.version)
            return self._offer(self.propose(*edits, base=current, now_s=now_s), body.review, in_hand)

    def record(self, body: Reviewed, fact: Edit, repair: bool = False) -> Saved:
        """A fact is saved whatever becomes of its repair."""
        with self.lock:
            if repair and body.review == "never":
                return self.edit(body, fact, Repair(improve_s=0))
            saved = self.edit(body.model_copy(update={"review": "never"}), fact)
            if not repair:
                return saved
            repaired = self._offer(self.propose(Repair(improve_s=0), base=self.current()), body.review, None)
            return repaired.model_copy(update={"told": [*saved.told, *repaired.told], "at_risk": saved.at_risk})

    def go_back(self, body: Based, edit: GoBack) -> Saved:
        """That must work even while the inputs cannot be read."""
        with self.lock:
            return self._offer(self.propose(edit, base=body.version), body.review, None)

    def _offer(self, proposal: Proposal, review: Review, in_hand: InHand | None) -> Saved:
        if review != "never":
            found = consequences_of(proposal, next(self._numbers))
            if isinstance(proposal.edits[0], GoBack):  # It may touch much, but must not half succeed at a loss unseen.
                is_doubtful = bool(found.warnings and found.losses)
            else:
                is_doubtful = touches_more(found, in_hand or InHand())
            if review == "always" or is_doubtful:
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
            done = accept(self.project.inputs, proposal)
            saved, sources = done.after, self._sources()
            # That spares reading what was just written, unless a file has changed meanwhile.
            if not saved.inputs.are_stored and is_current(saved):
                self._state, self._read_from = saved, sources
        lost = {one.piece.request for one in done.changes.pieces() if one.kind in ("cut", "dropped")}
        return Saved(
            version=saved.version,
            told=[*(told_of(done) or ["Nothing has changed."]), *new_warnings(done)],
            at_risk=at_risk(done) if calls_for_repair(done) else [],
            calls_for_repair=calls_for_repair(done),
            taken_out=[] if done.command == "move" else sorted(lost),
        )

    def start_search(self, body: SearchIn) -> Search:
        with self.lock:
            if self.search and self.search.state == "running":
                raise Conflict(Fault("a search is already running", "Stop it first."))
            self.search = Search(self.propose, self.current(), body)
            return self.search

    def search_as_it_stands(self) -> Search | None:
        """An offer is taken away once the plan or an input has changed under it."""
        search, state = self.search, self._state
        if search and search.state == "done" and state and self._read_from == self._sources():
            search.withdraw_unless_based_on(state)
        return search

    def accept_search(self) -> Saved:
        with self.lock:
            if not (search := self.search) or not (proposal := search.proposal):
                raise refusal("there is no finished search to accept", "Start one.")
            try:
                saved = self.accept(replace(proposal, command=search.kind))
            except Conflict as conflict:
                search.withdraw(conflict.faults[0].cause)
                raise
            self.search = None
            return saved

    def discard_search(self) -> None:
        if search := self.search:
            search.budget.stop()
        self.search = None


def _stamp(sources: str, real_now_s: int | None) -> str:
    return f"{sources}-{(real_now_s or 0) // MINUTE_S}"

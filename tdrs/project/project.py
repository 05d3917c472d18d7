"""A project: a folder with a tdrs.toml, whose plan has a history."""

import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any, Literal, Self

from tdrs.formats.output import make_folder, write_bytes
from tdrs.formats.problem import horizon_of
from tdrs.formats.tables.marks import read_marks
from tdrs.formats.text import StrPath, read_bytes
from tdrs.formats.zones import times_in
from tdrs.model.bookings import Booking
from tdrs.model.names import as_names
from tdrs.model.tables import Table
from tdrs.model.time import DAY_S, Moment, as_now_s, day_of
from tdrs.operations.replan import Revision
from tdrs.project.clock import real_time_s
from tdrs.project.config import CONFIG, config_text, require_sound
from tdrs.project.differences import Difference, difference
from tdrs.project.edits.answers import Answer
from tdrs.project.edits.base import Edit
from tdrs.project.edits.facts import AddReading, AgreeAll, Mark, MarkedAs, SetClock
from tdrs.project.edits.planning import Roll
from tdrs.project.edits.restoring import Redo, Restore, Undo
from tdrs.project.examples import example_in
from tdrs.project.listing import list_bookings
from tdrs.project.loading import located, orbits_and_horizon, read_site_network, windows_of
from tdrs.project.opening import require_plan
from tdrs.project.options import Options, horizon_from
from tdrs.project.publishing.publish import PUBLISHED, Publication, publish
from tdrs.project.service import Proposal
from tdrs.project.store.contents import PLAN
from tdrs.project.store.history import Version
from tdrs.project.versions import in_step, read_newest
from tdrs.project.workspace import Workspace
from tdrs.support.budget import Budget
from tdrs.support.errors import InputError, noting_warnings, option, refusal, without_warnings
from tdrs.support.progress import Progress, silent

USUAL_IMPROVE_S = 10
USUAL_MARGIN_S = 5  # A day's new elements seldom shift a window by more.


class Project(Workspace):
    """Every change adds a version, and is refused if another has come since its plan was read."""

    def __init__(self, folder: StrPath = ".", options: Options | None = None) -> None:
        super().__init__(folder, options)
        if not self.is_project:
            raise refusal(
                f"there is no {CONFIG}, so this is not a project",
                "Run tdrs init here, or go to the project's folder.",
                os.path.abspath(folder),
            )

    @classmethod
    def init(cls, folder: StrPath = ".", options: Options | None = None, *, example: bool | str = False) -> Self:
        """Write a commented tdrs.toml from the options, and the synthetic `example`: "week" or True, or "fleet"."""
        base, options = make_folder(folder), options or Options()
        shown, files = example_in(base, example) if example else (Options(), {})
        for path in (base / CONFIG, *files):
            if os.path.lexists(path):
                raise refusal("exists already", "Edit it, or start the project in another folder.", str(path))
        if options.tle and options.windows:
            raise refusal(f"both {option('tle')} and {option('windows')} are given", "Keep one source of windows.")
        require_sound(options)
        for path in options.files().values():
            read_bytes(path)
        if example:
            options = options.over(shown)
        elif options.tle:
            read_site_network(options)
            horizon = orbits_and_horizon(options)[1]
            options = options.over(Options(day=day_of(horizon.start_s), days=max(1, horizon.length_s // DAY_S)))
        options = located(options, base)
        files[base / CONFIG] = config_text(options.over(_usual_options(options, base)), base).encode()
        for path, data in files.items():
            write_bytes(path, data)
        return cls(base)

    def roll(
        self,
        by_days: int = 1,
        *,
        note: str = "",
        progress: Progress = silent,
        budget: Budget | None = None,
    ) -> Revision:
        """Move the horizon on, carry the needs across, and plan the new days while moving little."""
        return self._changed(Roll(by_days=by_days), note=note, progress=progress, budget=budget).revision

    def roll_to(
        self, day: date | str, *, note: str = "", progress: Progress = silent, budget: Budget | None = None
    ) -> Revision | None:
        """The same, to a day or to "today". If the horizon has reached that day already, nothing is done."""
        roll, stored = Roll(to=day), read_newest(self.folder)
        require_plan(stored, self.folder / PLAN)
        _, new = roll.horizons(stored, self._opener.resolved(stored, self.folder / PLAN))
        if stored.record and new.start_s <= stored.record.horizon.start_s:
            return None
        return self._changed(roll, base=stored.version, note=note, progress=progress, budget=budget).revision

    def bookings(
        self, *ids: str, request: str | None = None, states: Iterable[str] = (), now: Moment | None = None
    ) -> Table[Booking]:
        """The bookings in time order, each with its history: all, or those named, of a request, or in some states."""
        return list_bookings(
            self._opener, ids, request, [states] if isinstance(states, str) else list(states), as_now_s(now)
        )

    def mark(
        self,
        bookings: str | Iterable[str],
        state: MarkedAs,
        *,
        from_time: Moment | None = None,
        now: Moment | None = None,
        note: str = "",
    ) -> Proposal:
        """Record that some bookings are agreed, were refused or failed. `replan_in` then repairs the plan."""
        if not (names := as_names("bookings", bookings)):
            raise refusal("no booking is named", "Give their ids; tdrs bookings lists them.")
        return self._changed(*(Mark(name, state, from_time) for name in names), now=now, note=note)

    def mark_from(self, table: StrPath, *, now: Moment | None = None, note: str = "") -> Proposal:
        """The same, from a table with the columns booking and state, and optionally from."""
        with times_in(self.resolved(self.folder / PLAN).timezone):
            rows = read_marks(table)
        if not rows:
            raise refusal("gives no booking a state", "Fill in its column state.", os.fspath(table))
        return self._changed(*(Answer(row, os.fspath(table)) for row in rows), now=now, note=note)

    def add_reading(
        self, need: str, stored_gbit: float, at: Moment, *, now: Moment | None = None, note: str = ""
    ) -> Proposal:
        """Record a recorder's level from telemetry. `replan_in` then repairs the plan."""
        return self._changed(AddReading(need, stored_gbit, at), now=now, note=note)

    def log(self) -> list[Version]:
        """The versions, oldest first."""
        with in_step(self.folder) as history:
            return history.versions()

    def diff(self, old: int | None = None, new: int | None = None) -> Difference:
        """By default `new` is the newest version, and `old` the one before it."""
        with in_step(self.folder) as history:
            new = history.version(history.current().version if new is None else new).version
            return difference(history, new - 1 if old is None else old, new)

    def restore(self, version: int, *, inputs: bool = False, note: str = "", base: int | None = None) -> int:
        """Add a version with an earlier one's plan, horizon, locks and desk edits, and return its number.

        Under the real clock only what is still to come returns. The user's own files tell of the world as it is now,
        so they come back only with `inputs`.
        """
        return self.accept(self.propose(Restore(version, inputs=inputs), base=base), note=note)

    def step(self, way: Literal["undo", "redo"], base: int | None = None) -> int:
        """Undo the last change, or redo the last that was undone. Either adds a version, and leaves the past alone."""
        return self.accept(self.propose(Undo() if way == "undo" else Redo(), base=base))

    def publish(self, out: StrPath | None = None, *, agreed: bool = False) -> Publication:
        """Write a folder for each customer and provider, with their changes. With `agreed`, all bookings become so."""
        with noting_warnings() as noted:
            done = publish(
                self.propose(AgreeAll() if agreed else SetClock()),
                self.folder,
                Path(out) if out else self.folder / PUBLISHED,
            )
        return replace(done, warnings=tuple(noted))

    def _changed(self, *edits: Edit, note: str, **how: Any) -> Proposal:
        proposal = self.propose(*edits, **how)
        self.accept(proposal, note=note)
        return proposal


def _usual_options(options: Options, folder: Path) -> Options:
    """What a new project has unless it is told otherwise. Its clock is the real one if its horizon has not ended."""
    horizon = horizon_from(options.day, options) if options.day else None
    if horizon is None and options.windows:
        with suppress(InputError), without_warnings(), times_in(options.timezone):  # The first plan will tell of them.
            horizon = horizon_of(windows_of(options, folder), None, options.days)
    return Options(
        objective="strict",
        improve=USUAL_IMPROVE_S,
        margin_s=USUAL_MARGIN_S if options.tle else None,
        clock="real" if horizon and horizon.end_s > real_time_s() else "manual",
    )

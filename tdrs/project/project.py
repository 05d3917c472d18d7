"""A project: a folder with a tdrs.toml, whose plan has a history."""

import os
from collections.abc import Iterable
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Self

from tdrs.evaluate.statement import Statement
from tdrs.formats.output import make_folder
from tdrs.formats.protection import CONFIG, PLAN
from tdrs.formats.tables.marks import read_marks
from tdrs.formats.text import StrPath
from tdrs.model.bookings import Booking
from tdrs.model.facts import Fact
from tdrs.model.tables import Table
from tdrs.model.time import Moment, as_day_s, as_now_s, day_of
from tdrs.operations.repair.replan import Revision
from tdrs.project import files
from tdrs.project.changes import Proposal
from tdrs.project.differences import Difference, difference
from tdrs.project.edits.answers import Answers
from tdrs.project.edits.facts import AddReading, AgreeAll, LookBack, Mark, MarkedAs, Retract, SetClock
from tdrs.project.edits.planning import Roll, one_or_more
from tdrs.project.edits.restoring import Restore
from tdrs.project.inputs.options import Options
from tdrs.project.listing import list_bookings, list_facts
from tdrs.project.loading import last_good, newest
from tdrs.project.making import start_project
from tdrs.project.outbound.publish import PUBLISHED, Publication, last_published_from_s, publish
from tdrs.project.outbound.sync import SyncReport, sync
from tdrs.project.saved import Version
from tdrs.project.statements import days_between, make_statement
from tdrs.project.status import Status, status_of
from tdrs.project.workspace import Workspace
from tdrs.support.budget import Budget
from tdrs.support.errors import option, refusal, warn
from tdrs.support.progress import Progress, silent

if TYPE_CHECKING:  # It loads SGP4.
    from tdrs.project.fetching import Fetched


class Project(Workspace):
    """A workspace with a tdrs.toml, whose plan has a history. See docs/projects.md.

    Every change adds a version, and raises `Conflict` if another version was saved after the plan was read.

    Args:
        folder: The project's folder.
        options: Options that override those of tdrs.toml.

    Raises:
        InputError: The folder has no tdrs.toml.

    Members:
        init, fetch, roll, roll_to, bookings, mark, add_reading, facts, retract, status,
        statement, log, diff, restore, publish, sync
    """

    def __init__(self, folder: StrPath = ".", options: Options | None = None) -> None:
        super().__init__(folder, options)
        if not self.has_history(self.folder / PLAN):
            raise refusal(
                f"there is no {CONFIG}, so this is not a project",
                "Run tdrs init here, or go to the project's folder.",
                os.path.abspath(folder),
            )

    @classmethod
    def init(cls, folder: StrPath = ".", options: Options | None = None, *, example: bool | str = False) -> Self:
        """Start a project, by writing a commented tdrs.toml.

        Args:
            folder: The folder, which is made if it does not exist.
            options: The options to write.
            example: The synthetic example to write too, which is "week", "fleet" or "imaging". True means "week".

        Returns:
            The new project.

        Raises:
            InputError: One of the files exists already, an option is invalid, or an input cannot be read.
        """
        warn(start_project(make_folder(folder), options or Options(), example))
        return cls(folder)

    def fetch(self, out: StrPath | None = None) -> "Fetched":
        """Renew the project's orbit file from CelesTrak or Space-Track. The next change of the plan uses it.

        The options `group`, `object`, `source` and `base_url` say what to ask for, and where. See docs/orbits.md.

        Args:
            out: The file to renew. By default it is the first file of elements in the project's folder.

        Returns:
            Which objects were renewed, and which were not.

        Raises:
            InputError: An option is invalid, there is nothing to ask for, or the file cannot be written.
            ServiceError: The service failed, or may not be asked again yet. Sound answers before that are saved.
        """
        from tdrs.project.fetching import fetch_for_project

        return fetch_for_project(self.inputs, out)

    def roll(
        self,
        by_days: int = 1,
        *,
        note: str = "",
        progress: Progress = silent,
        budget: Budget | None = None,
    ) -> Revision:
        """Move the horizon on, carry the needs across, and plan the new days while moving as little as possible.

        Args:
            by_days: How many days to move it, at most the length of the horizon.
            note: A remark for the project's log.
            progress: A function that is called as the work advances.
            budget: A time limit for the whole call, which can also be stopped by hand.

        Returns:
            The new plan, and how it differs from the old one.

        Raises:
            InputError: There is no plan yet, `by_days` is out of range, or an input is invalid.
        """
        return self.apply(Roll(by_days=by_days), note=note, progress=progress, budget=budget).revision

    def roll_to(
        self, day: date | str, *, note: str = "", progress: Progress = silent, budget: Budget | None = None
    ) -> Revision | None:
        """Roll the horizon so that it starts on a given day.

        Args:
            day: A date, text such as "2019-05-16", or "today".
            note: A remark for the project's log.
            progress: A function that is called as the work advances.
            budget: A time limit for the whole call, which can also be stopped by hand.

        Returns:
            The same as `roll`, or None if the horizon has already reached that day. Nothing is then done.

        Raises:
            InputError: There is no plan yet, or the day or an input is invalid.
        """
        return (
            self.apply(Roll(to=day), note=note, progress=progress, budget=budget).revision
            if self.would_roll(day)
            else None
        )

    def would_roll(self, day: date | str) -> bool:
        """Whether the horizon has yet to reach a day."""
        record = newest(self.inputs, self.folder / PLAN).record
        return not record or as_day_s(option("to"), day) > as_day_s(
            "day", record.options.day or day_of(record.horizon.start_s)
        )

    def bookings(
        self, *ids: str, request: str | None = None, states: Iterable[str] = (), now: Moment | None = None
    ) -> Table[Booking]:
        """List the bookings, past and future.

        Args:
            *ids: List only the bookings with these ids.
            request: List only those of this request or series.
            states: List only those in these states. "refused" may be given too.
            now: The present time. By default it comes from the project's clock or the plan's record.

        Returns:
            The bookings in time order, each with its history.

        Raises:
            InputError: An id, the request or a state is unknown.
        """
        return list_bookings(self.inputs, ids, request, one_or_more(states), as_now_s(now)).shown()

    def mark(
        self,
        bookings: str | Iterable[str],
        state: MarkedAs,
        *,
        from_time: Moment | None = None,
        now: Moment | None = None,
        note: str = "",
    ) -> Proposal:
        """Record that some bookings are agreed, were refused or failed. `replan_in` then repairs the plan.

        Args:
            bookings: The id of one booking, or several ids.
            state: The new state, as in `Mark`.
            from_time: The time from which they failed. By default, their start.
            now: The present time. By default it comes from the project's clock or the plan's record.
            note: A remark for the project's log.

        Returns:
            The proposal, which has already been accepted.

        Raises:
            InputError: A booking is unknown, or cannot be given that state.
        """
        return self.apply(Mark(tuple(one_or_more(bookings)), state, from_time), now=now, note=note)

    def mark_from(self, table: StrPath, *, now: Moment | None = None, note: str = "") -> Proposal:
        """Mark bookings as `mark` does, from a table of answers. See docs/bookings.md#answers-from-a-table.

        Args:
            table: The table's file.
            now: The present time. By default it comes from the project's clock or the plan's record.
            note: A remark for the project's log.

        Returns:
            The proposal, which has already been accepted.

        Raises:
            InputError: The table cannot be read or gives no state, or a row cannot be applied.
        """
        return self.apply(self.answers_in(table), now=now, note=note)

    def answers_in(self, table: StrPath) -> Answers:
        if not (rows := read_marks(table, self.resolved(self.folder / PLAN).conventions()).shown()):
            raise refusal("gives no booking a state", "Fill in its state column.", os.fspath(table))
        return Answers(rows, os.fspath(table))

    def add_reading(
        self, need: str, stored_gbit: float, at: Moment, *, now: Moment | None = None, note: str = ""
    ) -> Proposal:
        """Record a recorder's level from telemetry. Call `replan_in` afterwards to repair the plan.

        Args:
            need: The id of the standing need that has the recorder.
            stored_gbit: What the recorder held.
            at: The time of the reading.
            now: The present time. By default it comes from the project's clock or the plan's record.
            note: A remark for the project's log.

        Returns:
            The proposal, which has already been accepted.

        Raises:
            InputError: The need is unknown or has no recorder, or the level or the time is out of range.
        """
        return self.apply(AddReading(need, stored_gbit, at), now=now, note=note)

    def facts(self) -> list[Fact]:
        """List what the world did: the outages, answers, failures and readings, retracted ones included.

        Returns:
            The facts, oldest first.

        Raises:
            InputError: The history cannot be read.
        """
        return list_facts(self.inputs).shown()

    def retract(self, *facts: str, note: str = "") -> Proposal:
        """Withdraw some mistaken facts, and work out again all that followed from them.

        Args:
            *facts: Their ids.
            note: A remark for the project's log.

        Returns:
            The proposal, which has already been accepted.

        Raises:
            InputError: A fact is unknown.
        """
        return self.apply(Retract(facts), note=note)

    def status(self, *, now: Moment | None = None) -> Status:
        """Find what needs a person. It works while an input cannot be read, and then says so.

        Args:
            now: The present time. By default it comes from the project's clock or the plan's record.

        Returns:
            What is missed, at risk, unanswered, out of date or not yet sent.

        Raises:
            InputError: There is no plan yet, or the history cannot be read.
        """
        return status_of(last_good(self.inputs, as_now_s(now)))

    def statement(
        self,
        first_day: date | str,
        last_day: date | str,
        *,
        customer: str | None = None,
        provider: str | None = None,
        out: StrPath | None = None,
        now: Moment | None = None,
    ) -> Statement:
        """Sum up what was flown, failed and cancelled in some days, and what it cost. See docs/bookings.md#statements.

        Args:
            first_day: The first day, in UTC, as a date or as text such as "2019-05-01".
            last_day: The last day, which is included.
            customer: List this customer's bookings, with no price and nothing of anyone else's.
            provider: List this provider's passes, with no request and no customer.
            out: A file to write it to: a workbook (.xlsx), JSON (.json), or a table of its rows (.csv).
            now: The present time. By default it comes from the project's clock or the plan's record.

        Returns:
            The statement. By default it has the totals of every customer and provider.

        Raises:
            InputError: There is no plan yet, a day or a name is invalid, or the file cannot be written.
        """
        span, path = days_between(first_day, last_day), Path(out) if out else None
        return make_statement(self.inputs, span, customer, provider, path, as_now_s(now)).shown()

    def log(self) -> list[Version]:
        """List the project's versions.

        Returns:
            The versions, oldest first.

        Raises:
            InputError: The history cannot be read.
        """
        with files.reading(self.folder) as found:
            return found.shown().versions()

    def diff(self, old: int | None = None, new: int | None = None) -> Difference:
        """Compare two versions.

        Args:
            old: The number of one version. By default it is the one before `new`.
            new: The number of the other. By default it is the newest.

        Returns:
            How their bookings and inputs differ.

        Raises:
            InputError: There is no such version.
        """
        with files.reading(self.folder) as found:
            return difference(found.shown(), old, new)

    def restore(self, version: int, *, inputs: bool = False, note: str = "", base: int | None = None) -> int:
        """Add a version that has an earlier one's decisions, as far as the facts allow. See `Restore`.

        Args:
            version: The number of the version to bring back.
            inputs: Whether to bring back your own input files too. By default they stay, since they describe the world
                as it is now.
            note: A remark for the project's log.
            base: The version that you expect to be the newest.

        Returns:
            The number of the new version.

        Raises:
            InputError: There is no such version.
            Conflict: There is a newer version than `base`.
        """
        return self.accept(self.propose(Restore(version, inputs=inputs), base=base), note=note)

    def publish(self, out: StrPath | None = None, *, agreed: bool = False, dry_run: bool = False) -> Publication:
        """Write a folder for each customer and provider, with their plan and its changes.

        Args:
            out: The folder to write into. By default it is published/ in the project.
            agreed: Whether to mark all the bookings as agreed.
            dry_run: Whether only to tell what would be published. Nothing is then written or recorded.

        Returns:
            The revision's number, and its folders and changes.

        Raises:
            InputError: There is no plan, the plan breaks a rule, or a file cannot be written.
        """
        state = self.propose(AgreeAll() if agreed else SetClock(), LookBack(last_published_from_s(self.folder))).after
        done = publish(state, Path(out) if out else self.folder / PUBLISHED, dry_run)
        warn(one for one in done.warnings if one not in state.warnings)
        return done

    def sync(self, *providers: str, dry_run: bool = False) -> SyncReport:
        """Make the providers' bookings equal the plan, and record their answers as facts. See docs/nightly.md.

        A provider that fails raises nothing. It is named in the result's `failures`, and the others are still done.

        Args:
            *providers: The names of the providers. By default, all that have a `kind`.
            dry_run: Whether only to tell the calls and their cost. No provider is then called, and nothing is written.

        Returns:
            The calls, the facts and the failures.

        Raises:
            InputError: The plan breaks a rule, an orbit is too old, the demand is synthetic, or a token is missing.
            Conflict: Another sync is running.
        """
        return sync(self.inputs, providers, dry_run).shown()

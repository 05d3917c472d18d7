"""A working folder, whose plans each have a record."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

from tdrs.formats.problem import horizon_of
from tdrs.formats.protection import CONFIG, PLAN
from tdrs.formats.text import StrPath
from tdrs.model.plan import Pieces, Plan
from tdrs.model.problem import Problem
from tdrs.model.time import Horizon, Moment, as_now_s
from tdrs.model.windows import Windows
from tdrs.project import service
from tdrs.project.deriving import in_recorded_state
from tdrs.project.desk_edits import Edits
from tdrs.project.edits.base import Context, Edit
from tdrs.project.inputs.geometry import geometry_of
from tdrs.project.inputs.options import Options
from tdrs.project.open_plan import OpenPlan
from tdrs.project.opening import Opener, TablesCache
from tdrs.project.record import Record
from tdrs.project.service import Proposal
from tdrs.support.budget import Budget
from tdrs.support.digests import digest_of, file_digest
from tdrs.support.progress import Progress, silent


class Workspace:
    """A folder of plans, each of which has a record of the inputs and options that it was made with.

    If the folder has a tdrs.toml it is a project, and its plan.csv has a history. Each option comes from the first of
    these that gives it: `options`, tdrs.toml, the plan's record and the default.

    Args:
        folder: The folder.
        options: Options that override all others.

    Members:
        open, propose, accept
    """

    def __init__(self, folder: StrPath = ".", options: Options | None = None) -> None:
        self.folder, self.options = Path(folder), options or Options()
        self._cache = TablesCache()

    @classmethod
    def around(cls, plan: Path | None, options: Options | None = None) -> Self:
        """The project that this plan is the plan of, or else the working folder."""
        return cls(plan.parent if plan and plan.name == PLAN and (plan.parent / CONFIG).exists() else ".", options)

    @property
    def _opener(self) -> Opener:
        return Opener(self.folder, self.options, self._cache)

    @property
    def is_project(self) -> bool:
        return self._opener.is_project

    def has_history(self, plan: Path) -> bool:
        return self._opener.has_history(plan)

    def configured(self) -> Options:
        """The caller's options and the project's."""
        return self.options.over(self._opener.config(self._opener.with_record(None)).options)

    def resolved(self, plan: Path | None = None) -> Options:
        """The same, over those of a plan's record."""
        stored = self._opener.stored(plan) if plan else self._opener.with_record(None)
        return self._opener.resolved(stored, plan)

    def open(self, plan: StrPath | None = None, *, now: Moment | None = None, inferring: bool = False) -> OpenPlan:
        """Read a plan and its inputs, and warn of everything that differs from its record.

        Args:
            plan: The plan's file. By default it is plan.csv in the workspace.
            now: The present time. By default it comes from the project's clock or the plan's record.
            inferring: Whether to infer from the plan any tables that cannot be found.

        Returns:
            The plan with today's inputs.

        Raises:
            InputError: The plan or an input is missing or invalid.
        """
        return self._opener.open(self._path(plan), as_now_s(now), inferring=inferring)

    def propose(
        self,
        edit: Edit,
        *more: Edit,
        base: int | OpenPlan | None = None,
        now: Moment | None = None,
        plan: StrPath | None = None,
        progress: Progress = silent,
        budget: Budget | None = None,
    ) -> Proposal:
        """Work out what some edits would change. Nothing is saved.

        Args:
            edit: The first edit.
            *more: Further edits, which are applied in order.
            base: The version number or the open plan that the edits are meant for. By default, the newest.
            now: The present time. By default it comes from the project's clock or the plan's record.
            plan: The plan's file. By default it is plan.csv in the workspace.
            progress: A function that is called as the work advances.
            budget: A time limit for the whole call, which can also be stopped by hand.

        Returns:
            A proposal, which `accept` saves.

        Raises:
            InputError: An input is invalid, or an edit cannot be made.
            Conflict: There is a newer version than `base`.
        """
        context = Context(
            opener=self._opener, path=self._path(plan), now_s=as_now_s(now), progress=progress, budget=budget
        )
        return service.propose([edit, *more], context, base)

    def accept(self, proposal: Proposal, *, note: str = "", out: StrPath | None = None) -> int:
        """Save a proposal.

        Args:
            proposal: The result of `propose`.
            note: A remark for the project's log.
            out: The file to save the plan as. By default the plan that was read is replaced.

        Returns:
            The number of the new version, or 0 for a plan that has no history.

        Raises:
            InputError: A file cannot be written.
            Conflict: The project or an input has changed since the proposal, or service that it changes has begun.
        """
        return service.accept(self.folder, proposal, note, Path(out) if out else None).version

    def windows(self, plan: Path | None = None) -> tuple[Windows, Horizon]:
        options = self.resolved(plan)
        windows = geometry_of(options, self.folder).shown().windows
        return windows, horizon_of(windows, options.day, options.days, str(options.windows or ""))

    def is_current(self, case: OpenPlan) -> bool:
        """Whether it is still the newest version, and its inputs are still what they were."""
        stored = self._opener.stored(case.path)
        digests = {role: file_digest(path) for role, path in case.record.files().items()}
        digests |= {role: digest_of(data) for role, data in stored.own.items()}
        entry, last_entry = (one.last_entry if one else None for one in (case.ledger, stored.ledger))
        return (stored.version, last_entry, digests) == (case.version, entry, case.record.digests)

    def _path(self, plan: StrPath | None) -> Path:
        return Path(plan) if plan else self.folder / PLAN

    # The steps of release 1.1.0, which `propose` and `accept` have taken over.

    @property
    def remarks(self) -> Sequence[str]:
        """The warnings from the last reading of the tables."""
        return self._cache.warnings

    def blank(self, path: Path, progress: Progress = silent) -> tuple[OpenPlan, dict[str, Any]]:
        """The inputs for a new plan, and the synthetic tables that stand in for missing ones."""
        current, made_up = self._opener.blank(path, None, progress)
        return replace(current, plan=Pieces(), version=current.version if self.has_history(path) else 0), made_up

    def opened(
        self,
        path: Path,
        options: Options,
        old: Record | None,
        stand_ins: Mapping[str, Any],
        progress: Progress = silent,
    ) -> OpenPlan:
        """The inputs that these options name, with no plan yet."""
        return self._opener.with_inputs(path, options, self._opener.with_record(old), None, stand_ins, progress)

    def with_state(self, edits: Edits, record: Record) -> Problem:
        """The tables that were read last, under the desk's edits and with the needs' state that a record has."""
        assert self._cache.problem
        return in_recorded_state(edits.applied_to(self._cache.problem), record)

    def save(
        self, new: OpenPlan, old: Plan, command: str, note: str = "", files: Mapping[Path, bytes] | None = None
    ) -> OpenPlan:
        """Write a plan and its record. A project's own plan becomes a version, unless another has come since."""
        current = service.booked(new, f"{command} changed it") if self.has_history(new.path) else new
        return service.save(self.folder, current, command, note, files or {})

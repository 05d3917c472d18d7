"""A working folder, whose plans each have a record."""

from pathlib import Path
from typing import Self

from tdrs.formats.output import require_writable
from tdrs.formats.problem import horizon_of
from tdrs.formats.protection import CONFIG, PLAN, record_path
from tdrs.formats.text import StrPath
from tdrs.model.time import Horizon, Moment, as_now_s
from tdrs.model.windows import Windows
from tdrs.project import changes, files
from tdrs.project.changes import Proposal
from tdrs.project.edits.base import Edit, Effort
from tdrs.project.edits.planning import Repair
from tdrs.project.inputs.files import Folder
from tdrs.project.inputs.geometry import geometry_of
from tdrs.project.inputs.options import Options
from tdrs.project.loading import has_history, load, load_version, newest
from tdrs.project.saved import Saved
from tdrs.project.state import OpenPlan
from tdrs.project.store.bare import read_record
from tdrs.support.budget import Budget
from tdrs.support.errors import option, refusal, warn
from tdrs.support.progress import Progress, silent


class Workspace:
    """A folder of plans, each of which has a record of the inputs and options that it was made with.

    If the folder has a tdrs.toml it is a project, and its plan.csv has a history. Each option comes from the first of
    these that gives it: `options`, tdrs.toml, the plan's record and the default.

    Args:
        folder: The folder.
        options: Options that override all others.

    Members:
        open, propose, accept, apply
    """

    def __init__(self, folder: StrPath = ".", options: Options | None = None) -> None:
        self.folder, self.options = Path(folder), options or Options()
        self.inputs = Folder(self.folder, self.options)

    @classmethod
    def around(cls, plan: Path | None, options: Options | None = None) -> Self:
        """The project that this plan is the plan of, or else the working folder."""
        return cls(plan.parent if plan and plan.name == PLAN and (plan.parent / CONFIG).exists() else ".", options)

    def has_history(self, plan: Path) -> bool:
        return has_history(self.folder, plan)

    def resolved(self, plan: Path | None = None) -> Options:
        """The caller's options and the project's, over those of a plan's record."""
        saved = newest(self.inputs, plan) if plan else Saved(path=self.folder / PLAN, own=files.own_files(self.folder))
        return self.inputs.resolved(saved.own, saved.record, plan)

    def open(
        self,
        plan: StrPath | None = None,
        *,
        now: Moment | None = None,
        inferring: bool = False,
        version: int | None = None,
    ) -> OpenPlan:
        """Read a plan and its inputs, and warn of everything that differs from its record.

        Args:
            plan: The plan's file. By default it is plan.csv in the workspace.
            now: The present time. By default it comes from the project's clock or the plan's record.
            inferring: Whether to infer from the plan any tables that cannot be found.
            version: A version of a project, to read with the inputs, options, facts and time that it had then.

        Returns:
            The plan with today's inputs, or with those of the version.

        Raises:
            InputError: The plan or an input is missing or invalid, or there is no such version.
        """
        if version is not None:
            if not self.has_history(self._path(plan)):
                raise refusal("only the plan.csv of a project has versions", f"Leave out {option('version')}.")
            if now is not None:
                raise refusal("a version has its own time", f"Leave out {option('now_s')}.")
            return load_version(self.inputs, version)
        state = load(self.inputs, self._path(plan), given_s=as_now_s(now), inferring=inferring)
        warn(state.warnings)
        return state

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
        effort = Effort(progress, budget)
        proposal = changes.propose(self.inputs, self._path(plan, base), [edit, *more], base, as_now_s(now), effort)
        warn(proposal.warnings)
        return proposal

    def accept(self, proposal: Proposal, *, note: str = "", out: StrPath | None = None) -> int:
        """Save a proposal. Under the real clock, one that has waited is first brought up to the present time.

        Args:
            proposal: The result of `propose`.
            note: A remark for the project's log.
            out: The file to save the plan as. By default the plan that was read is replaced.

        Returns:
            The number of the new version, or 0 for a plan that has no history.

        Raises:
            InputError: A file cannot be written.
            Conflict: The project or an input has changed since the proposal, or time has changed its outcome.
        """
        saved = changes.accept(self.inputs, proposal, note, Path(out) if out else None).after
        warn(one for one in saved.warnings if one not in proposal.warnings)
        return saved.version

    def apply(
        self,
        edit: Edit,
        *more: Edit,
        now: Moment | None = None,
        plan: StrPath | None = None,
        out: StrPath | None = None,
        note: str = "",
        dry_run: bool = False,
        progress: Progress = silent,
        budget: Budget | None = None,
    ) -> Proposal:
        """Propose some edits and accept them, as the commands do.

        Args:
            edit: The first edit.
            *more: Further edits, which are applied in order.
            now: The present time. By default it comes from the project's clock or the plan's record.
            plan: The plan's file. By default it is plan.csv in the workspace.
            out: The file to save the plan as. By default the plan that was read is replaced.
            note: A remark for the project's log.
            dry_run: Whether to save nothing.
            progress: A function that is called as the work advances.
            budget: A time limit for the whole call, which can also be stopped by hand.

        Returns:
            What was done. Its `after` is the plan as it was saved.

        Raises:
            InputError: An input is invalid, an edit cannot be made, or a file cannot be written.
            Conflict: The project changed during the call.
        """
        path, edits, effort = self._path(plan), [edit, *more], Effort(progress, budget)
        before, target = (
            changes.begun(self.inputs, path, edits, None, as_now_s(now), effort),
            Path(out) if out else path,
        )
        warn(before.warnings)
        if isinstance(edit, Repair) and before.now_s is None and not before.saved.has_history:
            raise refusal(
                f"{option('now_s')} is not given", "Give the current time. Service that began before it is not changed."
            )
        if not dry_run:  # What cannot be saved is refused before the work.
            changes.require_real_time(before)
            require_writable(target, [record_path(path), *before.inputs.files().values()], "plan")
            if not self.has_history(target):
                read_record(target)
        proposal = changes.proposed(before, edits, target, effort)
        done = proposal if dry_run else changes.accept(self.inputs, proposal, note)
        warn(one for one in dict.fromkeys((*proposal.warnings, *done.after.warnings)) if one not in before.warnings)
        return done

    def windows(self, plan: Path | None = None) -> tuple[Windows, Horizon]:
        options = self.resolved(plan)
        windows = geometry_of(options, self.folder).shown().windows
        return windows, horizon_of(windows, options.day, options.days, str(options.windows or ""))

    def _path(self, plan: StrPath | None, base: object = None) -> Path:
        return Path(plan) if plan else base.path if isinstance(base, OpenPlan) else self.folder / PLAN

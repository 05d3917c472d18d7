"""A project: a folder with a tdrs.toml, whose plan has a history."""

import math
import os
from dataclasses import replace
from pathlib import Path
from typing import Literal, Self

import tdrs
from tdrs.formats.output import make_folder, write_bytes
from tdrs.formats.text import StrPath, read_bytes
from tdrs.model.plan import Pieces
from tdrs.model.time import DAY_S, Horizon, day_of
from tdrs.operations.replan import Revision
from tdrs.operations.rolling import carried_into, handed_on
from tdrs.project.config import CONFIG, config_text, require_sound, with_day
from tdrs.project.differences import Difference, difference
from tdrs.project.editing import steps_in
from tdrs.project.history import Version
from tdrs.project.loading import located, orbits_and_horizon, read_site_network
from tdrs.project.options import Options, options_for
from tdrs.project.planning import revised
from tdrs.project.publishing import Publication, publish
from tdrs.project.restoring import restore
from tdrs.project.versions import in_step
from tdrs.project.workspace import OpenPlan, Workspace
from tdrs.support import limits
from tdrs.support.budget import Budget
from tdrs.support.errors import option, refusal, warn, whole_number
from tdrs.support.progress import Progress, silent

NEW_PROJECT = Options(objective="strict", improve=10)
EXAMPLE = Options(
    day="2019-05-15",
    days=7,
    tle=[Path("orbits.tle")],
    network=Path("network.toml"),
    requests=Path("requests.csv"),
    outages=Path("outages.csv"),
)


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
    def init(cls, folder: StrPath = ".", options: Options | None = None, *, example: bool = False) -> Self:
        """Write a commented tdrs.toml from the options, and with `example` the synthetic week too."""
        base, options = make_folder(folder), options or Options()
        files = _example_files(base) if example else {}
        for path in (base / CONFIG, *files):
            if os.path.lexists(path):
                raise refusal("exists already", "Edit it, or start the project in another folder.", str(path))
        if options.tle and options.windows:
            raise refusal(f"both {option('tle')} and {option('windows')} are given", "Keep one source of windows.")
        require_sound(options)
        for path in options.files().values():
            read_bytes(path)
        if example:
            paths = {role: base / path for role, path in EXAMPLE.files().items()}
            options = options.over(options_for(paths, **EXAMPLE.given("day", "days")))
        elif options.tle:
            read_site_network(options)
            horizon = orbits_and_horizon(options)[1]
            options = options.over(Options(day=day_of(horizon.start_s), days=max(1, horizon.length_s // DAY_S)))
        files[base / CONFIG] = config_text(located(options, base).over(NEW_PROJECT), base).encode()
        for path, data in files.items():
            write_bytes(path, data)
        return cls(base)

    def roll(
        self, by_days: int = 1, *, note: str = "", progress: Progress = silent, budget: Budget | None = None
    ) -> Revision:
        """Move the horizon on, carry the needs across, and plan the new days while moving little."""
        case = self.open()
        horizon = self._rolled(case, whole_number(option("by_days"), by_days, 1, limits.HORIZON_DAYS))
        day = day_of(horizon.start_s)
        options = replace(case.record.options, day=day, days=horizon.length_s // DAY_S)
        record = replace(
            case.record,
            horizon=horizon,
            carried=carried_into(horizon, case.problem, case.plan),
            now_s=max(horizon.start_s, case.now_s or 0),
        )
        new = self.opened(case.path, options, record, {}, progress)
        _, windows_end_s = new.problem.windows.extent_s() or (0, 0)
        if windows_end_s <= horizon.end_s - DAY_S:
            warn(f"The windows end before the last day of the new horizon, {horizon}.")
        kept = Pieces(handed_on(case.problem, new.problem, case.plan))
        new, revision = revised(replace(new, plan=kept, version=case.version), progress=progress, budget=budget)
        self.save(new, kept, "roll", note, {self.folder / CONFIG: with_day(self.folder / CONFIG, day)})
        return revision

    def _rolled(self, case: OpenPlan, by_days: int) -> Horizon:
        old = case.problem.horizon
        old_days = math.ceil(old.length_s / DAY_S)
        if by_days > old_days:
            cause = f"{option('by_days')} {by_days} would skip time that no plan covers"
            raise refusal(cause, "Roll by at most the horizon's length.")
        days = self.configured().days or case.record.options.days or old_days
        return Horizon.of_days(day_of(old.start_s + by_days * DAY_S), days)

    def log(self) -> list[Version]:
        """The versions, oldest first."""
        with in_step(self.folder) as history:
            return history.versions()

    def diff(self, old: int | None = None, new: int | None = None) -> Difference:
        """By default `new` is the newest version, and `old` the one before it."""
        with in_step(self.folder) as history:
            new = history.current().version if new is None else new
            return difference(history, new - 1 if old is None else old, new, self.folder)

    def restore(self, version: int, *, inputs: bool = False, note: str = "", base: int | None = None) -> int:
        """Add a version with an earlier one's plan, horizon, locks and desk edits, and return its number.

        The user's own files tell of the world as it is now, so they come back only with `inputs`.
        """
        return restore(self.folder, version, "restore", inputs=inputs, note=note, base=base)

    def step(self, way: Literal["undo", "redo"], base: int | None = None) -> int:
        """Undo the last change, or redo the last that was undone. Either adds a version."""
        if (version := getattr(steps_in(self.log()), way)) is None:
            raise refusal(f"there is nothing to {way}", "tdrs log lists the versions.")
        return restore(self.folder, version, way, base=base)

    def publish(self, out: StrPath | None = None, *, agreed: bool = False) -> Publication:
        """Write a folder for each customer, with what has changed for them since the last publication."""
        return publish(self.open(), self.folder, Path(out) if out else self.folder / "published", agreed)


def _example_files(folder: Path) -> dict[Path, bytes]:
    package = Path(tdrs.__file__).parent
    data = next(path for path in (package / "example", package.parent / "data") if (path / "week").is_dir())
    return {
        folder / path.name: (data / ("" if role == "tle" else "week") / path).read_bytes()
        for role, path in EXAMPLE.files().items()
    }

"""A project: a folder with a tdrs.toml, whose plan has a history."""

import os
import warnings
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Literal, Self

import tdrs
from tdrs.formats.output import make_folder, write_bytes
from tdrs.formats.text import StrPath, read_bytes
from tdrs.model.plan import Pieces
from tdrs.model.time import DAY_S, Horizon, to_datetime
from tdrs.operations.replan import Revision
from tdrs.operations.rolling import carried_into, handed_on
from tdrs.project.config import CONFIG, config_text, require_sound, with_day
from tdrs.project.differences import Difference, difference
from tdrs.project.editing import steps_in
from tdrs.project.edits import EDITS, Edits
from tdrs.project.history import History, Version
from tdrs.project.loading import located, orbits_and_horizon, read_site_network
from tdrs.project.options import Options, options_for
from tdrs.project.planning import revised
from tdrs.project.publishing import Publication, publish
from tdrs.project.record import Record, file_digest, read_record
from tdrs.project.versions import PLAN, commit, in_step, stored_plan, stored_record
from tdrs.project.workspace import Workspace
from tdrs.support import limits
from tdrs.support.budget import Budget
from tdrs.support.errors import InputError, option, refusal, warn, whole_number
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
            options = options.over(
                options_for(
                    {role: base / path for role, path in EXAMPLE.files().items()}, **EXAMPLE.given("day", "days")
                )
            )
        elif options.tle:
            read_site_network(options)
            horizon = orbits_and_horizon(options)[1]
            options = options.over(Options(day=_day_of(horizon.start_s), days=max(1, horizon.length_s // DAY_S)))
        files[base / CONFIG] = config_text(located(options, base).over(NEW_PROJECT), base).encode()
        for path, data in files.items():
            write_bytes(path, data)
        return cls(base)

    def roll(
        self, by_days: int = 1, *, note: str = "", progress: Progress = silent, budget: Budget | None = None
    ) -> Revision:
        """Move the horizon on, carry the needs across, and plan the new days while moving little."""
        case, days = self.open(), self.configured().days
        old, step_s = case.problem.horizon, whole_number(option("by_days"), by_days, 1, limits.HORIZON_DAYS) * DAY_S
        if step_s > -(-old.length_s // DAY_S) * DAY_S:
            raise refusal(
                f"{option('by_days')} {by_days} would skip time that no plan covers",
                "Roll by at most the horizon's length.",
            )
        horizon = Horizon.of_days(
            day := _day_of(old.start_s + step_s), days or case.record.options.days or -(-old.length_s // DAY_S)
        )
        carried, now_s = carried_into(horizon, case.problem, case.plan), max(horizon.start_s, case.now_s or 0)
        options = replace(case.record.options, day=day, days=horizon.length_s // DAY_S)
        new = self.opened(
            case.path, options, replace(case.record, horizon=horizon, carried=carried, now_s=now_s), {}, progress
        )
        if ((new.problem.windows.extent_s() or (0, 0))[1]) <= horizon.end_s - DAY_S:
            warn(f"The windows end before the last day of the new horizon, {horizon}.")
        kept = Pieces(handed_on(case.problem, new.problem, case.plan))
        new, revision = revised(replace(new, plan=kept, version=case.version), progress=progress, budget=budget)
        self.save(new, kept, "roll", note, {self.folder / CONFIG: with_day(self.folder / CONFIG, day)})
        return revision

    def log(self) -> list[Version]:
        """The versions, oldest first."""
        with in_step(self.folder) as history:
            return history.versions()

    def diff(self, old: int | None = None, new: int | None = None) -> Difference:
        """By default `new` is the newest version, and `old` the one before it."""
        with in_step(self.folder) as history:
            new = (history.newest() or history.version(1)).version if new is None else new
            return difference(history, new - 1 if old is None else old, new, self.folder)

    def restore(self, version: int, *, inputs: bool = False, note: str = "", base: int | None = None) -> int:
        """Add a version with an earlier one's plan, horizon, locks and desk edits, and return its number.

        The user's own files tell of the world as it is now, so they come back only with `inputs`.
        """
        return self._restore(version, inputs, "restore", note, base)

    def step(self, way: Literal["undo", "redo"], base: int | None = None) -> int:
        """Undo the last change, or redo the last that was undone. Either adds a version."""
        if (version := getattr(steps_in(self.log()), way)) is None:
            raise refusal(f"there is nothing to {way}", "tdrs log lists the versions.")
        return self._restore(version, False, way, "", base)

    def _restore(self, version: int, inputs: bool, command: str, note: str, base: int | None) -> int:
        path = self.folder / PLAN
        with in_step(self.folder) as history:
            wanted, newest = history.version(version), history.newest()
            assert newest
            plan, record, present = (
                history.content(wanted.plan),
                stored_record(history, wanted, self.folder),
                read_record(path),
            )
            files = self._restored_files(history, record, inputs) if record else {}
            gone: set[str] = set()
            with suppress(InputError), warnings.catch_warnings(action="ignore"):
                gone = {one.request for one in stored_plan(history, newest)} - {
                    one.request for one in stored_plan(history, wanted)
                }
            base = newest.version if base is None else base
            if present and any(file.is_file() and not history.has(file_digest(file) or "") for file in files if inputs):
                own = present.options.files() | {"config": self.folder / CONFIG}
                digests = {
                    **present.digests,
                    **{role: digest for role, file in own.items() if (digest := file_digest(file))},
                }
                base = commit(
                    self.folder,
                    base,
                    "restore",
                    "the inputs as they were found",
                    history.content(newest.plan),
                    replace(present, digests=digests),
                )
        drops = dict.fromkeys(gone, f"version {version} was restored")
        return commit(self.folder, base, command, note or f"version {version}", plan, record, drops=drops, files=files)

    def _restored_files(self, history: History, record: Record, inputs: bool) -> dict[Path, bytes]:
        config, edits = self.folder / CONFIG, self.folder / EDITS
        files = {config: with_day(config, _day_of(record.horizon.start_s))}
        if edits.exists():
            files[edits] = Edits().as_bytes()
        places = {"edits": edits, **({**record.options.files(), "config": config} if inputs else {})}
        for role, path in places.items():
            if role in record.digests and file_digest(path) == record.digests[role]:
                files.pop(path, None)
            elif role in record.digests and not path.resolve().is_relative_to(self.folder.resolve()):
                warn(f"{path} lies outside the project, so it is left as it is.")
            elif role in record.digests:
                files[path] = history.content(record.digests[role])
        return files

    def publish(self, out: StrPath | None = None, *, agreed: bool = False) -> Publication:
        """Write a folder for each customer, with what has changed for them since the last publication."""
        return publish(self.open(), self.folder, Path(out) if out else self.folder / "published", agreed)


def _day_of(time_s: int) -> str:
    return to_datetime(time_s).date().isoformat()


def _example_files(folder: Path) -> dict[Path, bytes]:
    package = Path(tdrs.__file__).parent
    data = next(path for path in (package / "example", package.parent / "data") if (path / "week").is_dir())
    return {
        folder / path.name: (data / ("" if role == "tle" else "week") / path).read_bytes()
        for role, path in EXAMPLE.files().items()
    }

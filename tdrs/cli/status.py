"""The command that says what needs a person."""

import tdrs
from tdrs.cli.options import PLAN, FailOnMissed, Json, Now, time_given, with_flags
from tdrs.cli.printing import print_json
from tdrs.cli.printing_plans import exit_if_missed
from tdrs.model.time import format_time


def status(now: Now = None, fail_on_missed: FailOnMissed = False, json: Json = False) -> None:
    """Say what in the project needs a person."""
    project = tdrs.Project()
    found = project.status(now=time_given("--now", now, project, PLAN))
    if json:
        from tdrs.project.shapes import Status

        print_json(Status.dump(found))
    else:
        print(f"Version {found.version}{'' if found.now_s is None else f', at {format_time(found.now_s)}'}.")
        for line in list(map(str, found.concerns)) or ["Nothing needs you."]:
            print(with_flags(line))
    exit_if_missed(found.missed, fail_on_missed)

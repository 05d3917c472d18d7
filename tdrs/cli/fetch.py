"""The command that downloads orbits."""

from pathlib import Path
from typing import Annotated

import tdrs
from tdrs.cli.options import PLAN, Flags, option
from tdrs.project.inputs.options import Options, Topic, options_about


def fetch(
    options: Annotated[Options, Flags(options_about(Topic.FETCHING))],
    out: Annotated[
        Path | None,
        option(
            "The orbit file to renew; by default the project's, or orbits.json.", metavar="FILE", show_default=False
        ),
    ] = None,
) -> None:
    """Download the newest orbits from CelesTrak or Space-Track. In a project it needs no options."""
    if tdrs.Workspace().has_history(PLAN):
        done = tdrs.Project(".", options).fetch(out)
    else:
        done = tdrs.fetch_orbits(
            *filter(None, [out]),
            groups=options.group or (),
            objects=options.object or (),
            **options.given("source", "base_url"),
        )
    counts = f"{len(done.renewed):,} renewed, {len(done.unchanged):,} unchanged, {len(done.missing):,} missing"
    print(f"Orbits in {done.file}: {counts}.")
    if not done.queries:
        print("The service was asked for these too recently to be asked again, so its last answers were used.")

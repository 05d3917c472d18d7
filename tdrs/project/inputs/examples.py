"""The synthetic examples that a new project can start from."""

from dataclasses import replace
from pathlib import Path

import tdrs
from tdrs.project.inputs.options import Options, options_for
from tdrs.support.errors import option, require_choice
from tdrs.synthetic.constellation import DEMO_DAY

_COMMON = Options(day=DEMO_DAY, tle=[Path("orbits.tle")], network=Path("network.toml"), requests=Path("requests.csv"))
EXAMPLES = {
    "week": replace(_COMMON, days=7, outages=Path("outages.csv"), quotas=Path("quotas.csv")),
    "fleet": replace(_COMMON, days=3),
    "imaging": replace(_COMMON, days=2, recordings=Path("recordings.csv")),
}


def example_in(folder: Path, example: str | bool) -> tuple[Options, dict[Path, bytes]]:
    """Its options, and the files to write."""
    name = example if isinstance(example, str) else "week"
    require_choice(option("example"), name, EXAMPLES)
    package, options = Path(tdrs.__file__).parent, EXAMPLES[name]
    data = next(path for path in (package / "example", package.parent / "data") if (path / name).is_dir())
    paths = {role: folder / path for role, path in options.files().items()}
    # An example that has no orbits of its own shares the demonstration's.
    sources = {path: next(filter(Path.exists, (data / name / path.name, data / path.name))) for path in paths.values()}
    return options_for(paths, **options.given("day", "days")), {path: one.read_bytes() for path, one in sources.items()}

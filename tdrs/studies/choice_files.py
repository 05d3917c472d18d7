"""Write a choice of stations to a folder."""

from collections.abc import Sequence
from pathlib import Path

from tdrs.formats.network_output import write_network
from tdrs.formats.output import make_folder, require_writable
from tdrs.formats.protection import CONFIG
from tdrs.formats.tables.plans import write_plan
from tdrs.formats.text import StrPath
from tdrs.studies.choice import Choice
from tdrs.studies.choice_figure import draw_choice

_FIGURE = "choice.png"
_ROLE_BY_FILE = {"network.toml": "network", "plan.csv": "plan", _FIGURE: "", "choice.pdf": ""}


def require_room_for_choice(folder: Path, inputs: Sequence[StrPath] = ()) -> None:
    """A choice may replace an earlier one, but not a network of the user's own or the files of a project."""
    is_earlier_choice = (folder / _FIGURE).is_file() and not (folder / CONFIG).exists()
    for name, role in _ROLE_BY_FILE.items() if folder.is_dir() else ():
        require_writable(folder / name, inputs, role if is_earlier_choice else "")


def write_choice(folder: StrPath, choice: Choice) -> list[Path]:
    """Write a choice as network.toml, plan.csv, choice.png and choice.pdf.

    Args:
        folder: The folder, which is made if it does not exist.
        choice: The result of `choose_stations`.

    Returns:
        The paths of the files.

    Raises:
        InputError: A file cannot be written.
    """
    require_room_for_choice(Path(folder))
    network, plan, *figures = paths = [make_folder(folder) / name for name in _ROLE_BY_FILE]
    draw_choice(figures, choice)
    write_network(network, choice.network)
    write_plan(plan, choice.outcome.result.plan)
    return paths

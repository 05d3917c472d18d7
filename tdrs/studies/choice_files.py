"""Write a choice of stations to a folder."""

from pathlib import Path

from tdrs.formats.network_output import write_network
from tdrs.formats.output import make_folder
from tdrs.formats.tables.plans import write_plan
from tdrs.formats.text import StrPath
from tdrs.studies.choice import Choice
from tdrs.studies.choice_figure import draw_choice

FILES = ("network.toml", "plan.csv", "choice.png", "choice.pdf")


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
    network, plan, *figures = paths = [make_folder(folder) / name for name in FILES]
    draw_choice(figures, choice)
    write_network(network, choice.network)
    write_plan(plan, choice.outcome.result.plan)
    return paths

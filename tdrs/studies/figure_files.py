"""Saving a matplotlib figure in the form that its name asks for."""

import io
import warnings
from pathlib import Path

from matplotlib.figure import Figure

from tdrs.formats.output import write_bytes
from tdrs.formats.text import StrPath
from tdrs.scheduling import Result
from tdrs.support.errors import require_choice

KINDS = ("png", "svg", "pdf")
DOTS_PER_INCH = 110


def save_figure(path: StrPath, figure: Figure) -> None:
    kind = Path(path).suffix.lower().removeprefix(".") or "png"
    require_choice("the figure's file extension", kind, KINDS)
    image = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # The font may lack a name's letters, which shows in the figure.
        figure.savefig(
            image, format=kind, dpi=DOTS_PER_INCH, metadata={"CreationDate": None} if kind == "pdf" else None
        )
    write_bytes(path, image.getvalue())


def plain_label(name: str, longest: int = 28) -> str:
    """A user's name as matplotlib will show it: cut short, and not taken for mathematics."""
    return (name if len(name) <= longest else f"{name[: longest - 1]}…").replace("$", r"\$")


def assumptions(result: Result) -> str:
    """What a reader of a figure must know of the dates, the demand and the method."""
    problem, settings, summary = result.problem, result.settings, result.summary
    assert problem
    search = (
        f"{settings.improve_s:g} s of search" if settings.improve_s else f"{settings.iterations:,} iterations of search"
    )
    return (
        f"{problem.horizon}. {summary.requests:,} requests and {len(summary.needs):,} standing needs of "
        f"{len({one.spacecraft for one in problem.due}):,} spacecraft.\nThe objective is {settings.objective}, with "
        f"{search if settings.searches else 'no search'}. Unless an antenna has its own times, alignment takes "
        f"{problem.rules.align_s} s and reset {problem.rules.reset_s} s."
    )

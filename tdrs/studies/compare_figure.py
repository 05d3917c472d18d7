"""Networks side by side, with a panel for each figure."""

from collections.abc import Iterable

from matplotlib.figure import Figure

from tdrs.formats.text import StrPath
from tdrs.model.tables import Columns
from tdrs.scheduling import Result
from tdrs.studies.figure_files import assumptions, plain_label, save_figure

# A column, its title, and how much of it is one of the title's unit.
PANELS = (
    ("missed", "missed (requests and cycles)", 1),
    ("worst_gap_s", "worst gap beyond what is allowed (min)", 60),
    ("upper_bound", "bound on the objective", 1),
    ("network_cost", "network cost", 1),
    ("lost_gbit", "data lost (Gbit)", 1),
    ("held", "antennas busy (%)", 0.01),
)


def draw_comparison(paths: Iterable[StrPath], columns: Columns, any_result: Result) -> None:
    """A panel in which every network has 0 is left out."""
    rows, panels = (
        range(len(columns["network"])),
        [PANELS[0], *(one for one in PANELS[1:] if any(columns.get(one[0], ())))],
    )
    figure = Figure(figsize=(13, min(40, 2 + 0.4 * len(rows))), layout="constrained")
    for axes, (name, title, unit) in zip(
        figure.subplots(1, len(panels), sharey=True, squeeze=False)[0], panels, strict=True
    ):
        values = [(value or 0) / unit for value in columns[name]]
        ends = columns["most_missed"] if name == "missed" else values
        axes.barh(rows, values, 0.6, color="#0072b2")
        for row, value, end in zip(rows, values, ends, strict=True):
            axes.annotate(
                f"{value:,.1f}".removesuffix(".0"),
                (end, row),
                (4, 0),
                textcoords="offset points",
                va="center",
                fontsize=9,
            )
        axes.set(xlim=(0, 1.35 * max(ends) or 1), xticks=[])
        axes.set_title(title, fontsize=10, loc="left")
        axes.spines[["top", "right", "bottom"]].set_visible(False)
    figure.axes[0].hlines(rows, columns["least_missed"], columns["most_missed"], color="#1c2733")
    figure.axes[0].set_yticks(rows, [plain_label(name) for name in columns["network"]])
    figure.axes[0].invert_yaxis()
    figure.supxlabel(f"{assumptions(any_result)}\nA black line is the spread over the seeds.", fontsize=9)
    for path in paths:
        save_figure(path, figure)

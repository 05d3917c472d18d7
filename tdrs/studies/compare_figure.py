"""Networks side by side, with a panel for each figure."""

from matplotlib.figure import Figure

from tdrs.formats.text import StrPath
from tdrs.model.tables import Columns
from tdrs.studies.figure_files import plain_label, save_figure

# A column, its title, and how much of it is one of the title's unit.
PANELS = (
    ("missed", "missed (requests and cycles)", 1),
    ("worst_gap_s", "worst gap (min)", 60),
    ("lost_gbit", "data lost (Gbit)", 1),
    ("held", "time held (%)", 0.01),
)


def draw_comparison(path: StrPath, columns: Columns) -> None:
    rows = range(len(columns["network"]))
    figure = Figure(figsize=(13, min(40, 1.2 + 0.4 * len(rows))), layout="constrained")
    for axes, (name, title, unit) in zip(figure.subplots(1, len(PANELS), sharey=True), PANELS, strict=True):
        values = [value / unit for value in columns[name]]
        axes.bar_label(axes.barh(rows, values, 0.6, color="#0072b2"), fmt="{:,.1f}", padding=3, fontsize=9)
        axes.set(title=title, xlim=(0, 1.3 * max(values) or 1), xticks=[])
        axes.spines[["top", "right", "bottom"]].set_visible(False)
    figure.axes[0].set_yticks(rows, [plain_label(name) for name in columns["network"]])
    figure.axes[0].invert_yaxis()
    save_figure(path, figure)

"""A figure for each sweep: means over the seeds, with 95% confidence intervals by Student's t."""

import itertools
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import stats

from tdrs.studies.experiment.design import SWEEPS, Sweep
from tdrs.studies.figure_files import plain_label, save_figure

# A name, a colour of Okabe and Ito's palette, and a marker, so that the lines differ in print too.
STYLES = {
    "tscbt": ("TSCBT", "#0072b2", "o"),
    "greedy": ("Greedy", "#e69f00", "s"),
    "ha-mcd": ("HA-MCD", "#009e73", "^"),
    "ha-tp": ("HA-TP", "#cc79a7", "v"),
    "improved": ("TSCBT, then search", "#000000", "D"),
}
OWN_STYLES = (("#d55e00", "P"), ("#56b4e9", "X"), ("#999999", "*"))  # For a user's algorithms, in turn.
PANELS = {
    "completion": "completed (% of requests)",
    "whole": "served whole (% of requests)",
    "split": "served split (% of requests)",
    "gain": "gain over HA-MCD on the same day (points)",
    "busy": "antenna utilisation (%)",
    "solve_s": "run time (s)",
}


def draw_all(rows: Sequence[Mapping[str, Any]], folder: Path) -> list[Path]:
    table = pd.DataFrame(rows)
    table["completion"], table["busy"] = 100 * table.completion_rate, 100 * table.utilisation
    table["whole"], table["split"] = (100 * table[f"completed_{kind}"] / table.requests for kind in ("whole", "split"))
    unsplit = table.completion.where(table.method == "ha-mcd")
    table["gain"] = table.completion - unsplit.groupby([table.sweep, table.value, table.seed]).transform("max")
    paths = []
    for sweep in SWEEPS:
        paths.append(folder / f"{sweep.name}.png")
        save_figure(paths[-1], _figure(table[table.sweep == sweep.name], sweep))
    return paths


def _figure(table: Any, sweep: Sweep) -> Figure:
    figure = Figure(figsize=(12, 7), layout="constrained")
    own = [method for method in table.method.unique() if method not in STYLES]
    styles = STYLES | {method: (plain_label(method), *style) for method, style in zip(own, itertools.cycle(OWN_STYLES))}
    for axes, (column, title) in zip(figure.subplots(2, 3).flat, PANELS.items(), strict=True):
        for place, method in enumerate(styles):
            _plot(
                axes,
                table[table.method == method].groupby("value")[column],
                styles[method],
                place if len(sweep.values) == 1 else None,
            )
        axes.set_title(title, fontsize=11)
        axes.set_yscale("log" if column == "solve_s" else "linear")
        axes.tick_params(labelsize=8)
        axes.grid(color="#e8ecf0")
        axes.spines[["top", "right"]].set_visible(False)
        if len(sweep.values) > 1:
            axes.set(xlabel=sweep.label, xticks=sorted(set(table.value)))
        else:
            axes.set_xticks(range(len(styles)), [name.replace(", then ", "\n+ ") for name, *_ in styles.values()])
    figure.legend(
        *figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=len(styles), frameon=False
    )
    base = sweep.base
    varied = f"Varying the {sweep.label} of a" if len(sweep.values) > 1 else "A"
    figure.suptitle(
        f"{varied} synthetic day with {base.requests} requests of about {base.duration_s:,} s. "
        f"Means of {table.seed.nunique()} seeds, with 95% confidence intervals."
    )
    return figure


def _plot(axes: Axes, groups: Any, style: tuple[str, str, str], place: int | None) -> None:
    name, colour, marker = style
    means, margins = groups.mean(), (groups.sem() * stats.t.ppf(0.975, groups.count() - 1)).fillna(0)
    axes.errorbar(
        means.index if place is None else [place],
        means,
        margins,
        label=name,
        color=colour,
        marker=marker,
        markersize=4,
        capsize=3,
        linewidth=1.2,
        # TSCBT often lies on HA-MCD, which then shows through its dashes.
        linestyle="--" if style == STYLES["tscbt"] else "-",
        zorder=3 if style == STYLES["tscbt"] else 2,
    )

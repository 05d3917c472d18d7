"""One page for a review: the chosen stations on a map, what each further one gains and costs, and any failures."""

import statistics
from collections.abc import Iterable, Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tdrs.formats.text import StrPath
from tdrs.model.objectives import tell_missed
from tdrs.model.orbits import Orbit
from tdrs.studies.choice import Choice
from tdrs.studies.figure_files import assumptions, plain_label, save_figure
from tdrs.studies.world_map import draw_map
from tdrs.visibility.footprint import altitude_km

A4_INCHES = (11.7, 8.3)
MOST_FAILURES = 8


def draw_choice(paths: Iterable[StrPath], choice: Choice) -> None:
    result, sizes = choice.outcome.result, [str(len(step.stations)) for step in choice.steps]
    assert result.problem
    failures = [one for one in choice.outcome.failures if one.lost][:MOST_FAILURES]
    panels = [
        ("Missed, by number of stations", sizes, [step.missed for step in choice.steps]),
        ("Network cost, by number of stations", sizes, [step.network_cost for step in choice.steps]),
        (
            "Extra missed with one out of service",
            [plain_label(one.out, 16) for one in failures],
            [one.lost for one in failures],
        ),
    ]
    panels = [(title, labels, values) for title, labels, values in panels if any(values)]
    figure = Figure(figsize=A4_INCHES, layout="constrained")
    grid = figure.add_gridspec(2, max(1, len(panels)), height_ratios=(3, 1))
    asking = {one.spacecraft for one in result.problem.due}
    usual_km = _usual_altitude_km(
        [one for one in choice.orbits if one.name in asking] or choice.orbits, result.problem.horizon.start_s
    )
    draw_map(
        figure.add_subplot(grid[0, :]), choice.network, choice.orbits, result.problem.horizon, usual_km, choice.rejected
    )
    for place, panel in enumerate(panels):
        _draw_bars(figure.add_subplot(grid[1, place]), *panel)
    candidates = len(choice.stations) + len(choice.rejected)
    figure.suptitle(
        f"{len(choice.stations)} of {candidates} candidate stations: {tell_missed(result.summary.missed)} missed, "
        f"at a network cost of {choice.outcome.network_cost:,.0f}",
        fontweight="bold",
    )
    figure.supxlabel(f"{assumptions(result)}\n{choice.proof}", fontsize=9)
    for path in paths:
        save_figure(path, figure)


def _usual_altitude_km(orbits: Sequence[Orbit], time_s: int) -> float:
    return max(100, round(statistics.median(altitude_km(orbit, time_s) for orbit in orbits), -1))


def _draw_bars(axes: Axes, title: str, labels: Sequence[str], values: Sequence[float]) -> None:
    rows = range(len(labels))
    axes.bar_label(axes.barh(rows, values, 0.6, color="#0072b2"), fmt=tell_missed, padding=3, fontsize=8)
    axes.set_yticks(rows, labels, fontsize=8)
    axes.set(xlim=(0, 1.3 * max(values)), xticks=[])
    axes.set_title(title, fontsize=10, loc="left")
    axes.invert_yaxis()
    axes.spines[["top", "right", "bottom"]].set_visible(False)

"""A world map of where a network covers some altitude, beside each spacecraft's gaps."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tdrs.evaluate.coverage import Coverage
from tdrs.formats.text import StrPath
from tdrs.model.network import Network
from tdrs.model.orbits import Orbit
from tdrs.model.time import Horizon
from tdrs.studies.figure_files import plain_label, save_figure
from tdrs.studies.world_map import draw_map
from tdrs.support.errors import option, require_between

MOST_BARS = 25


def draw_coverage(
    path: StrPath,
    coverage: Sequence[Coverage],
    network: Network,
    horizon: Horizon,
    *,
    altitude_km: float = 500,
    orbits: Sequence[Orbit] = (),
) -> None:
    """Draw a world map of a network's coverage at one altitude, beside a chart of each spacecraft's gaps.

    Args:
        path: The PNG, SVG or PDF file to write.
        coverage: The result of `measure_coverage`.
        network: The relays and stations to draw.
        horizon: The period that was measured.
        altitude_km: The altitude for which the map is drawn.
        orbits: The orbits of those relays that are real objects.

    Raises:
        InputError: The altitude is out of range, a relay has no orbit, the file type is unknown, or the file cannot be
            written.
    """
    require_between(option("altitude_km"), altitude_km, 1, 400_000)
    figure = Figure(figsize=(15, 6.8), layout="constrained")
    world, bars = figure.subplots(1, 2, width_ratios=(2.5, 1))
    draw_map(world, network, orbits, horizon, altitude_km)
    _draw_gaps(bars, coverage)
    save_figure(path, figure)


def _draw_gaps(axes: Axes, coverage: Sequence[Coverage]) -> None:
    worst = sorted(coverage, key=lambda one: -one.longest_gap_s)[:MOST_BARS]
    if not any(one.gaps for one in worst):
        axes.text(0.5, 0.5, "No spacecraft has a gap.", ha="center")
        axes.set_axis_off()
        return
    rows = range(len(worst))
    axes.barh(rows, [one.longest_gap_s / 60 for one in worst], color="#f0b98d", label="longest")
    axes.barh(rows, [one.mean_gap_s / 60 for one in worst], height=0.35, color="#d55e00", label="mean")
    axes.set_yticks(rows, [plain_label(one.name) for one in worst], fontsize=8)
    axes.set(
        xlabel="minutes",
        xlim=(0, None),
        title="Gaps" if len(worst) == len(coverage) else f"Gaps of the {len(worst)} worst-covered spacecraft",
    )
    axes.invert_yaxis()
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.1), ncols=2, frameon=False)

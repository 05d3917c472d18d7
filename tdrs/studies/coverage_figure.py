"""A world map of where a network covers some altitude, beside each spacecraft's gaps."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from tdrs.evaluate.coverage import Coverage
from tdrs.formats.text import StrPath
from tdrs.model.network import Network
from tdrs.model.orbits import Orbit
from tdrs.model.time import Horizon, format_time
from tdrs.studies.figure_files import plain_label, save_figure
from tdrs.support.errors import option, require_between
from tdrs.visibility.footprint import footprint

GRID_DEG = 0.5
MOST_BARS = 25
SHADES = {"not covered": "#f6ddc9", "one site": "#d5e8f5", "two": "#9cc7e6", "three or more": "#63a5d4"}


def draw_coverage(
    path: StrPath,
    coverage: Sequence[Coverage],
    network: Network,
    horizon: Horizon,
    *,
    altitude_km: float = 500,
    orbits: Sequence[Orbit] = (),
) -> None:
    """Write a PNG, SVG or PDF. `orbits` are needed only for relays that are real objects."""
    require_between(option("altitude_km"), altitude_km, 1, 400_000)
    figure = Figure(figsize=(15, 5.8), layout="constrained")
    world, bars = figure.subplots(1, 2, width_ratios=(2.5, 1))
    _draw_map(world, network, orbits, horizon, altitude_km)
    _draw_gaps(bars, coverage)
    save_figure(path, figure)


def _draw_map(axes: Axes, network: Network, orbits: Sequence[Orbit], horizon: Horizon, altitude_km: float) -> None:
    longitudes, latitudes = np.meshgrid(*(np.arange(GRID_DEG / 2 - most, most, GRID_DEG) for most in (180, 90)))
    sites, places_deg = footprint(network, orbits, horizon, altitude_km, longitudes.ravel(), latitudes.ravel())
    colours = ListedColormap(list(SHADES.values()))
    axes.imshow(
        sites.reshape(latitudes.shape),
        colours,
        vmin=0,
        vmax=len(SHADES) - 1,
        extent=(-180, 180, -90, 90),
        origin="lower",
    )
    for label, marker, own in (("relay", "D", network.relays), ("station", "^", network.stations)):
        if own:
            axes.scatter(
                *np.transpose([places_deg[site.name] for site in own]),
                marker=marker,
                color="#1c2733",
                label=label,
                zorder=3,
                clip_on=False,
            )
    for name, (longitude_deg, latitude_deg) in places_deg.items():
        side, offset = ("right", -7) if longitude_deg > 140 else ("left", 7)
        axes.annotate(
            plain_label(name), (longitude_deg, latitude_deg), (offset, 3), textcoords="offset points", ha=side
        )
    share = np.average(sites > 0, weights=np.cos(np.radians(latitudes.ravel())))
    axes.set(xticks=range(-180, 181, 30), yticks=range(-90, 91, 30), xlabel="degrees east", ylabel="degrees north")
    axes.set_title(f"{share:.1%} is covered at {altitude_km:,g} km, at {format_time(horizon.start_s)}")
    axes.grid(color="white", linewidth=0.5)
    handles = [
        *(Patch(color=colour, label=label) for label, colour in SHADES.items()),
        *axes.get_legend_handles_labels()[0],
    ]
    axes.legend(handles=handles, loc="upper center", bbox_to_anchor=(0.5, -0.1), ncols=len(handles), frameon=False)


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
        title="Gaps" if len(worst) == len(coverage) else f"Gaps of the {len(worst)} worst",
    )
    axes.invert_yaxis()
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.1), ncols=2, frameon=False)

"""A world map of a network's sites and their footprints."""

from collections.abc import Sequence
from dataclasses import replace
from importlib.resources import files

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch

from tdrs.model.network import Network, Station
from tdrs.model.orbits import Orbit
from tdrs.model.time import Horizon, format_time
from tdrs.studies.figure_files import plain_label
from tdrs.support.arrays import Floats
from tdrs.visibility.footprint import footprint

GRID_DEG = 0.5
SHADES = {"not covered": "#fbf1e8", "one site": "#d5e8f5", "two": "#9cc7e6", "three or more": "#63a5d4"}
MOST_NAMED = 20  # Of the rejected stations. More names would hide the map.


def draw_map(
    axes: Axes,
    network: Network,
    orbits: Sequence[Orbit],
    horizon: Horizon,
    altitude_km: float,
    rejected: Sequence[Station] = (),
) -> None:
    """The footprints are shaded for the network, and outlined for the `rejected` stations."""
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
    axes.add_collection(LineCollection(_coastlines_deg(), colors="#6b7785", linewidths=0.4), autolim=False)
    if rejected:
        others, spots_deg = footprint(
            Network(stations=tuple(map(_without_budgets, rejected))),
            (),
            horizon,
            altitude_km,
            longitudes.ravel(),
            latitudes.ravel(),
        )
        axes.contour(
            longitudes,
            latitudes,
            others.reshape(latitudes.shape),
            [0.5],
            colors="#8a6d3b",
            linewidths=0.5,
            linestyles="dotted",
        )
        axes.plot(
            *np.transpose(list(spots_deg.values())),
            "x",
            markersize=4,
            color="#8a6d3b",
            label="rejected, with its footprint dotted",
        )
        for name, spot_deg in spots_deg.items() if len(rejected) <= MOST_NAMED else ():
            axes.annotate(plain_label(name), spot_deg, (5, -8), textcoords="offset points", fontsize=7, color="#8a6d3b")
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


def _coastlines_deg() -> list[Floats]:
    """From Natural Earth. The file begins with its credit and licence."""
    lines = files("tdrs.studies").joinpath("coastlines.txt").read_text("utf-8").splitlines()
    return [np.array(line.split(), float).reshape(-1, 2) for line in lines if not line.startswith("#")]


def _without_budgets(station: Station) -> Station:
    """Apart from the radios they would be half a link budget, and they do not change what the station sees."""
    antennas = (replace(one, g_over_t_db=None, zenith_loss_db=0) for one in station.antennas)
    return replace(station, antennas=tuple(antennas))

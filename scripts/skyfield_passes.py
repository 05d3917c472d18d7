"""The table of `tdrs passes`, made as Skyfield's manual suggests. It is the peer of a benchmark.

Usage: python scripts/skyfield_passes.py TLE LATITUDE LONGITUDE DAY DAYS OUT
It prints the seconds that it took after its start-up.
"""

import csv
import sys
import time
from datetime import date

from skyfield.api import load, wgs84
from skyfield.iokit import parse_tle_file

RISE, PEAK, SET = range(3)
MIN_ELEVATION_DEG = 5


def passes_of(satellite, place, start, end):
    """The passes that lie wholly inside the horizon. All of a spacecraft's angles come from one call."""
    times, events = satellite.find_events(place, start, end, altitude_degrees=MIN_ELEVATION_DEG)
    if not len(events):
        return
    elevation, azimuth, _ = (satellite - place).at(times).altaz()
    texts, elevations_deg, azimuths_deg = times.utc_iso(), elevation.degrees.tolist(), azimuth.degrees.tolist()
    aos = None
    for index, event in enumerate(events.tolist()):
        if event == RISE:
            aos = index
        elif event == SET and aos is not None:
            peak = max(range(aos, index), key=elevations_deg.__getitem__)
            angles_deg = (elevations_deg[peak], azimuths_deg[aos], azimuths_deg[peak], azimuths_deg[index])
            yield texts[aos], texts[peak], texts[index], satellite.name, *(round(one, 3) for one in angles_deg)


def main(orbits, latitude_deg, longitude_deg, day, days, out):
    timescale, first = load.timescale(builtin=True), date.fromisoformat(day)
    start, end = (timescale.utc(first.year, first.month, first.day + ahead) for ahead in (0, int(days)))
    place = wgs84.latlon(float(latitude_deg), float(longitude_deg))
    began = time.perf_counter()
    with open(orbits, "rb") as stream:
        rows = [row for one in parse_tle_file(stream, timescale) for row in passes_of(one, place, start, end)]
    with open(out, "w", newline="") as stream:
        angles = ("max_elevation_deg", "aos_azimuth_deg", "peak_azimuth_deg", "los_azimuth_deg")
        csv.writer(stream).writerows([("aos", "peak", "los", "spacecraft", *angles), *sorted(rows)])
    print(time.perf_counter() - began)


if __name__ == "__main__":
    main(*sys.argv[1:])

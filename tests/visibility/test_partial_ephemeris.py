"""An ephemeris that covers part of the horizon. The reference is SGP4 on the elements that it was made from."""

from dataclasses import replace

import numpy as np
import pytest
from sgp4.io import fix_checksum

import tdrs
from tdrs.model.spans import common, gaps_between, merged
from tdrs.visibility.catalogue import Catalogue
from tdrs.visibility.footprint import altitude_km
from tests.formats.samples import LINE_1, LINE_2, NAME, TLE, oem
from tests.support import DAY

pytestmark = pytest.mark.filterwarnings("ignore::tdrs.InputWarning")

# The same object, but far along its orbit, so that the two sources cannot be mistaken for each other.
MOVED = (LINE_1, fix_checksum(f"{LINE_2[:43]} 20.0000{LINE_2[51:]}"))
STATION = tdrs.Network.of([], stations=["Madrid@40.4,-3.7"])
PARTS_S = [(7_200, 36_000), (43_200, 72_000)]
COVERED = [(DAY.start_s + start_s, DAY.start_s + end_s) for start_s, end_s in PARTS_S]
REST = gaps_between(COVERED, DAY.start_s, DAY.end_s)


@pytest.fixture
def orbits(save):
    """The ephemeris, the elements that it was made from, and the object's other elements."""
    texts = oem(spans_s=PARTS_S, lines=MOVED), "\n".join((NAME, *MOVED)), TLE
    return [Catalogue(tdrs.read_orbits(save("orbit", text)), DAY).orbits[0] for text in texts]


def spans(orbits, network):
    found = list(tdrs.find_windows(orbits, DAY, network))
    return merged((one.start_s, one.end_s) for one in found if one.spacecraft != "OTHER")


def assert_alike(found, expected):
    assert len(found) == len(expected) > 1
    assert np.abs(np.subtract(found, expected)).max() <= 1


@pytest.mark.parametrize("network", [tdrs.Network.of(["East@77.1"]), STATION], ids=["relay", "station"])
def test_each_source_gives_the_windows_of_its_own_part(orbits, network):
    ephemeris, source, elements = orbits
    inside, outside = common(spans([source], network), COVERED), common(spans([elements], network), REST)
    other = replace(source, name="OTHER", number=7)
    with pytest.warns(
        tdrs.InputWarning, match="does not cover 2019-05-15T00:00:00Z to 2019-05-15T02.*no windows there"
    ):
        assert_alike(spans([other, ephemeris], network), inside)
    with pytest.warns(tdrs.InputWarning, match="Its elements are used there"):
        assert_alike(spans([elements, ephemeris, other], network), merged([*inside, *outside]))
    with pytest.warns(tdrs.InputWarning, match="its elements cannot be used.*days away"):
        assert_alike(spans([replace(elements, epoch_s=DAY.start_s - 40 * 86_400), ephemeris], network), inside)


def test_a_relay_serves_only_where_it_has_an_orbit(save):
    lines = (LINE_1, fix_checksum(f"{LINE_2[:52]} 1.00270000{LINE_2[63:]}"))
    user, network = tdrs.demo_orbits(DAY)[1], tdrs.Network.of([NAME])
    whole, partial = (
        spans([*tdrs.read_orbits(save("relay", text)), user], network)
        for text in ("\n".join((NAME, *lines)), oem(spans_s=PARTS_S, step_s=1800, lines=lines))
    )
    assert_alike(partial, common(whole, COVERED))


def test_least_peaks_and_rates_follow_both_sources(orbits):
    ephemeris, source, elements = orbits
    (station,) = STATION.stations
    antenna = replace(station.antennas[0], rate_by_elevation=((0, 10), (20, 50)))
    network = replace(STATION, stations=(replace(station, min_peak_deg=15, antennas=(antenna,)),))

    def fast(*given):
        return [(one.start_s, one.end_s) for one in tdrs.find_windows(given, DAY, network) if one.rate_mbps == 50]

    inside = common(fast(source), COVERED)
    assert_alike(fast(ephemeris, elements), merged([*inside, *common(fast(elements), REST)]))
    assert spans([ephemeris], network)


def test_pointing_follows_the_source_of_each_moment(orbits):
    ephemeris, source, elements = orbits

    def range_km(hours, *given):
        return tdrs.Sky(given, DAY, STATION).track(NAME, "Madrid", DAY.start_s + 3600.0 * np.array(hours)).range_km

    expected_km = [*range_km([1], elements), *range_km([5], source), *range_km([11], elements)]
    assert range_km([1, 5, 11], ephemeris, elements) == pytest.approx(expected_km, abs=0.05)
    with pytest.raises(tdrs.InputError, match="does not cover"):
        range_km([5, 11], ephemeris)
    assert altitude_km(ephemeris, DAY.start_s) == pytest.approx(altitude_km(source, COVERED[0][0]), abs=0.05)

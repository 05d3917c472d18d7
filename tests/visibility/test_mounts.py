"""Mounts, light and Doppler: cases on paper, Skyfield, seeded properties, and Hamlib's dummy rotator."""

import csv
import os
import random
import shutil
import socket
import subprocess
import time
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from skyfield.api import wgs84

import tdrs
from tdrs import Antenna, Horizon, InputError, Network, Piece, Radio, Station
from tdrs.formats.windows_record import view_digests
from tdrs.model.mounts import Mount
from tdrs.visibility.steering import course_of
from tests.support import DAY, T0, request
from tests.visibility.scan import TIMESCALE, Scan, orbit, satellite

LOW = orbit(inclination=51.6, rev_day=15.2)
PEAK_S = T0 + 2000
AROUND = Horizon(PEAK_S - 900, PEAK_S + 900)
FLIPS = {"azimuth_range_deg": (0, 360), "elevation_range_deg": (0, 180), "max_azimuth_rate_deg_s": 6}


def moments(times_s):
    return TIMESCALE.utc(1970, 1, 1 + T0 // 86_400, 0, 0, np.asarray(times_s) - T0 // 86_400 * 86_400)


def under(user, south_deg=0.0, east_deg=0.0, **antenna):
    """A network of one station, which is this far from the point under the spacecraft at `PEAK_S`."""
    point = wgs84.subpoint_of(satellite(user).at(moments(PEAK_S)))
    latitude_deg = float(np.clip(point.latitude.degrees - south_deg, -90, 90))
    place = {"latitude_deg": latitude_deg, "longitude_deg": float(point.longitude.degrees + east_deg)}
    return Network(stations=(Station(name="G", antennas=(Antenna(name="A", **antenna),), **place),))


def seen(user, network, times_s):
    """Skyfield's azimuth, elevation and range rate."""
    site = wgs84.latlon(network.stations[0].latitude_deg, network.stations[0].longitude_deg)
    up, around, _, _, _, rate = (satellite(user) - site).at(moments(times_s)).frame_latlon_and_rates(site)
    return around.degrees, up.degrees, rate.km_per_s


def angle_between_deg(one, other):
    (az, el), (other_az, other_el) = np.radians(one), np.radians(other)
    cosine = np.sin(el) * np.sin(other_el) + np.cos(el) * np.cos(other_el) * np.cos(az - other_az)
    return np.degrees(np.arccos(np.clip(cosine, -1, 1)))


def windows_of(user, network, horizon=AROUND):
    return tdrs.Windows.of(tdrs.find_windows([user], horizon, network))


def spans_of(user, network, horizon=AROUND):
    return [(one.start_s, one.end_s) for one in windows_of(user, network, horizon)]


def pointing(user, network, span):
    """The columns of the pointing file of one contact, a row a second. The export checks the plan."""
    rules = network.applied_to(tdrs.Rules())
    case = tdrs.Problem(windows_of(user, network), [request("R", span[1] - span[0])], AROUND, rules=rules)
    plan, sky = [Piece("R", "S", "G/A", *span)], tdrs.Sky([user], AROUND, network)
    tdrs.export_plan("track.csv", case, plan, "pointing", sky=sky, step_s=1)
    header, *rows = csv.reader(Path("track.csv").read_text().splitlines())
    return dict(zip(header[4:], np.array([row[4:] for row in rows], float).T, strict=True))


def test_an_overhead_pass_loses_the_time_of_half_a_turn():
    azimuth_deg, elevation_deg = np.repeat([90.0, 270.0], 100), 90 - np.abs(np.arange(200) - 99.5) / 2
    # 180 degrees at just under 6 a second take 31 s, about the zenith at 99.5 s.
    assert course_of(Mount(None, (0, 90), 6), azimuth_deg, elevation_deg).contacts == [(0, 84), (115, 199)]
    flipped = course_of(Mount((0, 360), (0, 180), 6), azimuth_deg, elevation_deg)
    assert (flipped.contacts, set(flipped.azimuth_deg)) == ([(0, 199)], {90})
    assert flipped.elevation_deg == pytest.approx(40.25 + np.arange(200) / 2)


@pytest.mark.parametrize(
    ("start_deg", "travel", "highest_deg", "contacts", "ends_deg"),
    [
        (300, (0, 450), 90, [(0, 240)], (300, 420)),
        (300, (-180, 180), 90, [(0, 240)], (-60, 60)),
        (300, None, 90, [(0, 240)], (-60, 60)),
        (300, (0, 360), 180, [(0, 240)], (120, 240)),
        # Unwinding at 6 degrees a second meets a target at 0.5 after 360 / 6.5 = 55.4 s.
        (300, (0, 360), 90, [(0, 92), (148, 240)], (300, 60)),
        # It is quicker to wait 20 s at north than to unwind.
        (350, (0, 360), 90, [(20, 240)], (0, 110)),
        (300, (90, 270), 90, [], None),
    ],
)
def test_a_pass_through_north_starts_on_the_right_turn(start_deg, travel, highest_deg, contacts, ends_deg):
    azimuth_deg = (start_deg + np.arange(241) / 2) % 360
    course = course_of(Mount(travel, (0, highest_deg), 6), azimuth_deg, np.full(241, 30.0))
    assert course.contacts == contacts
    assert not ends_deg or tuple(course.azimuth_deg[[0, -1]]) == ends_deg


def test_a_mount_of_6_degrees_a_second_loses_a_low_spacecraft_above_about_82():
    for south_deg, is_cut in ((0, True), (0.5, True), (1.1, False)):
        (whole,) = spans_of(LOW, network := under(LOW, south_deg))
        times_s = np.arange(*whole)
        azimuth_deg, elevation_deg, _ = seen(LOW, network, times_s)
        too_fast_s = times_s[:-1][np.abs(np.diff(np.unwrap(azimuth_deg, period=360))) > 6]
        spans = spans_of(LOW, under(LOW, south_deg, max_azimuth_rate_deg_s=6))
        assert (len(spans), elevation_deg.max() > 82) == (1 + is_cut, is_cut)
        assert (spans[0][0], spans[-1][1]) == whole
        if is_cut:
            assert spans[0][1] <= too_fast_s[0] <= too_fast_s[-1] < spans[1][0] <= spans[0][1] + 31
        assert spans_of(LOW, under(LOW, south_deg, **FLIPS)) == [whole]


def test_a_whole_pass_stays_one_booking_and_carries_nothing_in_the_keyhole(folder):
    (aos_s, lost_s), (found_s, los_s) = spans_of(LOW, under(LOW, max_azimuth_rate_deg_s=6))
    network = under(LOW, max_azimuth_rate_deg_s=6, whole_passes=True, rate_mbps=100)
    windows = windows_of(LOW, network)
    steps = [(aos_s, lost_s, None), (lost_s, found_s, 0), (found_s, los_s, None)]
    assert [(one.start_s, one.end_s, one.rate_mbps) for one in windows] == steps
    case = tdrs.Problem(windows, [request("R", 60)], AROUND, rules=network.applied_to(tdrs.Rules()))
    assert tdrs.check_plan(case, [Piece("R", "S", "G/A", aos_s, los_s)])
    laddered = windows_of(LOW, under(LOW, max_azimuth_rate_deg_s=6, whole_passes=True, rate_by_elevation=[(0, 50)]))
    assert [one.rate_mbps for one in laddered] == [50, 0, 50]
    assert not windows_of(LOW, under(LOW, 8, whole_passes=True, elevation_range_deg=(80, 90)))


@pytest.mark.parametrize("seed", range(40))
def test_no_track_leaves_the_travel_or_exceeds_the_rate(seed, folder):
    draw = random.Random(seed)
    user = orbit(
        inclination=draw.choice([30, 51.6, 90, 98]), rev_day=draw.uniform(14, 15.7), anomaly=draw.uniform(0, 360)
    )
    travel = draw.choice([None, (0, 360), (0, 360), (0, 450), (-180, 180), (-270, 270), (20, 340)])
    elevations = draw.choice([(0, 90), (0, 90), (0, 180), (0, 180), (10, 85), (0, 120)])
    rate, is_whole, within_deg = draw.uniform(0.8, 12), draw.random() < 0.5, draw.choice([0.1, 0.7, 5])
    mount = {"azimuth_range_deg": travel, "elevation_range_deg": elevations, "max_azimuth_rate_deg_s": rate}
    network = under(user, *(draw.uniform(-within_deg, within_deg) for _ in "SE"), whole_passes=is_whole, **mount)
    windows = windows_of(user, network)
    spans = windows.merged_spans(np.arange(len(windows)))
    assert spans
    if not is_whole:
        spans.append(tuple(sorted(draw.sample(range(spans[0][0], spans[0][1] + 1), 2))))
    for span in spans:
        track, times_s = pointing(user, network, span), np.arange(span[0], span[1] + 1)
        axes = track["azimuth_deg"], track["elevation_deg"]
        for angles_deg, (least_deg, most_deg) in zip(axes, (travel or (-360, 720), elevations), strict=True):
            assert least_deg <= angles_deg.min() <= angles_deg.max() <= most_deg
        assert np.abs(np.diff(axes[0])).max() <= rate
        azimuth_deg, elevation_deg, _ = seen(user, network, times_s)
        off_deg = angle_between_deg(axes, (azimuth_deg, elevation_deg))
        assert track["off_target_deg"] == pytest.approx(off_deg, abs=0.02)
        in_contact = np.any(
            [(one.start_s <= times_s) & (times_s <= one.end_s) for one in windows if one.rate_mbps != 0], 0
        )
        # No low orbit crosses the sky at 1.5 degrees a second, so this bounds the keyhole's radius.
        keyhole_deg = np.degrees(1.5 / rate)
        crosses_keyhole = elevations == (0, 180) and elevation_deg.max() > 90 - 2 * keyhole_deg
        assert off_deg[in_contact].max() < (keyhole_deg if crosses_keyhole else 0.05)


@pytest.mark.parametrize("south_deg", [0, 0.05, 0.1, 0.2, 0.4, 0.6])
def test_a_mount_that_flips_passes_the_zenith_close_to_the_spacecraft(south_deg, folder):
    network = under(LOW, south_deg, **FLIPS)
    (span,) = spans_of(LOW, network)
    track = pointing(LOW, network, span)
    # Going over the top misses by the peak's distance from the zenith, and the docs promise about 4 degrees at worst.
    peak_deg = seen(LOW, network, np.arange(PEAK_S - 20, PEAK_S + 20, 0.02))[1].max()
    assert track["off_target_deg"].max() < min(4, 90 - peak_deg + 0.05)
    assert np.count_nonzero(track["off_target_deg"]) <= 31
    assert np.abs(np.diff(track["elevation_deg"])).max() < 1.5


@contextmanager
def rotator(azimuths_deg, elevations_deg):
    """Hamlib's dummy rotator with some travel, as a function that tells whether it accepts a position."""
    if not shutil.which("rotctld") and not os.environ.get("CI"):
        pytest.skip("Hamlib's rotctld is not installed; Debian has it in libhamlib-utils")
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    travel = "min_az={},max_az={},min_el={},max_el={}".format(*azimuths_deg, *elevations_deg)
    with subprocess.Popen(["rotctld", "-m", "1", "-T", "127.0.0.1", "-t", str(port), "-C", travel]) as server:
        try:
            with connected(server, port) as link, link.makefile() as answers:

                def accepts(azimuth_deg, elevation_deg):
                    link.sendall(f"P {azimuth_deg} {elevation_deg}\n".encode())
                    return answers.readline() == "RPRT 0\n"

                yield accepts
        finally:
            server.kill()


def connected(server, port):
    for _ in range(600):
        assert server.poll() is None, "rotctld has stopped"
        try:
            return socket.create_connection(("127.0.0.1", port), timeout=30)
        except ConnectionRefusedError:
            time.sleep(0.05)
    pytest.fail("rotctld does not listen")


@pytest.mark.parametrize("south_deg", [4, 0], ids=["through north", "overhead"])
@pytest.mark.parametrize("travel", [((0, 360), (0, 90)), ((-180, 180), (0, 90)), ((0, 450), (0, 180))])
def test_hamlib_accepts_every_position(south_deg, travel, folder):
    mount = {"azimuth_range_deg": travel[0], "elevation_range_deg": travel[1], "max_azimuth_rate_deg_s": 6}
    network = under(LOW, south_deg, whole_passes=True, **mount)
    spans = spans_of(LOW, network)
    track = pointing(LOW, network, span := (spans[0][0], spans[-1][1]))
    azimuth_deg, elevation_deg, _ = seen(LOW, network, np.arange(*span))
    assert np.abs(np.diff(azimuth_deg)).max() > 350 if south_deg else elevation_deg.max() > 89
    with rotator(*travel) as accepts:
        assert all(map(accepts, track["azimuth_deg"], track["elevation_deg"]))
        assert not accepts(travel[0][1] + 1, 45)
        assert not accepts(90, travel[1][1] + 1)


@pytest.mark.parametrize("south_deg", [0, 4])
def test_doppler_is_within_a_hertz_of_skyfield(south_deg, folder):
    user, network = replace(LOW, number=70_001), under(LOW, south_deg)
    (span,) = spans_of(user, network)
    assert list(pointing(user, network, span)) == ["azimuth_deg", "elevation_deg", "range_km", "range_rate_km_s"]
    track = pointing(user, replace(network, spacecraft_radios={"70001": Radio(frequency_ghz=0.437)}), span)
    shift_hz = 437e6 * seen(user, network, np.arange(span[0], span[1] + 1))[2] / 299_792.458
    assert track["receive_hz"] == pytest.approx(437e6 - shift_hz, abs=1)
    assert track["send_shift_hz"] == pytest.approx(shift_hz, abs=1)
    assert track["send_shift_hz"][0] < -9_000


@pytest.mark.parametrize(("light", "sign", "limit_deg"), [("daylight", 1, -0.8333), ("darkness", -1, -6)])
def test_a_station_may_work_only_in_daylight_or_in_darkness(light, sign, limit_deg):
    def network(only_in, **antenna):
        place = {"latitude_deg": 10, "longitude_deg": 20, "min_elevation_deg": -90}
        return Network(
            stations=(Station(name="G", only_in=only_in, antennas=(Antenna(name="A", **antenna),), **place),)
        )

    day, (latitude, longitude) = Scan(DAY), np.radians([10, 20])
    up = np.array([np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)])
    sun_km = day.sun_km()
    lit = day.spans(sign * (np.degrees(np.arcsin(up @ sun_km / np.linalg.norm(sun_km, axis=0))) - limit_deg) > 0)
    assert np.array(spans_of(LOW, network(light), DAY)) == pytest.approx(np.array(lit), abs=6)

    near = {"max_range_km": 12_000, "whole_passes": True}
    passes = spans_of(LOW, network(None, **near), DAY)
    whole = [one for one in passes if any(start_s <= one[0] and one[1] <= end_s for start_s, end_s in lit)]
    assert spans_of(LOW, network(light, **near), DAY) == whole
    assert 0 < len(whole) < len(spans_of(LOW, network(light, max_range_km=12_000), DAY))


STATION = '[[station]]\nname = "G"\nlatitude_deg = 48\nlongitude_deg = 11\n{}\n[[station.antenna]]\nname = "A"\n{}\n'


@pytest.mark.parametrize(
    ("key", "cause"),
    [
        ("azimuth_range_deg = [270, 90]", "the travel in azimuth is backwards: it runs from 270° to 90°"),
        ("elevation_range_deg = [90, 0]", "the travel in elevation is backwards"),
        ("elevation_range_deg = [0, 200]", "an end of the travel in elevation is 200"),
        ("azimuth_range_deg = [5, 5]", "the travel in azimuth is empty"),
        ("azimuth_range_deg = 450", "not a pair of angles"),
        ("max_azimuth_rate_deg_s = 0", "is 0° a second, so the mount could follow nothing"),
        ("max_azimuth_rate_deg_s = nan", "the fastest turn in azimuth is nan"),
        ('max_azimuth_rate_deg_s = "1 rpm"', "is not in deg/s"),
    ],
)
def test_an_impossible_mount_is_refused_with_its_line(key, cause, save):
    with pytest.raises(InputError, match=cause) as refused:
        tdrs.read_network(save("network.toml", STATION.format("", key)))
    assert refused.value.faults[0].line == 8


def test_a_relay_has_no_mount_and_light_has_two_kinds(save):
    with pytest.raises(InputError, match="only a station has"):
        tdrs.Relay(name="East", antennas=(Antenna(name="A", max_azimuth_rate_deg_s=6),))
    with pytest.raises(InputError, match="no kind of light"):
        tdrs.read_network(save("network.toml", STATION.format('only_in = "day"', "")))


def test_the_keys_are_written_back_and_a_change_of_any_is_noticed(save):
    keys = ["", "azimuth_range_deg = [0, 450]", 'elevation_range_deg = [0, "180°"]', 'max_azimuth_rate_deg_s = "6°/s"']
    texts = [*(STATION.format("", key) for key in keys), STATION.format('only_in = "darkness"', "")]
    networks = [tdrs.read_network(save("network.toml", text)) for text in texts]
    assert len({view_digests(network)["G"] for network in networks}) == len(texts)
    for network in networks:
        tdrs.write_network("copy.toml", network)
        assert tdrs.read_network("copy.toml") == network


def test_megahertz_given_as_gigahertz_are_refused():
    with pytest.raises(tdrs.InputError, match=r"145\.8 MHz"):
        tdrs.Radio(frequency_ghz=145.8)

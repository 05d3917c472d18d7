"""Stations, units and masks as people write them."""

import json
import random
from pathlib import Path

import numpy as np
import pytest
import xlsxwriter

import tdrs
from tdrs.project.inputs import geometry
from tests.support import ROOT, T0

RIDGE = '[[station]]\nname = "Ridge"\nlatitude_deg = 47.5\nlongitude_deg = -8.25\n'
ORBITS = ROOT / "data/fleet/orbits.tle"
LATITUDES = ("47.5", "47,5", "47.5 N", "N 47.5", "47°30'N", "47 30 00 north", "47:30", "47d30m0s")
LONGITUDES = ("-8.25", "8.25 W", "8.25°W", "W008 15", "8°15'00″ W", "-8:15:00", "8 deg 15 min west")


def network(save, text):
    return tdrs.read_network(save("network.toml", text))


@pytest.mark.parametrize("seed", range(30))
def test_any_mix_of_forms_gives_the_same_network(save, seed):
    pick = random.Random(seed).choice
    save("mask.csv", "Azimuth;Elevation\n0;6\n90;12,5\n90;6\n270;7\n")
    save(
        "mask.aem",
        "stk.v.12\nBEGIN AzElMask\nNumberOfPoints 4\nBEGIN AzElMaskData\n0 6\n90 12.5\n90 6\n270 7\nEND AzElMaskData\n",
    )
    height = pick(
        ("height_m = 381", 'height_m = "1250 ft"', "altitude_km = 0.381", "height_ft = 1250", 'elevation_m = "381"')
    )
    rate = pick(
        (
            "rate_mbps = 2",
            'rate_mbps = "2000000 bps"',
            "rate_MBps = 0.25",
            'rate_mbps = "21.6 GB/day"',
            "rate_kbps = 2000",
        )
    )
    mask = pick(('"mask.csv"', '"mask.aem"', "[[0, 6], [90, 12.5], [90, 6], [270, 7], [360, 6]]"))
    text = (
        f'[[station]]\nname = "Ridge"\nlatitude_deg = "{pick(LATITUDES)}"\nlongitude_deg = "{pick(LONGITUDES)}"\n'
        f'{height}\nmask_deg = {mask}\nantenna = [{{name = "A1", {rate}}}]'
    )
    (station,) = (read := network(save, text)).stations
    assert (station.place, station.antennas[0].rate_mbps) == ("47.5° N, 8.25° W, 381 m", 2)
    assert np.array(station.mask_deg) == pytest.approx(np.array([[0, 6], [90, 12.5], [90, 6], [270, 7]]), abs=1e-5)
    tdrs.write_network("again.toml", read)
    assert tdrs.read_network("again.toml") == read


@pytest.mark.parametrize(
    ("wrong", "message", "mended"),
    [
        ("8.25 W", "in quotes with its unit or hemisphere", '"8.25 W"'),
        ("-8,25", "decimal point", "-8.25"),
        ("-008.25", "leading zero", "-8.25"),
        ('"-8.25 W"', "Give only E or W", '"8.25 W"'),
        ('"8.25 N"', "not swapped", '"8.25 W"'),
        ('"8 75 W"', "8.25 W, -8.25", "-8.25"),
    ],
)
def test_the_advice_on_coordinates_works(save, wrong, message, mended):
    with pytest.raises(tdrs.InputError, match=f"network.toml:4.*{message}"):
        network(save, RIDGE.replace("-8.25", wrong))
    assert network(save, RIDGE.replace("-8.25", mended)).stations[0].longitude_deg == -8.25


@pytest.mark.parametrize(
    ("wrong", "message", "mended", "mbps"),
    [("256 kbaud", "such as bps, Mbps", "256000 bps", 0.256), ("1 mb/s", "For bytes write GB or MB", "1 MB/s", 8)],
)
def test_the_advice_on_units_works(save, wrong, message, mended, mbps):
    text = RIDGE + 'antenna = [{{name = "A1", rate_mbps = "{}"}}]'
    with pytest.raises(tdrs.InputError, match=message):
        network(save, text.format(wrong))
    assert network(save, text.format(mended)).stations[0].antennas[0].rate_mbps == mbps


def test_the_letter_case_of_a_heading_tells_bytes_from_bits(save):
    def need(headings):
        return tdrs.read_requests(save("r.csv", f"id,spacecraft,priority,duration_s,{headings}\nn,S,1,60,16,2"))[0]

    assert [need(f"recorder_GiB,{one}").data_mbps for one in ("data_MBps", "data_Mbps", "DATA_MBPS")] == [16, 2, 2]
    with pytest.raises(tdrs.InputError, match=r"bits or in bytes.*For bytes write GB"):
        need("recorder_gb,data_mbps")
    assert need("recorder_GB,data_mbps").recorder_gbit == 128


@pytest.mark.parametrize(
    ("wrong", "message", "mended"),
    [
        ("[[0, 0.17], [3.14, 0.35]]", "radians", "[[0, 9.7], [180, 20]]"),
        (
            "[[0, 5], [120, 6], [18, 30], [240, 6]]",
            "out of order at the azimuth 18",
            "[[0, 5], [120, 6], [180, 30], [240, 6]]",
        ),
        ("[[100, 25], [140, 25]]", "apply all round", "[[100, 5], [100, 25], [140, 25], [140, 5]]"),
        ("[[6, 0], [9, 30], [12, 60], [20, 90]]", "elevations first", "[[0, 6], [30, 9], [60, 12], [90, 20]]"),
        (str([[step, 6] for step in range(0, 200, 20)]), "cut short", str([[step, 6] for step in range(0, 360, 20)])),
    ],
)
def test_a_doubtful_mask_is_refused_until_it_is_mended(save, recwarn, wrong, message, mended):
    network(save, f"{RIDGE}mask_deg = {mended}")
    assert not recwarn.list
    with pytest.raises(tdrs.InputError, match=message):
        network(save, f"{RIDGE}mask_deg = {wrong}")


def test_every_kind_of_list_gives_the_same_stations(save, tdrs_cli):
    headings = ["Station", "Lat", "Longitude (W)", "Altitude (ft)", "Operator", "Bands", "Price per pass"]
    row = ["Höhe", 47.125, 8.25, 1250, "North", "S/X-band", 12.5]
    Path("german.csv").write_bytes(
        f"{';'.join(headings)}\r\n{';'.join(map(str, row)).replace('.', ',')}\r\n".encode("utf-16")
    )
    with xlsxwriter.Workbook("list.xlsx") as book:
        sheet = book.add_worksheet()
        for number, cells in enumerate((headings, row)):
            sheet.write_row(number, 0, cells)
    properties = {"name": "Höhe", "provider": "North", "frequency_bands": ["S", "X"], "price_per_contact": 12.5}
    feature = {"geometry": {"type": "Point", "coordinates": [-8.25, 47.125, 381]}, "properties": properties}
    save("list.json", json.dumps({"type": "FeatureCollection", "features": [feature]}))
    antenna = tdrs.Antenna(name="A1", bands=("S", "X"), price_per_contact=12.5)
    expected = tdrs.Station(
        name="Höhe", latitude_deg=47.125, longitude_deg=-8.25, height_m=381, provider="North", antennas=(antenna,)
    )
    for name in ("german.csv", "list.xlsx", "list.json"):
        assert "Höhe is at 47.125° N, 8.25° W, 381 m" in tdrs_cli(f"import stations {name}").stdout
        assert tdrs.read_network("network.toml").stations == (expected,)


def test_the_real_lists_give_passes(shared):
    with pytest.warns(tdrs.InputWarning, match="Several stations"):
        stations = tdrs.read_stations(*sorted((shared / "data/stations").glob("*.json")))
    windows = tdrs.find_windows(tdrs.read_orbits(ORBITS), tdrs.Horizon(T0, T0 + 86_400), stations)
    assert len({one.relay for one in windows}) == len(stations.stations) == 54


def test_a_spacecraft_is_found_by_its_number_anywhere(save, tdrs_cli):
    first = tdrs.read_orbits(ORBITS)[0]
    antennas = 'antenna = [{name = "A1", bands = ["S/X"]}, {name = "A2", bands = ["Ka"]}]'
    save("network.toml", f'{RIDGE}{antennas}\n[spacecraft.{first.number}]\nbands = ["X-band"]')
    save("requests.csv", f"id,spacecraft,priority,duration_s,max_gap_s\nn,{first.number},1,60,12 h")
    tdrs_cli(f"init --tle {ORBITS} --spacecraft {first.number} --network network.toml --day 2019-05-15 --improve 0")
    done = tdrs_cli("plan")
    assert "No spacecraft can use Ridge/A2" in done.stderr
    assert {(one.spacecraft, one.antenna) for one in tdrs.read_plan("plan.csv")} == {(first.name, "Ridge/A1")}
    tdrs_cli("check")


def test_the_place_is_printed_and_old_elements_are_dated(tdrs_cli):
    done = tdrs_cli(f"visibility --tle {ORBITS} --station Ridge@47.5N,8.25W,1250ft --day 2019-05-16 --days 9")
    assert "Ridge is at 47.5° N, 8.25° W, 381 m" in done.stdout
    assert "doubtful from 2019-05-22" in done.stderr
    assert done.stderr.count("warning") == 1
    assert "SYNTHETIC RADAR 3" in done.stderr


def test_segment_boundary_times_split_an_ephemeris(save):
    states = "".join(f"{second} 7000000 {7500 * second} 0 0 7500 0\n" for second in range(0, 1200, 60))
    text = (
        "stk.v.12\nBEGIN Ephemeris\nScenarioEpoch 15 May 2019 00:00:00\nCoordinateSystem J2000\n"
        f"BEGIN SegmentBoundaryTimes\n0\n300\n750\n1140\nEND SegmentBoundaryTimes\n"
        f"EphemerisTimePosVel\n{states}END Ephemeris\n"
    )
    segments = [one for part in tdrs.read_orbits(save("sat.e", text)) for one in part.segments]
    spans = [(round(one.start_s - T0), round(one.end_s - T0)) for one in segments]
    assert spans == [(0, 300), (300, 720), (720, 780), (780, 1140)]


def test_a_hemisphere_may_be_a_column_or_a_number_format(save):
    with xlsxwriter.Workbook("list.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["name", "latitude", "N/S", "longitude"])
        sheet.write_row(1, 0, ["Santiago", 33.15, "S"])
        sheet.write(1, 3, 70.67, book.add_format({"num_format": '0.000"° W"'}))
    assert tdrs.read_stations("list.xlsx").stations[0].place == "33.15° S, 70.67° W, 0 m"


def test_a_list_may_have_a_row_of_units_and_a_total(save):
    text = "name,latitude,longitude,price_per_day\n,deg,deg,$\nRidge,4.75E+01,-8.25,$400\nTotal,47.5,-8.25,400\n"
    with pytest.warns(tdrs.InputWarning, match="that are a total"):
        (station,) = tdrs.read_stations(save("list.csv", text)).stations
    assert (station.place, station.price_per_day) == ("47.5° N, 8.25° W, 0 m", 400)


def test_a_mask_that_goes_round_more_than_once_is_refused(save):
    mask = "[[-300, 6], [-200, 7], [-100, 8], [10, 9], [110, 6], [210, 7], [310, 8]]"
    with pytest.raises(tdrs.InputError, match="out of order at the azimuth 110"):
        network(save, f"{RIDGE}mask_deg = {mask}")


def test_a_mask_file_is_an_input_of_a_project_like_any_other(save, tdrs_cli):
    save("ridge.toml", f'{RIDGE}mask_deg = "mask.csv"')
    save("mask.csv", "azimuth,elevation\n0,6\n120,7\n240,6\n")
    save("requests.csv", "id,spacecraft,priority,earliest,latest,duration_s\n")
    tdrs_cli("init --day 2019-05-15 --days 1 --improve 0 --network ridge.toml --tle", ORBITS)
    project = tdrs.Project()
    tdrs.plan_in(project)
    before = project.open().problem.windows
    save("mask.csv", "azimuth,elevation\n0,30\n120,31\n240,30\n")
    with pytest.warns(tdrs.InputWarning, match=r"mask\.csv has changed since"):
        assert 0 < len(project.open().problem.windows) < len(before)
    tdrs_cli("plan")
    assert [one["input"] for one in json.loads(tdrs_cli("diff --json").stdout)["inputs"]] == ["mask.csv"]
    tdrs_cli("restore 1 --inputs")
    assert project.open().problem.windows == before


def test_a_missing_mask_file_is_named(save):
    with pytest.raises(tdrs.InputError, match=r"network\.toml:5: .*there is no file hills\.csv"):
        network(save, f'{RIDGE}mask_deg = "hills.csv"')


def test_visibility_reads_the_network_once(save, tdrs_cli, monkeypatch):
    read, load_network = [], geometry.load_network
    monkeypatch.setattr(geometry, "load_network", lambda *given: read.append(given) or load_network(*given))
    printed = tdrs_cli("visibility --day 2019-05-15 --tle", ORBITS, "--network", save("ridge.toml", RIDGE)).stdout
    assert "Ridge is at 47.5° N" in printed
    assert len(read) == 1

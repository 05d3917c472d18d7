import json
from pathlib import Path

import pytest

import tdrs
from tests.support import DAY, piece, window

WINDOWS = [window(-50, 1000), window(900, 2000, "B"), window(80_000, 86_000), window(0, 100, spacecraft="T")]


def test_coverage_worked_on_paper():
    seen, _ = tdrs.measure_coverage(WINDOWS, DAY)
    assert (seen.share, seen.windows, seen.mean_window_s) == (8000 / 86_400, 2, 4000)
    assert (seen.gaps, seen.longest_gap_s, seen.mean_gap_s) == (2, 78_000, 39_200)
    served, idle = tdrs.measure_coverage(WINDOWS, DAY, [piece("a", 100, 700)])
    assert (served.share, served.longest_gap_s, idle.share, idle.longest_gap_s) == (600 / 86_400, 85_700, 0, 86_400)


def test_the_command_prints_and_draws(tdrs_cli):
    tdrs_cli("visibility --demo --day 2019-05-15 --relay East@77.1")
    first = json.loads(tdrs_cli("coverage --json --figure map.svg --relay East@77.1").stdout)["spacecraft"][0]
    assert first.keys() >= {"name", "share", "longest_gap_s"}
    # A point at 500 km is seen up to 81.3 + 22.0 degrees from under the relay: (1 - cos 103.3) / 2 of the sphere.
    assert "61.5% is covered at 500 km" in Path("map.svg").read_text()
    assert "whose positions are not given" in tdrs_cli("coverage --figure map.png --relay West@0", status=2).stderr


STATION = '[[station]]\nname = "G"\nlatitude_deg = 10\nlongitude_deg = 20\n'


@pytest.mark.parametrize(
    ("option", "content", "message"),
    [
        ("--network", STATION.replace("10", "91"), "bad:1: latitude_deg of 'G' is 91"),
        (
            "--network",
            STATION + "mask_deg = [[10, 1], [20, 1], [10, 2]]",
            "bad:5: 'mask_deg': the mask has the azimuth 10 twice",
        ),
        ("--network", STATION + 'antenna = [{name = "A", channels = 0}]', "bad:5: channels is 0"),
        ("--network", STATION + "[spacecraft.S]\nlinks = 1.5", "bad:6: 'links': links is 1.5"),
        ("--network", STATION.replace('name = "G"', ""), "the name of the station is missing"),
        (
            "--usable",
            "spacecraft,start,end\nZ,2019-05-15 01:00,2019-05-15 02:00",
            "bad:2: the spacecraft 'Z' has a usable span",
        ),
        (
            "--requests",
            "id,spacecraft,priority,earliest,latest,duration_s,antennas\na,S,1,2019-05-15,2019-05-16,60,*/MA",
            "matches no antenna",
        ),
    ],
)
def test_bad_networks_and_tables(tdrs_cli, save, option, content, message):
    tdrs.write_windows("windows.csv", WINDOWS)
    assert message in tdrs_cli(f"plan {option}", save("bad", content), status=2).stderr


def test_plan_refuses_a_spacecraft_that_only_the_network_knows(tdrs_cli, save):
    tdrs.write_windows("windows.csv", WINDOWS)
    save("n.toml", STATION + "[spacecraft.s]\nlinks = 2")
    for more, status in (("", 2), ("--skip-bad", 0)):
        assert "spacecraft 's', which has no windows" in tdrs_cli(f"plan --network n.toml {more}", status=status).stderr

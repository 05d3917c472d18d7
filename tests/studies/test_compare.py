import json
from pathlib import Path

from tests.support import ROOT

RELAY = '[[relay]]\nname = "{}"\nlongitude_deg = {}\n'


def test_a_second_relay_closes_the_gaps(tdrs_cli, save):
    save("one.toml", RELAY.format("East", 77))
    save("two.toml", RELAY.format("East", 77) + RELAY.format("West", -103))
    save(
        "requests.csv", "id,spacecraft,priority,earliest,latest,duration_s,max_gap_s\nn,SYNTHETIC LAB,1,,,300,20 min\n"
    )
    save("outages.csv", "antenna,start,end\nWest,2019-05-15T00:00:00Z,2019-05-15T00:01:00Z\n")
    line = f"compare one.toml two.toml --tle {ROOT / 'data/orbits.tle'} --day 2019-05-15 --outages outages.csv"
    one, two = json.loads(tdrs_cli(line, "--json").stdout)
    assert (one["network"], two["network"], two["missed"]) == ("one", "two", 0)
    assert one["worst_gap_s"] == one["needs"][0]["longest_gap_s"] - 1200 > 0 == two["worst_gap_s"]
    table = Path("compare/compare.csv").read_text()
    assert Path("compare/compare.png").read_bytes().startswith(b"\x89PNG")
    tdrs_cli(line, "--cluster", "local")
    assert Path("compare/compare.csv").read_text() == table
    save("outages.csv", "antenna,start,end\nWset,2019-05-15T00:00:00Z,2019-05-15T00:01:00Z\n")
    assert "outages.csv:2" in tdrs_cli(line, status=2).stderr

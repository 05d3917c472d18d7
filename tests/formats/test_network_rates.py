"""The keys of a network file that set a link's rate."""

import csv

import pytest

import tdrs
from tdrs import InputError, Radio
from tdrs.model.link_rates import DVB_S2

STATION = '[[station]]\nname = "G"\nlatitude_deg = 60\nlongitude_deg = 10\n[[station.antenna]]\nname = "A1"\n'
RELAY = '[[relay]]\nname = "East"\nlongitude_deg = 77\n[[relay.antenna]]\nname = "SA1"\n'
SPACECRAFT = "[spacecraft.S]\n"
RADIO = f"{SPACECRAFT}eirp_dbw = 12\nfrequency_ghz = 8.2\nsymbol_rate_mbaud = 100\n"


def test_the_thresholds_are_the_standards(shared):
    with open(shared / "data" / "dvb-s2.csv") as stream:
        _, *rows = csv.reader(stream)
    assert list(DVB_S2) == [(name, code, float(bits), float(es_n0_db)) for name, code, bits, es_n0_db in rows]


def test_the_keys_are_read_and_written_back(save):
    antenna = 'rate_by_elevation = [[5, "500 kbps"], ["12°", 300]]\ng_over_t_db = "25 dB/K"\nzenith_loss_db = 0.1\n'
    others = "losses_db = 2\nmargin_db = 0\n[spacecraft.T]\nfrequency_ghz = 2.2\n"
    network = tdrs.read_network(save("n.toml", STATION + antenna + RADIO + others))
    assert network.antennas()["G/A1"] == tdrs.Antenna(
        name="A1", rate_by_elevation=((5, 0.5), (12, 300)), g_over_t_db=25, zenith_loss_db=0.1
    )
    assert network.spacecraft_radios == {
        "S": Radio(eirp_dbw=12, frequency_ghz=8.2, symbol_rate_mbaud=100, losses_db=2, margin_db=0),
        "T": Radio(frequency_ghz=2.2),
    }
    tdrs.write_network("again.toml", network)
    assert tdrs.read_network("again.toml") == network


def test_a_frequency_alone_is_no_budget(save):
    assert not tdrs.read_network(save("n.toml", f"{STATION}{SPACECRAFT}frequency_ghz = 8.2\n")).has_rates


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (f"{STATION}rate_by_elevation = [[12, 300], [5, 150]]", 7, "out of order"),
        (f"{STATION}rate_by_elevation = [[5, 150], [5, 300]]", 7, "out of order"),
        (f"{STATION}rate_by_elevation = [[5, 300], [12, 150]]", 7, "out of order"),
        (f"{STATION}rate_by_elevation = [[150, 5]]", 7, "an elevation of the ladder"),
        (f"{STATION}rate_by_elevation = [[5, -1]]", 7, "a rate of the ladder"),
        (f"{STATION}rate_by_elevation = [5, 150]", 7, "not a list of pairs"),
        (f"{STATION}rate_by_elevation = []", 7, "empty"),
        (f"{STATION}zenith_loss_db = 0.1", 5, "lacks g_over_t_db"),
        (f"{STATION}g_over_t_db = 25", 7, "lacks a radio"),
        (f"{STATION}{RADIO}", 8, "lacks g_over_t_db"),
        (f"{STATION}g_over_t_db = 25\n{SPACECRAFT}eirp_dbw = 12\nfrequency_ghz = 8", 8, "lacks symbol_rate_mbaud"),
        (f"{STATION}{SPACECRAFT}losses_db = 2", 7, "lacks eirp_dbw"),
        (f'{STATION}{SPACECRAFT}eirp_dbw = "42 dBm"', 8, "not in dBW"),
        (f"{STATION}{SPACECRAFT}frequency_ghz = 8200", 7, "frequency_ghz is 8200"),
        (f"{RELAY}g_over_t_db = 25\nzenith_loss_db = 1\n{RADIO}", 1, "above the air"),
    ],
)
def test_a_fault_is_refused_with_its_line_and_cause(save, text, line, cause):
    with pytest.raises(InputError, match=rf"n\.toml:{line}\b.*{cause}"):
        tdrs.read_network(save("n.toml", text))


def test_a_part_of_a_network_that_has_no_budget_is_still_a_network(save):
    network = tdrs.read_network(save("n.toml", f"{RELAY}{STATION}g_over_t_db = 25\n{RADIO}"))
    assert network.with_sites(network.relays, ()).spacecraft_radios == {"S": Radio(frequency_ghz=8.2)}
    assert network.with_sites((), network.stations).spacecraft_radios == network.spacecraft_radios

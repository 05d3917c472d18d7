"""Providers' terms in the network file."""

import pytest

import tdrs
from tdrs import Provider
from tdrs.providers.service import kind_named
from tests.support import DAY, request, window

STATION = '[[station]]\nname = "Hill"\nlatitude_deg = 1\nlongitude_deg = 2\nprovider = "Dish Co"\nremote_id = 17\n'
TERMS = """[provider."Dish Co"]
lead_min = 90
ahead_s = "2 d"
cancel_notice_s = "24 h"
cancel_share = 0.5
cancel_allowance = 30
can_cancel = false
url = "https://example.org/api"
token_env = "DISH_TOKEN"
[spacecraft.S]
transmitter = "abc"
"""


def read(tmp_path, text):
    (path := tmp_path / "network.toml").write_text(STATION + text)
    return tdrs.read_network(path)


def test_terms_are_read_written_back_and_saved_with_a_problem(tmp_path):
    network = read(tmp_path, TERMS)
    terms = network.providers["Dish Co"]
    assert (terms.lead_s, terms.ahead_s, terms.cancel_notice_s, terms.cancel_share) == (5400, 172_800, 86_400, 0.5)
    assert (network.stations[0].remote_id, network.spacecraft_transmitters) == ("17", {"S": "abc"})
    tdrs.write_network(tmp_path / "again.toml", network)
    assert tdrs.read_network(tmp_path / "again.toml") == network
    case = tdrs.Problem([window(antenna="Hill/A1")], [request("a", 60)], DAY, rules=network.applied_to(tdrs.Rules()))
    tdrs.write_problem(tmp_path / "saved", case)
    assert tdrs.read_problem(tmp_path / "saved").rules.terms_at("Hill/A1") == [terms]


def test_a_kind_brings_its_limits_and_its_own_keys(tmp_path):
    assert Provider(kind="satnogs", lead_s=60).lead_s >= 600
    assert Provider(kind="satnogs", lead_s=7200).lead_s == 7200
    key = kind_named("aws").SETTINGS[0]
    network = read(tmp_path, f'[provider."Dish Co"]\n{key} = "x"\nkind = "aws"\ncancel_notice_s = 0\n')
    assert network.providers["Dish Co"] == Provider(kind="aws", cancel_notice_s=0, settings={key: "x"})
    tdrs.write_network(tmp_path / "again.toml", network)
    assert tdrs.read_network(tmp_path / "again.toml") == network


@pytest.mark.parametrize(
    ("text", "line", "told"),
    [
        ('[provider."Dish C"]\nlead_s = 1', 7, "no station has the provider .Dish C"),
        ('[provider."Dish Co"]\nregion = "x"\nkind = "avs"', 9, "avs"),
        ('[provider."Dish Co"]\nleed_s = 1', 8, "the key is unknown"),
        ('[provider."Dish Co"]\ncancel_share = 50', 8, "cancel_share"),
        ('[provider."Dish Co"]\nlead_s = 60\nahead_s = 30', 7, "Nothing could be booked"),
        ('[provider."Dish Co"]\ntoken_env = "12-secret"', 8, "environment variable"),
        ('[provider."Dish Co"]\nurl = "https://me:secret@example.org"', 8, "password"),
    ],
)
def test_bad_terms_are_refused_with_their_line(tmp_path, text, line, told):
    with pytest.raises(tdrs.InputError, match=told) as error:
        read(tmp_path, text)
    assert error.value.faults[0].line == line
    assert "secret" not in str(error.value.faults[0].cause)


def test_the_fee_is_due_only_with_less_than_the_notice():
    terms = Provider(cancel_notice_s=100, cancel_share=0.25)
    assert [terms.fee(80, 1000, now_s) for now_s in (None, 900, 901)] == [0, 0, 20]
    assert Provider().fee(80, 1000, 1001) == 0
    assert Provider(can_cancel=False).fee(80, 1000, 0) == 80

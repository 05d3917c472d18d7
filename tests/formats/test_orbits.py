import json

import numpy as np
import pytest
from sgp4.io import fix_checksum

import tdrs
from tdrs import InputError, InputWarning
from tests.formats import samples
from tests.formats.samples import KEYWORDS, LINE_1, LINE_2, NAME, OMM, TLE, oem
from tests.support import DAY


@pytest.fixture
def windows_of(save):
    def find(text):
        return np.array([one[3:5] for one in tdrs.find_windows(tdrs.read_orbits(save("orbit", text)), DAY)])

    return find


def changed(line, column, text):
    return fix_checksum(line[: column - 1] + text + line[column - 1 + len(text) :])


@pytest.mark.parametrize("form", OMM)
def test_each_omm_form_gives_the_windows_of_the_tle(windows_of, form):
    assert np.abs(windows_of(OMM[form]) - windows_of(TLE)).max() <= 1


@pytest.mark.parametrize(
    "options",
    [
        *(
            {"frame": frame, "system": system}
            for frame, system in zip(samples.FRAMES, samples.AHEAD_OF_UTC_S, strict=True)
        ),
        {"xml": True},
        {"spans_s": [(0, 43_200), (43_200, 86_400)], "step_s": 300},
    ],
    ids=str,
)
def test_an_oem_gives_the_windows_of_the_tle(windows_of, options):
    assert np.abs(windows_of(oem(**options)) - windows_of(TLE)).max() <= 1


def test_interpolation_never_crosses_a_manoeuvre(windows_of):
    other = (LINE_1, changed(LINE_2, 44, " 20.0000"))
    joined = windows_of(oem(spans_s=[(0, 43_200)]) + oem(spans_s=[(43_200, 86_400)], lines=other))
    edges_s = {*windows_of(TLE).flat, *windows_of("\n".join(other)).flat, DAY.start_s + 43_200}
    assert all(min(abs(edge_s - known_s) for known_s in edges_s) <= 1 for edge_s in joined.flat)


def test_a_relay_may_be_an_ephemeris(save):
    lines = (LINE_1, changed(changed(LINE_2, 53, " 1.00270000"), 9, "  3.0000"))
    user, network = tdrs.demo_orbits(DAY)[1], tdrs.Network.of([NAME])
    by_tle, by_oem = (
        np.array([one[3:5] for one in tdrs.find_windows([*tdrs.read_orbits(save("relay", text)), user], DAY, network)])
        for text in ("\n".join((NAME, *lines)), oem("EME2000", step_s=1800, lines=lines))
    )
    assert np.abs(by_tle - by_oem).max() <= 1


@pytest.mark.parametrize(
    "text",
    [
        TLE.replace("\n", "\r\n").encode("utf-16"),
        TLE.replace(" ", "\u00a0"),
        "Elements for the week\n\n0 " + TLE.replace("\n", "\n\n  "),
        f"```\n{TLE}```\n",
    ],
)
def test_a_tle_is_read_however_it_was_pasted(save, text):
    (orbit,) = tdrs.read_orbits(save("a.tle", text))
    assert (orbit.name, orbit.number, orbit.epoch_s, orbit.inclination_deg) == (NAME, 90001, DAY.start_s, 51.6)


def test_numbers_beyond_five_digits(save):
    alpha5 = "\n".join(changed(line, 3, "J2345") for line in (LINE_1, LINE_2))
    nine_digits = json.dumps({**KEYWORDS, "OBJECT_NAME": None, "NORAD_CAT_ID": "799500001"})
    assert [one.name for one in tdrs.read_orbits(save("a", alpha5), save("b", nine_digits))] == ["182345", "799500001"]


def test_lines_without_a_checksum_get_a_warning(save):
    with pytest.warns(InputWarning, match="68 columns"):
        assert len(tdrs.read_orbits(save("a", f"{LINE_1[:68]}\n{LINE_2[:68]}"))) == 1


DAMAGED = {
    "a:3: .*checksum": TLE.replace("51.6", "51.7"),
    "a:3: .*60 columns": f"{NAME}\n{LINE_1}\n{LINE_2[:60]}",
    "a:2: .*before line 1": f"{NAME}\n{LINE_2}\n{LINE_1}",
    "a:2: .*line 2 is missing": f"{NAME}\n{LINE_1}\n{TLE}",
    "a:2: .*different": f"{LINE_1}\n{changed(LINE_2, 3, '90002')}",
    "a:1: .*SGP4-XP": f"{changed(LINE_1, 63, '4')}\n{LINE_2}",
    "a:2: .*inclination": f"{LINE_1}\n{changed(LINE_2, 9, '181.0000')}",
    "a:12: .*theory": OMM["kvn"].replace("SGP4", "DSST"),
    "a:2: .*MEAN_MOTION is missing": OMM["json"].replace("MEAN_MOTION", "MOTION"),
    "a:1: .*DOCTYPE": '<!DOCTYPE omm [<!ENTITY name "text">]><omm>&name;</omm>',
    "a:1: .*nested": "[" * 100_000,
    "a:1: is nested": "<omm>" * 100_000,
    "a:1: .*web page": "<!DOCTYPE html><html></html>",
}


@pytest.mark.parametrize("message", DAMAGED)
def test_damage_is_refused_with_its_place_and_cause(save, message):
    with pytest.raises(InputError, match=message):
        tdrs.read_orbits(save("a", DAMAGED[message]))


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda: oem(spans_s=[(90_000, 93_600)]), "does not cover 2019-05-15T00:00:00Z to 2019-05-16T00:00"),
        (lambda: oem(step_s=1800), "too far to interpolate"),
        (lambda: oem().replace("TEME", "RTN"), "REF_FRAME"),
        (lambda: oem().replace("EARTH", "MOON"), "CENTER_NAME"),
    ],
)
def test_an_unusable_ephemeris_is_refused(windows_of, edit, message):
    with pytest.raises(InputError, match=message):
        windows_of(edit())


def test_real_omm_files(shared):
    orbits = {path.name: tdrs.read_orbits(path) for path in (shared / "data/omm").iterdir()}
    for name, own in orbits.items():
        assert len(own) == (27 if name.startswith("stations") else 1)
        if name.startswith("nusat8"):
            assert (own[0].name, own[0].number, own[0].inclination_deg) == (
                "NUSAT-8 (MARIE)",
                45018,
                pytest.approx(97.297),
            )
    assert orbits["stations.csv"][0].bstar == 0.27777e-3

"""Which object is which, and STK's ephemeris."""

import pytest

import tdrs
from tests.formats import samples
from tests.support import DAY, ROOT

pytestmark = pytest.mark.filterwarnings("ignore:.*both elements and an ephemeris")


def windows(*paths):
    return list(tdrs.find_windows(tdrs.read_orbits(*paths), DAY))


def oem(name, identifier, created="2019-05-01", **options):
    text = samples.oem(**options).replace(samples.NAME, f"{name}\nOBJECT_ID = {identifier}")
    return text.replace("= 2.0\n", f"= 2.0\nCREATION_DATE = {created}\n", 1)


def test_an_ephemeris_finds_its_elements_by_designator_and_namesakes_stay_apart(save):
    save("a.kvn", samples.OMM["kvn"] + "OBJECT_ID = 2019-001A\n")
    assert {one.spacecraft for one in windows("a.kvn", save("b.oem", oem("OTHER_NAME", "2019-001A")))} == {samples.NAME}
    found = windows(save("c.oem", oem("UNKNOWN", "2019-002A") + oem("UNKNOWN", "2019-003B")))
    assert {one.spacecraft for one in found} == {"UNKNOWN [2019-002A]", "UNKNOWN [2019-003B]"}


def test_the_newer_ephemeris_holds_whatever_the_order(save):
    other = (ROOT / "data/orbits.tle").read_text().splitlines()[5:7]
    save("new.oem", oem("X", "2019-001A", "2019-05-14"))
    save("old.oem", oem("X", "2019-001A", lines=other, spans_s=((0, 43_200), (43_200, 86_400))))
    with pytest.warns(tdrs.InputWarning, match="the newer holds, from new.oem"):
        assert windows("new.oem", "old.oem") == windows("new.oem")


def test_a_leap_second_is_accepted(save):
    rows = "".join(
        f"{time} 7000 {7.5 * step} 0 0 7.5 0\n"
        for step, time in enumerate(("2016-12-31T23:59:59", "2016-12-31T23:59:60", "2017-01-01T00:00:00"))
    )
    head = samples.oem().partition("META_STOP")[0]
    assert len(tdrs.read_orbits(save("a.oem", f"{head}META_STOP\n{rows}"))[0].segments[0].times_s) == 2


@pytest.mark.parametrize(
    ("frame", "keys", "per_km"),
    [("ITRF2014", "", 1000), ("EME2000", "CoordinateSystem J2000\nDistanceUnit Kilometers", 1)],
)
def test_an_stk_ephemeris_gives_the_windows_of_its_elements(save, frame, keys, per_km):
    states = [line.split()[1:] for line in samples.oem(frame).splitlines() if line.startswith("2019")]
    rows = "\n".join(
        f"{120 * step:e} {' '.join(str(per_km * float(one)) for one in state)}" for step, state in enumerate(states)
    )
    save(
        "Probe.e",
        f"stk.v.12.0\nBEGIN Ephemeris\nScenarioEpoch 15 May 2019 00:00:00.000\n{keys}\n"
        f"EphemerisTimePosVel\n{rows}\nEND Ephemeris\n",
    )
    found, expected = windows("Probe.e"), windows(save("a.tle", samples.TLE))
    assert {one.spacecraft for one in found} == {"Probe"}
    assert [time_s for one in found for time_s in one[3:5]] == pytest.approx(
        [time_s for one in expected for time_s in one[3:5]], abs=1
    )


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("#dP2019  5 15  0  0", "SP3"),
        ("H1 CPF  2 XYZ", "CPF"),
        ("CCSDS_OPM_VERS = 2.0", "OPM"),
        ("<ocm/>", "OCM"),
        ("stk.v.12.0\nEphemerisLLATimePos", "EphemerisLLATimePos"),
    ],
)
def test_other_forms_are_refused_by_name(save, text, name):
    with pytest.raises(tdrs.InputError, match=name):
        tdrs.read_orbits(save("orbit", text))


def test_two_relays_sensors_of_one_name_are_never_merged(save):
    block = samples.STK_TEXT.partition("Sat-To-North")[0].replace("Sat-To-East\n", "Sat-To-SA1\n")
    paths = [save(name, block.replace("East, Satellite-West", f"{name}-Sensor-SA1")) for name in ("E", "W")]
    assert [one.antenna for one in tdrs.read_access_reports(paths)] == ["E/SA1", "W/SA1"]

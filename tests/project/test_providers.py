"""A fleet that rents passes: what providers are sent, and what becomes of their answers."""

import csv
import itertools
import json
import re
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest
from sgp4.io import fix_checksum
from skyfield.api import EarthSatellite, load, wgs84

import tdrs
from tdrs.formats.tables import marks
from tests.support import ROOT, T0


def rows_in(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def fleet(tdrs_cli):
    tdrs_cli("init --example fleet --days 2 --improve 0")
    tdrs_cli("plan")
    return tdrs.Project()


def is_whole(project):
    current = project.open()
    passes = {(one.spacecraft, one.antenna, one.start_s, one.end_s) for one in current.problem.windows}
    coming = [one for one in current.plan if one.start_s >= current.problem.horizon.start_s]
    return all((one.spacecraft, one.antenna, one.start_s, one.end_s) in passes for one in coming)


def test_a_provider_sees_only_its_own_and_answers(fleet, tdrs_cli):
    tdrs_cli("publish")
    rows = rows_in("published/Flat Rate/passes.csv")
    assert {row["antenna"] for row in rows} == {"Awarua/A1", "Azores/A1"}
    assert (
        sum(float(row["price"]) for row in rows)
        == tdrs.summarise(fleet.open().problem, fleet.open().plan).cost_by_provider["Flat Rate"]
    )
    assert not any(
        word in path.read_text() for path in Path("published/Flat Rate").iterdir() for word in ("camera-", "Imaging")
    )

    with open("answers.csv", "w", newline="") as file:
        writer = csv.DictWriter(file, [*rows[0], "state"])
        writer.writeheader()
        writer.writerows(row | {"state": "agreed" if place % 3 else "refused"} for place, row in enumerate(rows))
    assert tdrs_cli("mark --file answers.csv").stderr == ""
    answer = json.loads(tdrs_cli("replan --json").stdout)
    assert answer["cost_change"] > 0
    assert is_whole(fleet)
    tdrs_cli("publish")
    booked = {(row["spacecraft"], row["aos"]) for row in rows_in("published/Flat Rate/passes.csv")}
    assert [(row["spacecraft"], row["aos"]) in booked for row in rows] == [
        bool(place % 3) for place in range(len(rows))
    ]
    dropped = {row["booking"] for row in rows_in("published/Flat Rate/changes.csv") if row["change"] == "dropped"}
    assert dropped == {row["booking"] for row in rows[::3]}


def answer(tdrs_cli, row, status=0, **cells):
    row = row | cells
    Path("answers.csv").write_text(f"{','.join(row)}\n{','.join(row.values())}\n")
    return tdrs_cli("mark --file answers.csv", status=status).stderr


def test_a_late_answer_is_about_the_pass_that_was_sent(fleet, tdrs_cli):
    tdrs_cli("publish")
    sent = rows_in("published/Flat Rate/passes.csv")[5]
    other = next(one for one in fleet.bookings() if one.spacecraft != sent["spacecraft"])
    assert "Check the booking's id" in answer(tdrs_cli, sent, 2, booking=other.id, state="refused")
    for free in (one for one in fleet.open().problem.windows if one.spacecraft == sent["spacecraft"]):
        with suppress(tdrs.InputError):
            if free.antenna != sent["antenna"]:
                fleet.accept(fleet.propose(tdrs.Move(sent["booking"], free.start_s, antenna=free.antenna)))
                break
    for _ in range(2):
        assert "The booking is left as it is" in answer(tdrs_cli, sent, state="refused")
    assert [one.kind for one in fleet.facts()] == ["refused"]
    tdrs_cli("replan")
    tdrs_cli("publish")
    moved = next(one for one in fleet.bookings() if one.id == sent["booking"])
    assert (moved.state, moved.antenna) == ("planned", free.antenna)
    passes = {(row["spacecraft"], row["aos"]) for row in rows_in("published/Flat Rate/passes.csv")}
    assert (sent["spacecraft"], sent["aos"]) not in passes


def test_an_agreement_for_only_part_of_a_whole_pass_is_refused(fleet, tdrs_cli):
    tdrs_cli("publish")
    sent = rows_in("published/Flat Rate/passes.csv")[5]
    later = tdrs.format_time(datetime.fromisoformat(sent["aos"]).timestamp() + 120)
    assert "only for whole passes" in answer(tdrs_cli, sent, 2, aos=later, state="agreed")
    assert not fleet.bookings(states="agreed")


def test_a_lone_alternative_is_named(save):
    rows = "".join(f"{name},S,1,2019-05-15,2019-05-16,60,{label}\n" for name, label in (("a", "L"), ("b", "l")))
    with pytest.raises(tdrs.InputError, match=r"r\.csv:2: no other row has the one_of label 'L'.*Did you mean 'l'"):
        tdrs.read_requests(save("r.csv", f"id,spacecraft,priority,earliest,latest,duration_s,one_of\n{rows}"))
    rows = rows.replace(",l", ",burn")
    with pytest.warns(tdrs.InputWarning, match="no other row has the one_of label"):
        tdrs.read_requests(save("r.csv", f"id,spacecraft,priority,earliest,latest,duration_s,one_of\n{rows}"))


def test_a_booking_follows_its_pass(fleet, tdrs_cli):
    tdrs_cli("publish --agreed")
    tdrs_cli("replan --lock B30 --lock B40")
    before = {one.id: one for one in fleet.bookings()}
    lines = Path("orbits.tle").read_text().splitlines()
    nudged = (
        fix_checksum(f"{line[:43]}{float(line[43:51]) + 0.13:8.4f}{line[51:]}") if line[0] == "2" else line
        for line in lines
    )
    Path("orbits.tle").write_text("\n".join(nudged) + "\n")
    tdrs_cli("replan --freeze-s 20000 --now 2019-05-15T00:00:00Z")
    after = fleet.bookings(states="agreed")
    assert len(after) >= 0.99 * len(before)
    assert all(
        one.antenna == before[one.id].antenna and abs(one.start_s - before[one.id].start_s) < 10 for one in after
    )
    assert sum(one.start_s != before[one.id].start_s for one in after) > 0.9 * len(before)
    assert is_whole(fleet)


@pytest.mark.parametrize("days", [1, 2])
def test_a_pass_that_the_horizon_cut_is_completed(tdrs_cli, save, days):
    last = f"2019-05-{14 + days}"
    save("windows.csv", f"spacecraft,antenna,start,end\nS,G/A1,{last}T23:55:00Z,2019-05-{15 + days}T00:04:00Z\n")
    save("requests.csv", f"id,spacecraft,priority,duration_s,max_gap_s,last_contact\nn,S,1,60,{86_400 * days - 200},\n")
    save(
        "network.toml",
        '[[station]]\nname = "G"\nlatitude_deg = 0\nlongitude_deg = 0\nantenna = [{name = "A1", whole_passes = true}]',
    )
    tdrs_cli(f"init --day 2019-05-15 --days {days} --network network.toml --improve 0")
    tdrs_cli("plan")
    assert [one.end_s - one.start_s for one in tdrs.Project().bookings()] == [300]
    tdrs_cli("roll")
    tdrs_cli("check")
    assert [(one.id, one.end_s - one.start_s) for one in tdrs.Project().bookings()] == [("B1", 540)]


def test_a_move_takes_a_whole_pass_or_is_refused(fleet, tdrs_cli):
    booking = fleet.bookings()[20]
    refused = tdrs_cli(f"move {booking.id} --start {tdrs.format_time(booking.start_s + 30)}", status=2).stderr
    antenna, start, end = re.findall(r"[:;] ([\w ]+/A1), (\S+) to (\S+Z)", refused)[-1]
    assert f"{start} to {end}" in tdrs_cli(f"move {booking.id} --start {start} --antenna '{antenna}'").stdout
    assert is_whole(fleet)


def test_pointing_agrees_with_skyfield(fleet, tdrs_cli):
    tdrs_cli("export --format pointing --step-s 20 --out angles.csv")
    tdrs_cli("export --format passes --out passes.csv")
    scale, lines = load.timescale(), Path("orbits.tle").read_text().splitlines()[1:]
    orbits = {lines[at]: EarthSatellite(*lines[at + 1 : at + 3]) for at in range(0, len(lines), 3)}
    sites = {
        f"{one.name}/A1": wgs84.latlon(one.latitude_deg, one.longitude_deg)
        for one in tdrs.read_network("network.toml").stations
    }
    passes = {row["booking"]: row for row in rows_in("passes.csv")}
    for booking, own in itertools.groupby(rows_in("angles.csv"), key=lambda row: row["booking"]):
        rows, sent = list(own), passes[booking]
        site, times = (
            sites[sent["antenna"]],
            scale.from_datetimes([datetime.fromisoformat(row["time"]) for row in rows]),
        )
        up, around, distance, _, _, rate = (orbits[sent["spacecraft"]] - site).at(times).frame_latlon_and_rates(site)
        azimuth, elevation, range_km, rate_km_s = np.array([list(row.values())[4:] for row in rows], float).T
        assert np.abs((azimuth - around.degrees + 180) % 360 - 180).max() < 0.01
        assert elevation == pytest.approx(up.degrees, abs=0.01)
        assert (range_km, rate_km_s) == (pytest.approx(distance.km, abs=0.01), pytest.approx(rate.km_per_s, abs=1e-4))
        assert [rows[0]["time"], rows[-1]["time"]] == [sent["aos"], sent["los"]]
        assert [float(sent["aos_azimuth_deg"]), float(sent["los_azimuth_deg"])] == pytest.approx(
            azimuth[[0, -1]], abs=0.01
        )
        assert float(sent["max_elevation_deg"]) >= elevation.max() - 0.01


def test_another_parser_reads_the_tdm(fleet, tdrs_cli):
    from ccsds_ndm.ndm_io import NdmIo

    tdrs_cli("export --format tdm --antenna Troll --out track.tdm")
    tdrs_cli("export --format pointing --antenna Troll --out angles.csv")
    segments, rows = NdmIo().from_path(Path("track.tdm")).body.segment, rows_in("angles.csv")
    assert [one.metadata.track_id for one in segments] == list(dict.fromkeys(row["booking"] for row in rows))
    elevations = [one.angle_2.value for segment in segments for one in segment.data.observation if one.angle_2]
    assert elevations == [float(row["elevation_deg"]) for row in rows]


def test_angles_need_orbits(tdrs_cli):
    orbits = f"--tle {ROOT}/data/fleet/orbits.tle"
    tdrs_cli(f"visibility {orbits} --station G@60,10 --day 2019-05-15")
    tdrs_cli("generate --day 2019-05-15 --count 20")
    tdrs_cli("plan --day 2019-05-15")
    assert "only a windows table" in tdrs_cli("export --format tdm --out x.tdm", status=2).stderr
    assert "only a windows table" in tdrs_cli("export --format passes --out x.csv").stderr
    tdrs_cli(f"export --format tdm --out x.tdm {orbits} --station G@60,10")


def test_the_schedule_names_the_band(fleet, tdrs_cli):
    tdrs_cli("export --format ccsds --out x.xml")
    assert set(re.findall(r'frequencyBand="(.*?)"', Path("x.xml").read_text())) == {"X-NE"}


def test_a_least_peak_leaves_out_low_passes_and_shortens_none():
    orbits, horizon = tdrs.read_orbits(ROOT / "data/fleet/orbits.tle"), tdrs.Horizon(T0 + 1000, T0 + 180_000)
    station = tdrs.Station(name="G", latitude_deg=78, longitude_deg=15)
    every, high = (
        list(tdrs.find_windows(orbits, horizon, tdrs.Network(stations=(replace(station, min_peak_deg=peak),))))
        for peak in (None, 30)
    )
    sky = tdrs.Sky(orbits, horizon, tdrs.Network(stations=(station,)))

    def peak_deg(one):
        return sky.track(one.spacecraft, "G", np.arange(one.start_s - 600, one.end_s + 600.0)).elevation_deg.max()

    assert high == [one for one in every if peak_deg(one) > 30]
    assert any(one.start_s == horizon.start_s or one.end_s == horizon.end_s for one in every)


def test_a_negative_price_and_too_long_a_contact_are_named(fleet, tdrs_cli):
    table, network = Path("requests.csv"), Path("network.toml")
    table.write_text(table.read_text().replace("4 min", "40 min", 1))
    assert "each contact needs 40 min, but its longest pass" in tdrs_cli("plan").stderr
    network.write_text(network.read_text().replace("price_per_min = 5", "price_per_min = -5", 1))
    assert re.search(r"network.toml:18: .*price_per_min.*-5", tdrs_cli("plan", status=2).stderr)


def test_the_docs_list_every_word_of_an_answer():
    text = (ROOT / "docs/bookings.md").read_text("utf-8")
    assert [word for word in (*marks._STATE_BY_WORD, *marks._UNANSWERED) if f"`{word}`" not in text] == []

"""Where a file has two readings, tdrs takes the one that is plainly meant, or refuses and says how to state either."""

import json
import math
import random

import pytest

import tdrs
from tests.support import T0, window

HEADER = "id,spacecraft,priority,earliest,latest,duration_s"
ROW = "a,S,1,2019-05-15 10:00,2019-05-15 11:00,600"
RIDGE = '[[station]]\nname = "Ridge"\nlatitude_deg = 47.5\nlongitude_deg = -8.25\n'


def with_column(save, heading, cell, **conventions):
    path = save("r.csv", f'{HEADER},"{heading}"\n{ROW},{cell}\n')
    return tdrs.read_requests(path, conventions=tdrs.Conventions(**conventions))


@pytest.mark.parametrize(
    "heading",
    [
        "antena",
        "max_piece",
        "Max. peices",
        "custmer",
        "Excluded stations",
        "No splitting",
        "Max elevation",
        "Qty",
        "Passes per day",
        "Approved",
    ],
)
def test_a_heading_that_may_hold_a_rule_stops_the_run_until_it_is_ignored(save, recwarn, heading):
    with pytest.raises(tdrs.InputError, match=r"r\.csv:1: .*give `ignore_column`"):
        with_column(save, heading, 1)
    assert len(with_column(save, heading, 1, ignore_column=heading.upper())) == 1
    assert not recwarn.list


@pytest.mark.parametrize("heading", ["notes", "Antenna notes", "Requested by", "Cost centre", "Mission phase", "备注"])
def test_a_column_of_remarks_passes(save, heading):
    with pytest.warns(tdrs.InputWarning, match="not used"):
        assert len(with_column(save, heading, "ring first")) == 1


def test_a_maximum_is_never_offered_as_a_minimum(save):
    with pytest.raises(tdrs.InputError) as caught:
        tdrs.read_network(save("n.toml", f"{RIDGE}max_elevation_deg = 85"))
    assert "mean 'min_" not in str(caught.value)


@pytest.mark.parametrize(
    ("heading", "cell", "said"),
    [
        ("until", "2019-05-20", "until would not be used"),
        ("max_lag_s", "600", "max_lag_s would not be used"),
        ("Status", "on hold", "may or may not withdraw"),
        ("Antennas (excluded)", "East", "remark 'excluded'"),
        ("Deadline", "2019-05-15 10:30", "both 'latest' and 'Deadline'"),
    ],
)
def test_a_cell_that_would_be_passed_over_is_refused(save, heading, cell, said):
    with pytest.raises(tdrs.InputError, match=said):
        with_column(save, heading, cell)


def test_a_row_that_may_be_commented_out_is_refused_but_such_an_id_reads_back(save):
    with pytest.raises(tdrs.InputError, match=":3: the row '#b' may or may not be commented out"):
        tdrs.read_requests(save("r.csv", f"{HEADER}\n{ROW}\n#b{ROW[1:]}\n"))
    rows = [tdrs.Request(name, "S", 1, T0, T0 + 60, 60) for name in ("a", "#b")]
    tdrs.write_requests("r.csv", rows)
    assert tdrs.read_requests("r.csv") == rows


def start_under(save, zone, title="", timezone=None):
    heading = HEADER.replace("earliest,latest", f"Start {zone},End {zone}")
    path = save("r.csv", f"{title}\n{heading}\n{ROW}\n")
    return (tdrs.read_requests(path, conventions=tdrs.Conventions(timezone=timezone))[0].earliest_s - T0) / 3600


@pytest.mark.parametrize(
    ("zone", "title", "timezone", "hour"),
    [
        ("(AKDT)", "", None, 18),
        ("(PST)", "", "America/Los_Angeles", 17),
        ("(CST)", "", "Asia/Shanghai", 2),
        ("(local)", "", "Europe/Oslo", 8),
        ("(UTC; yyyy-mm-dd hh:mm)", "", None, 10),
        ("", "Printed at 09:00 JST", "UTC", 10),
        ("", "All times Berlin time", None, 8),
        ("", "All times Eastern", "America/New_York", 14),
    ],
)
def test_a_zone_that_has_one_meaning_is_used(save, zone, title, timezone, hour):
    assert start_under(save, zone, title, timezone) == hour


@pytest.mark.parametrize(
    ("zone", "title", "timezone"),
    [
        ("(PST)", "", "Europe/Oslo"),
        ("(CST)", "", "Europe/Oslo"),
        ("(NPT)", "", None),
        ("(UTC exclusive)", "", None),
        ("", "All times in NPT", None),
        ("", "All times Eastern", None),
        ("", "Times are in Nepal time", None),
        ("", "Printed at 09:00 JST", None),
    ],
)
def test_any_other_zone_is_refused(save, zone, title, timezone):
    with pytest.raises(tdrs.InputError, match=r"zone"):
        start_under(save, zone, title, timezone)


def test_valid_utf8_is_always_utf8(save):
    draw = random.Random(1)
    names = ["Łódź", "Töölö", "ΔV", *("".join(draw.choices("éöñÅžΩж天링°", k=draw.randint(1, 4))) for _ in range(200))]
    for name in names:
        assert tdrs.read_stations(save("s.csv", f"name,lat,lon\n{name},1,2\n")).stations[0].name == name


def test_an_encoding_that_cannot_be_told_is_refused(save):
    with pytest.raises(tdrs.InputError, match="Save it as UTF-8"):
        tdrs.read_stations(save("s.csv", b"name,lat,lon\n\x81\x8d \x8f,1,2\n"))


def spans_of(save, row):
    quotas = tdrs.read_quotas(save("q.csv", f"id,start,end,every_s,max_pieces\nq,{row},1\n"))
    return [(one.start_s, one.end_s) for one in quotas[0].occurrences(tdrs.Horizon.of_days("2026-05-02", 700))]


@pytest.mark.parametrize(
    "row",
    [
        "2026-04-01 00:00,2026-04-30 23:59,monthly",
        "2026-02-01 00:00 Europe/Oslo,2026-02-28 23:59:59 Europe/Oslo,monthly",
        "2026-01-15 08:00,2026-02-15 07:59,monthly",
        "2026-01-31 00:00,2026-02-28 00:00,monthly",
        "2026-01-30,2026-02-27,FREQ=MONTHLY",
        "2025-11-30 00:00,2026-02-27 23:59,quarterly",
        "2026-01-01 00:00 +02:00,2026-01-01 23:59 +02:00,daily",
    ],
)
def test_a_quota_for_each_period_leaves_no_time_unlimited(save, row):
    spans = spans_of(save, row)
    assert len(spans) > 7
    assert [end_s for _, end_s in spans[:-1]] == [start_s for start_s, _ in spans[1:]]


def test_a_quota_whose_last_day_is_also_the_next_ones_first_is_refused(save):
    with pytest.raises(tdrs.InputError, match="would count in both"):
        spans_of(save, "2026-04-01,2026-05-01,monthly")


def test_quotas_have_a_limit_in_all(save):
    rows = "".join(f"q{number},2019-05-15 00:00:00,2019-05-15 00:00:01,1,9\n" for number in range(12))
    with pytest.raises(tdrs.InputError, match=r"q\.csv:13: .*limit of 1,000,000"):
        tdrs.load_problem([window()], [], quotas=save("q.csv", f"id,start,end,every_s,max_s\n{rows}"))


def outage_days(save, row, day, days):
    path = save("o.csv", f"antenna,start,end,every_s\nA,{row}\n")
    case = tdrs.load_problem([window()], [], outages=path, horizon=tdrs.Horizon.of_days(day, days))
    return [tdrs.format_time(one.start_s)[5:10] for one in case.outages]


@pytest.mark.parametrize(
    "rule", ["FREQ=DAILY;TZID=Asia/Tokyo;EXDATE=20190516T230000Z", "daily except 2019-05-16T23:00Z"]
)
def test_an_exception_in_utc_skips_the_occurrence_at_that_instant(save, rule):
    row = f"2019-05-14 08:00 Asia/Tokyo,2019-05-14 09:00 Asia/Tokyo,{rule}"
    assert outage_days(save, row, "2019-05-15", 3) == ["05-15", "05-17"]


def test_monthly_from_the_31st_has_an_occurrence_in_every_month(save):
    assert outage_days(save, "2019-01-31 08:00,2019-01-31 09:00,monthly", "2019-02-01", 90) == [
        "02-28",
        "03-31",
        "04-30",
    ]


SKYLINE = [(0, 6), (90, 12), (180, 30), (270, 8)]
FULL_MASK = "FullMask\nNumPoints 4\nBegin AzElMaskData\n{}End AzElMaskData\n"


def mask_of(save, text):
    save("mask.txt", text)
    return tdrs.read_network(save("n.toml", f'{RIDGE}mask_deg = "mask.txt"')).stations[0].mask_deg


def lines(form, unit=float):
    return "".join(form.format(az=unit(azimuth), el=unit(elevation)) + "\n" for azimuth, elevation in SKYLINE)


@pytest.mark.parametrize(
    "text",
    [
        "el,az\ndeg,deg\n" + lines("{el},{az}"),
        "2019 survey of the ridge\nAzimuth (deg from north);Elevation\n" + lines("{az};{el}"),
        "point,azimuth,elevation,remark\n" + lines("7,{az},{el},a tree"),
        "# Elevation (deg)  Azimuth (deg)\n" + lines("{el}  {az}"),
        "azimuth (rad),elevation (rad)\n" + lines("{az},{el}", math.radians),
        FULL_MASK.format(lines(" {az:e}\t {el:e}\t 2\n 1.0 50\n {el} 4000")),
        "stk.v.11.0\nBEGIN AzElMask\nNumberOfPoints 4\nBEGIN AzElMaskData\n" + lines("{az} {el}") + "END AzElMask\n",
    ],
)
def test_a_mask_is_read_as_its_file_says(save, text):
    assert [angle for point in mask_of(save, text) for angle in point] == pytest.approx(sum(SKYLINE, ()))


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (lines("{az} {el}", math.radians), "radians"),
        ("0,n/a\n" + lines("{az},{el}"), ":1: 'n/a' is not a number"),
        (lines("{el} {az}"), "elevations first"),
        ("Azimuth (0 = south),Elevation\n" + lines("{az},{el}"), "not understood"),
        ("# anticlockwise\n" + lines("{az},{el}"), "not understood"),
        ("Azimuth,Elevation (percent)\n" + lines("{az},{el}"), "not understood"),
        ("NumberOfPoints 9\nBEGIN AzElMaskData\n" + lines("{az} {el}") + "END AzElMaskData", "states 9 points"),
        ("BEGIN AzElMaskData\n" + lines("{az} {el}"), "cut short"),
        (FULL_MASK.format(lines("{az} {el} 2\n 1.0 50")), "an elevation and a distance"),
    ],
)
def test_a_doubtful_mask_file_is_refused(save, text, said):
    with pytest.raises(tdrs.InputError, match=rf"mask\.txt.*{said}"):
        mask_of(save, text)


def test_a_skyline_under_the_default_elevation_takes_its_place(save):
    for more, least_deg in (("", 1), ("min_elevation_deg = 5", 5)):
        network = tdrs.read_network(save("n.toml", f"{RIDGE}mask_deg = [[0, 1], [180, 3]]\n{more}"))
        assert network.stations[0].min_elevation_deg == least_deg


def station(save, headings, cells):
    return tdrs.read_stations(save("list.csv", f"name;{headings}\nMesa;{cells}\n")).stations[0]


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("latitude;Longitude (west negative)", "40.5;-105.2"),
        ("latitude;Longitude (+W)", "40.5;105.2"),
        ("Latitude (+N/-S);Longitude (east positive, west negative)", "40.5;-105.2"),
        ("Latitude (south positive);Longitude (°W)", "-40.5;105.2"),
        ("Latitude (d m s);Longitude (WGS84, decimal degrees)", "40 30 00;-105.2"),
        ("latitude (rad);longitude (radians)", "0.70685835;-1.83608637"),
    ],
)
def test_coordinates_are_read_as_their_headings_say(save, headings, cells):
    found = station(save, headings, cells)
    assert (found.latitude_deg, found.longitude_deg) == pytest.approx((40.5, -105.2))


@pytest.mark.parametrize(
    ("headings", "cells", "said"),
    [
        ("latitude (geocentric);longitude", "40;10", "not understood"),
        ("latitude;longitude (W)", "40;-105", "either side"),
        ("latitude (dms);longitude", "40.3000;10", "may be decimal degrees"),
        ("lat;lon;Dishes (m)", "40;10;7", "remark 'm'"),
        ("lat;lon;bands", "40;10;2-9 GHz", "not one band"),
        ("lat;lon;bands", "40;10;wide", "not a band"),
        ("lat;lon;price_per_min (cents)", "40;10;5", "not understood"),
        ("lat;lon;price_per_contact", "40;10;5\nCoast;41;11;", ":3: price_per_contact is empty"),
        ("lat;lon;price_per_contact", "40;10;$5\nCoast;41;11;700 JPY", "both USD and JPY"),
        ("lat;lon;price_per_contact (EUR);price_per_min ($)", "40;10;5;1", "both EUR and USD"),
        ("lat;lon;price_per_contact;currency", "40;10;5;NOK\nCoast;41;11;7;SEK", "both NOK and SEK"),
    ],
)
def test_a_doubtful_list_of_stations_is_refused(save, headings, cells, said):
    with pytest.raises(tdrs.InputError, match=said):
        station(save, headings, cells)


def test_bands_may_be_frequencies(save):
    bands = station(save, "lat;lon;bands", "40;10;2200-2290 MHz, 8.025 to 8.4 GHz / 437 MHz").antennas[0].bands
    assert bands == ("S", "X", "Uhf")


def points(save, *features):
    rows = [{"geometry": {"type": "Point", "coordinates": at}, "properties": more} for at, more in features]
    return tdrs.read_stations(save("s.geojson", json.dumps({"features": rows}))).stations


def test_a_points_properties_may_give_its_height_but_not_another_place(save):
    found = points(save, ([15, 78, 450], {"name": "A", "lat": 78}), ([-67, -23], {"name": "B", "Altitude (km)": 5}))
    assert [one.height_m for one in found] == [450, 5000]
    with pytest.raises(tdrs.InputError, match="latitude contradicts"):
        points(save, ([48.1, 11.5], {"name": "Roof", "latitude": 48.1}))


def test_stations_may_be_a_json_array(save):
    (found,) = tdrs.read_stations(save("s.json", '[{"name": "Roof", "lat": 48.1, "lng": 11.5}]')).stations
    assert found.place == "48.1° N, 11.5° E, 0 m"


def test_gmats_contacts_are_read_if_they_are_whole_and_its_states_are_named(save):
    report = "Target: S\n\nObserver: A\nStart Time (UTC)  Stop Time (UTC)  Duration (s)\n"
    report += "15 May 2019 00:00:09.500  15 May 2019 00:10:00.900  591.4\n"
    assert tdrs.read_windows(save("c.txt", f"{report}\nNumber of events : 1\n")) == [window(10, 600)]
    with pytest.raises(tdrs.InputError, match="GMAT report is cut short"):
        tdrs.read_windows(save("c.txt", report))
    with pytest.raises(tdrs.InputError, match=r"GMAT report of states.*OEM"):
        tdrs.read_orbits(save("s.txt", "S.UTCGregorian  S.EarthMJ2000Eq.X\n15 May 2019 00:00:00.000  7000\n"))


@pytest.mark.parametrize(
    ("heading", "cell"), [("Frequency", "daily"), ("Days", "Mon Wed"), ("Basis", "CEST"), ("Via", "R")]
)
def test_a_column_is_known_by_its_cells_too(save, heading, cell):
    path = save("r.csv", f"{HEADER},{heading}\n{ROW},{cell}\n")
    with pytest.raises(tdrs.InputError, match=f"the column '{heading}' seems to"):
        tdrs.read_requests(path, [window(0, 600, "R/SA1")])


def test_a_dash_is_an_empty_cell(save):
    rows = f"{ROW},-,n/a,any\nb{ROW[1:]},-,-,-\n"
    requests = tdrs.read_requests(save("r.csv", f"{HEADER},one_of,after,antennas\n{rows}"))
    assert {(one.one_of, one.after, one.antennas) for one in requests} == {("", "", ())}


def test_a_zone_after_the_end_is_that_of_the_whole_span(save):
    [outage] = tdrs.read_outages(save("o.csv", "antenna,start,end\nR,2019-05-15 10:00,2019-05-15 14:00 CEST\n"))
    assert (outage.start_s, outage.end_s) == (T0 + 8 * 3600, T0 + 12 * 3600)


def test_a_station_beside_an_antenna_completes_its_name(save):
    path = save("o.csv", "Station,Antenna,start,end\nR,SA1,2019-05-15,2019-05-15\n")
    assert tdrs.read_outages(path, [window(0, 600, "R/SA1")])[0].antenna == "R/SA1"


@pytest.mark.parametrize("footer", ["Prepared by the planning office", ",,,,,600"])
def test_a_footer_needs_no_total_above_it(save, footer):
    with pytest.warns(tdrs.InputWarning, match="a total or a footer"):
        assert len(tdrs.read_requests(save("r.csv", f"{HEADER}\n{ROW}\n\n{footer}\n"))) == 1


@pytest.mark.parametrize("title", ["P1 is most urgent", "1 = highest", "Lower number wins"])
def test_a_title_may_give_the_order_of_priorities_in_other_words(save, title):
    first, second = tdrs.read_requests(save("r.csv", f"{title}\n{HEADER}\n{ROW}\nb,S,2{ROW[5:]}\n"))
    assert first.priority > second.priority


def test_a_quota_may_name_its_currency_but_no_scale_or_period_in_a_title(save):
    table = 'id,start,end,Budget (EUR)\nq,2019-05-01,2019-05-31,"€5,000.00"\n'
    assert tdrs.read_quotas(save("q.csv", table))[0].max_cost == 5000
    for title in ("Budgets in kEUR", "Daily limits"):
        with pytest.raises(tdrs.InputError, match=f"the title '{title}"):
            tdrs.read_quotas(save("q.csv", f"{title}\n{table}"))


def test_a_workbook_is_read_with_its_notes_and_its_sheet_of_outages(save):
    import openpyxl

    book = openpyxl.Workbook()
    sheets = {
        "Requests": [HEADER, ROW],
        "Outages": ["antenna,start,end", "R,2019-05-15,2019-05-15"],
        "Read me": ["All times are in CEST."],
    }
    for title, lines in sheets.items():
        sheet = book.create_sheet(title)
        for line in lines:
            sheet.append(line.split(","))
    book.save("requests.xlsx")
    tdrs.write_windows("windows.csv", [window(0, 86_400, "R/SA1")])
    problem = tdrs.Workspace().propose(tdrs.PlanAfresh()).after.problem
    assert problem.requests[0].earliest_s == T0 + 8 * 3600
    assert [one.antenna for one in problem.outages] == ["R/SA1"]

import csv
import io
import json
import subprocess
import sys
from datetime import datetime, timedelta

import pytest

import tdrs
from tdrs import InputError
from tdrs.formats.tables.outages import read_outages
from tdrs.formats.tables.plans import plan_bytes
from tdrs.support import limits
from tests.formats import samples
from tests.formats.samples import REQUESTS, WINDOWS, workbook
from tests.support import ROOT, T0, outage, piece, problem, random_problem, request, window

EXPECTED = [
    request(
        "007",
        1200,
        0,
        3600,
        2.5,
        antennas=("X",),
        max_pieces=2,
        min_piece_s=100,
        min_duration_s=600,
        align_s=30,
        reset_s=20,
    ),
    request("NA", 600, 7200, 10_800),
]


def resaved(separator=",", edit=lambda row: row, **options):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, **options).writerows(map(edit, csv.reader(io.StringIO(REQUESTS))))
    return text.getvalue()


SAVED = {
    "plain": REQUESTS,
    "Excel's UTF-8": resaved().encode("utf-8-sig"),
    "Excel's Unicode text": resaved("\t").encode("utf-16"),
    "German Excel": resaved(";")
    .replace("2.5", "2,5")
    .replace("1200", "1.200")
    .replace("2019-05-15T", "15.05.2019 ")
    .replace(":00Z", ""),
    "American Excel": resaved().replace("1200", '"1,200"').replace("2019-05-15T", "5/15/2019 ").replace(":00Z", ""),
    "old Mac": REQUESTS.replace("\n", "\r"),
    "a separator line": "sep=;\n" + resaved(";"),
    "titles and empty rows": 'Week 20, the "draft\n,,\n\n' + REQUESTS.replace("\n", "\n,,,\n"),
    "columns reversed, all quoted": resaved(edit=lambda row: ["note", *row[::-1]], quoting=csv.QUOTE_ALL),
    "headings in words": REQUESTS.replace("id,", " ID ,")
    .replace("earliest", "Earliest (UTC)")
    .replace(",duration_s", ",Duration [sec]"),
}


@pytest.mark.parametrize("name", SAVED)
def test_requests_are_read_however_they_were_saved(save, name):
    assert tdrs.read_requests(save("r.csv", SAVED[name])) == EXPECTED


@pytest.mark.parametrize(("encoding", "name"), [("gbk", "天链一号"), ("cp1252", "Pléiades Néo")])
def test_legacy_encodings(save, encoding, name):
    path = save("r.csv", REQUESTS.replace(",S,", f",{name},").encode(encoding))
    assert tdrs.read_requests(path)[0].spacecraft == name


def test_a_workbook_with_typed_cells(save):
    header, *_ = csv.reader(io.StringIO(REQUESTS))
    first = [
        7,
        "S",
        2.5,
        datetime(2019, 5, 15),
        datetime(2019, 5, 15, 1),
        timedelta(minutes=20),
        "X",
        2,
        100,
        600,
        30,
        20,
    ]
    rows = [["Title"], [], header, first, ["NA", "S", 1, "2019-05-15 02:00", datetime(2019, 5, 15, 3), 600]]
    assert tdrs.read_requests(save("r.xlsx", workbook(rows, [("A4", "000")]))) == EXPECTED
    first[7] = "=1+1"
    with pytest.raises(InputError, match=r"r\.xlsx:4: max_pieces"):
        tdrs.read_requests(save("r.xlsx", workbook(rows)))


def test_all_faults_are_reported_at_once(save):
    text = (
        REQUESTS.replace("2.5", "high")
        + "NA,S,1,2019-05-15,2019-05-16,60\nx,s,1,2019-05-15,2019-05-16,60\ny,S,1,2019-05-15,,60"
    )
    with pytest.raises(InputError) as caught:
        tdrs.read_requests(save("r.csv", text), [window()])
    assert [fault.line for fault in caught.value.faults] == [2, 4, 5, 6]
    assert "Did you mean 'S'?" in str(caught.value)


def test_a_long_list_of_faults_is_cut_to_a_screenful(save):
    with pytest.raises(InputError, match="and 88 more"):
        tdrs.read_requests(save("r.csv", REQUESTS + "x,S,0,2019-05-15,2019-05-16,60\n" * 100))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("latest", "lastest", "r.csv:1: the column latest is missing. If 'lastest'"),
        ("antennas", "ID", "r.csv:1: the column id appears twice"),
        ("2.5", "2,5", "r.csv:2: the row has 13 cells"),
        ("007", '"007', "r.csv:2: the row is not valid CSV"),
        (",600,30", ",1300,30", "r.csv:2: min_duration_s"),
        (",duration_s", ",duration", "r.csv:2: duration_s: '1200' under 'duration' has no unit"),
    ],
)
def test_refusals(save, old, new, message):
    with pytest.raises(InputError, match=message):
        tdrs.read_requests(save("r.csv", REQUESTS.replace(old, new)))


def test_windows_round_inward_and_outages_outward(save):
    span = "2019-05-15 00:00:00.5,2019-05-15 00:01:00.5"
    assert tdrs.read_windows(save("w.csv", f"spacecraft,antenna,start,end\nS,A,{span}")) == [window(1, 60)]
    relays = [window(antenna=name) for name in ("X/1", "X/2", "Y/1")]
    assert problem(relays, [], read_outages(save("o.csv", f"antenna,start,end\nX,{span}"), relays)).outages == [
        outage(0, 61, "X/1"),
        outage(0, 61, "X/2"),
    ]
    with pytest.raises(InputError, match=r"o\.csv:2: the antenna 'X/3'"):
        read_outages(save("o.csv", f"antenna,start,end\nX/3,{span}"), relays)


@pytest.mark.parametrize("name", ["</script><b>x", "=1+1", 'a "b" ,c', '5" , 6" ', "#1", "id", "a;b|c\\N", "é天"])
def test_names_read_back_from_what_we_wrote(folder, name):
    name = name.strip()
    tdrs.write_plan("p.csv", plan := [piece(name, 0, 60, name, name)])
    tdrs.write_requests("r.csv", requests := [request(name, 60, spacecraft=name)])
    assert (tdrs.read_plan("p.csv"), tdrs.read_requests("r.csv")) == (plan, requests)
    assert plan_bytes(tdrs.read_plan("p.csv")) == (folder / "p.csv").read_bytes()


@pytest.mark.parametrize("seed", range(10))
def test_every_column_reads_back(folder, seed):
    case = random_problem(seed)
    tdrs.write_problem(".", case)
    assert (tdrs.read_windows("windows.csv"), tdrs.read_requests("requests.csv")) == (case.windows, case.requests)
    assert read_outages("outages.csv") == case.outages


@pytest.mark.parametrize(
    ("limit", "content"),
    [
        ("FILE_BYTES", WINDOWS),
        ("ROWS", WINDOWS * 20),
        ("COLUMNS", WINDOWS + "x," * 20),
        ("UNPACKED_WORKBOOK_BYTES", workbook([])),
    ],
    ids=lambda value: str(value)[:5] if isinstance(value, str) else "xlsx",
)
def test_limits(save, monkeypatch, limit, content):
    monkeypatch.setattr(limits, limit, 10)
    with pytest.raises(InputError, match="limit of 10"):
        tdrs.read_windows(save("w", content))


def test_stk_text_names_its_pairs(save):
    expected = [window(601, 3600, "East", "Sat"), window(7200, 10_800, "West", "Sat")]
    assert tdrs.read_windows(save("a.txt", samples.STK_TEXT)) == expected
    assert tdrs.read_access_report("a.txt", relay_first=True)[0] == window(601, 3600, "Sat", "East")


def test_stk_csv_needs_its_pairs_named(tdrs_cli, save):
    assert (
        "does not name its spacecraft and antennas"
        in tdrs_cli("import stk", save("a.csv", samples.STK_CSV), status=2).stderr
    )
    assert "are both" in tdrs_cli("import stk a.csv --spacecraft S --antenna A", status=2).stderr
    tdrs_cli("import stk a.csv --spacecraft S --antenna 'X/{n}'")
    assert tdrs.read_windows("windows.csv") == [window(601, 3600, "X/1"), window(7200, 10_800, "X/2")]


@pytest.mark.parametrize(
    "text",
    [
        samples.STK_TEXT.replace("Duration (sec)", "Duration (sec, total)"),
        samples.STK_TEXT.replace("(UTCG)", "（UTCG）"),
        f"No Access Found\n# Exported: 2019-05-15\n{samples.STK_CSV}",
        "\n".join(",".join(reversed(line.split(","))) for line in samples.STK_CSV.splitlines()),
    ],
    ids=["comma in a heading", "wide brackets", "comment", "reversed columns"],
)
def test_stk_reports_that_were_touched_up(save, text):
    windows = tdrs.read_access_report(save("a.txt", text), spacecraft=["S"], antennas=["{n}"])
    assert [one.end_s - one.start_s for one in windows] == [2999, 3600]


def test_stk_rows_that_lost_their_header_are_not_dropped(save):
    with pytest.raises(InputError, match="does not match a header"):
        tdrs.read_windows(save("a.txt", samples.STK_TEXT.replace("Start Time", "Start", 1)))


def test_an_stk_row_that_names_something_like_a_statistic_is_kept(save):
    text = samples.STK_CSV.replace('(sec)"', '(sec)","To Object"').replace(",3600.000", ",3600.000,Max Valier")
    text = text.replace("750,3000.500", "750,3000.500,East")
    assert len(tdrs.read_access_report(save("a.csv", text), spacecraft=["S"], antennas=["{n}"])) == 2


@pytest.mark.parametrize(("subject", "name"), [(521, "521"), (521.0, "521"), ("Probe 2.0", "Probe 2.0")])
def test_a_satnet_subject_is_a_whole_number_or_stays_as_typed(save, subject, name):
    path = save("p.json", json.dumps({"W20_2019": [samples.TRACK | {"subject": subject}]}))
    assert tdrs.read_satnet(path, "W20_2019").requests[0].spacecraft == name


def test_stk_local_time_is_refused(save):
    with pytest.raises(InputError, match="UTCG"):
        tdrs.read_windows(save("a.txt", samples.STK_TEXT.replace("UTCG", "LCLG")))


def test_real_stk_reports(shared):
    for path in (shared / "data/access").iterdir():
        windows = tdrs.read_access_report(path, spacecraft=["S"], antennas=["A{n}"])
        rows = [line.replace(",", " ").split() for line in path.read_text().splitlines()]
        durations_s = [float(row[-1]) for row in rows if len(row) > 8 and row[0].isdigit()]
        assert [one.end_s - one.start_s for one in windows] == pytest.approx(durations_s, abs=2)
    assert len({one.antenna for one in tdrs.read_windows(shared / "data/access/five-stations.txt")}) == 5


def test_satnet_maps_onto_the_tables(tdrs_cli, save):
    save("m.csv", samples.MAINTENANCE)
    tdrs_cli("import satnet --week W20_2019 --maintenance m.csv --out week", save("p.json", samples.SATNET))
    case = tdrs.load_problem("week/windows.csv", "week/requests.csv", outages="week/outages.csv")
    limits = {"min_piece_s": 14_400, "min_duration_s": 23_040, "align_s": 3600, "reset_s": 900}
    assert case.requests == [request("t-1", 28_800, spacecraft="7", **limits)]
    assert case.windows == [window(1600, 41_600, "DSS-24+DSS-25", "7", "t-1")]
    assert case.outages == [outage(1_557_950_000 - T0, 1_557_951_000 - T0, "DSS-24")]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("max_range_km", "max_range", "n.toml:16: 'max_range': the key is unknown. Did you mean 'max_range_km'"),
        ("= 180", "= -1", "n.toml:20: align_s is -1"),
        ("= 176.7", '= "far"', "n.toml:30: 'longitude_deg'"),
        ('"West"', '"East"', "more than one relay"),
        ("= 100", "= ", "n.toml:4: is not valid TOML"),
    ],
)
def test_network_faults(save, old, new, message):
    with pytest.raises(InputError, match=message):
        tdrs.read_network(save("n.toml", (ROOT / "data/network.toml").read_text().replace(old, new)))


@pytest.mark.parametrize("cases", ["cases.json", "office/cases.json", "ground/cases.json"])
def test_the_awkward_inputs(shared, cases):
    command = [
        sys.executable,
        shared / "inputs/run.py",
        "--cases",
        shared / "inputs" / cases,
        "--tdrs",
        f"{sys.executable} -m tdrs",
    ]
    assert (run := subprocess.run(command, capture_output=True, text=True)).returncode == 0, run.stdout

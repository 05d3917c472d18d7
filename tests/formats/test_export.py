from datetime import UTC, datetime
from pathlib import Path
from xml.dom import minidom

import openpyxl
import pytest
import vobject
from python_calamine import CalamineWorkbook

import tdrs
from tests.formats.samples import PLAN
from tests.support import T0, piece, problem, request, window

NAMES = ["</script><b>x", "=1+1", "a;b,c\\Nd & 天" + "long " * 20 + "end", "<r>x</r>"]
ANTENNAS = ["X/[1]" + "a" * 40, "X/[1]" + "a" * 41]
PIECES = [
    *(piece(name, 1000 * place + 1000, 1000 * place + 1100, ANTENNAS[0]) for place, name in enumerate(NAMES)),
    piece(NAMES[0], 9000, 9200, ANTENNAS[1]),
]
PROBLEM = problem(
    [window(antenna=name) for name in ANTENNAS],
    [request(NAMES[0], 300), *(request(name, 100) for name in NAMES[1:]), request("left", 90_000)],
)
TIMES = [(one.request, one.start_s, one.end_s) for one in PIECES]


def seconds(moment):
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()


def test_ccsds(folder):
    def time_s(node, name):
        return seconds(datetime.strptime(node.getAttribute(name), "%Y-%jT%H:%M:%SZ"))

    tdrs.export_plan("out", PROBLEM, PIECES, "ccsds")
    activities = minidom.parse("out").getElementsByTagNameNS("urn:ccsds:schema:cssm:1.0.0", "scheduledActivity")
    found = [
        (
            one.parentNode.getAttribute("originatingRequestId"),
            time_s(one, "beginningOfTrack"),
            time_s(one, "endOfTrack"),
        )
        for one in activities
    ]
    assert sorted(found) == sorted(TIMES)
    second = activities[1]
    assert (second.getAttribute("scheduledActivityId"), second.getAttribute("siteRef")) == (
        "pkg-_3c__2f_script_3e__3c_b_3e_x-2",
        "X",
    )
    assert (time_s(second, "beginningOfActivity") - T0, time_s(second, "endOfActivity") - T0) == (8640, 9440)


def test_ccsds_has_the_elements_and_attributes_of_the_example(folder, shared):
    def shape(path):
        nodes = minidom.parse(str(path)).getElementsByTagName("*")
        return {(node.parentNode.nodeName, node.tagName, frozenset(node.attributes.keys())) for node in nodes}

    tdrs.export_plan("out", PROBLEM, PIECES, "ccsds")
    assert shape("out") == shape(shared / "ccsds-example.xml")


def test_workbook(folder):
    tdrs.export_plan("out.xlsx", PROBLEM, PIECES, "xlsx")
    book = CalamineWorkbook.from_path("out.xlsx")
    plan, requests, *antennas, shares = (book.get_sheet_by_name(name).to_python()[1:] for name in book.sheet_names)
    assert [(row[0], seconds(row[4]), seconds(row[5])) for row in plan] == TIMES
    assert [row[-2] for row in requests] == ["split", "whole", "whole", "whole", "not served"]
    assert shares[1] == [ANTENNAS[1], 1, pytest.approx(200 / 86_400), pytest.approx(800 / 86_400)]
    assert [len(rows) for rows in antennas] == [4, 1]
    assert not [
        cell for sheet in openpyxl.load_workbook("out.xlsx") for row in sheet for cell in row if cell.data_type == "f"
    ]
    assert (tdrs.read_plan("out.xlsx"), tdrs.read_requests("out.xlsx")) == (PIECES, PROBLEM.requests)


def test_calendar(folder):
    tdrs.export_plan("out", PROBLEM, PIECES, "ics")
    events = vobject.readOne(Path("out").read_text("utf-8")).vevent_list
    assert [
        (one.summary.value.removesuffix(": S"), seconds(one.dtstart.value), seconds(one.dtend.value)) for one in events
    ] == TIMES
    assert len({one.uid.value for one in events}) == len(PIECES)


@pytest.mark.parametrize("kind", ["ccsds", "xlsx", "ics"])
def test_exports_repeat_and_can_be_narrowed_or_empty(folder, kind):
    for name in "ab":
        assert tdrs.export_plan(name, PROBLEM, PIECES, kind, antenna=ANTENNAS[1], spacecraft="S") == 1
    assert Path("a").read_bytes() == Path("b").read_bytes()
    assert tdrs.export_plan("c", PROBLEM, [], kind) == 0


def test_an_invalid_plan_is_not_sent_out(folder):
    with pytest.raises(tdrs.InputError, match="rule 3"):
        tdrs.export_plan("out", PROBLEM, PIECES[1:], "ics")


def test_a_plan_alone_can_be_exported(tdrs_cli, save):
    save("plan.csv", PLAN)
    assert "inferred" in tdrs_cli("export --format ccsds --out out.xml").stderr
    assert 'beginningOfActivity="2019-135T01:54:00Z"' in Path("out.xml").read_text()

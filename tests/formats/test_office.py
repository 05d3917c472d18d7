"""Files as offices keep them. All that one shows is used, or named in a warning, or refused."""

import csv
import itertools
import random
import re
import warnings
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

import openpyxl
import pytest
from openpyxl.comments import Comment
from openpyxl.styles import Font

import tdrs
from tests.support import T0, outage, problem, request, solved, window

WISHES = [
    request("a", 900, 3600, 34_200, 3, "OWL", antennas=("East",)),
    request("b", 1800, 45_000, 57_600, 1, "OWL", antennas=("East",)),
    request("c", 5400, 60_300, 90_000, 2, "YAK"),
]
HEADINGS = [
    ("id", "Request", "任务编号"),
    ("spacecraft", "Satellite", "航天器"),
    ("priority", "Prio", "优先级"),
    ("earliest", "Start", "最早开始时间"),
    ("latest", "Stop", "最晚结束时间"),
    ("duration", "Length", "持续时间"),
    ("antennas", "Allowed antennas", "天线"),
]
TIME_FORMS = (
    "%Y-%m-%d %H:%M",
    "%Y:%j:%H:%M:%S",
    "%Y-%m-%d %H%M",
    "%d %b %Y %I:%M %p",
    "%Y/%m/%d %p %I:%M:%S",
    "typed",
    "two cells",
)
ZONES = {"UTC+8": "Etc/GMT-8", "JST": "Asia/Tokyo", "Europe/Oslo": "Europe/Oslo", "UTC": "UTC"}


def office_table(draw):
    """The rows of WISHES in a random mix of forms, the header's place, and the formats of a workbook's columns."""
    is_workbook, zone, form = draw.random() < 0.5, draw.choice(list(ZONES)), draw.choice(TIME_FORMS)
    form = form if is_workbook or form != "typed" else TIME_FORMS[0]
    zone_in = draw.choice(["heading", "title", "column", "row", *(["format"] if form == "typed" else [])])
    unit_in = draw.choice(["heading", "cell", "row", "column", "title", *(["format"] if is_workbook else [])])

    def moment(time_s):
        local = datetime.fromtimestamp(time_s, ZoneInfo(ZONES[zone])).replace(tzinfo=None)
        if form == "two cells":
            return [local.date(), local.time()] if is_workbook else [f"{local:%Y-%m-%d}", f"{local:%H:%M}"]
        if form == "typed":
            return [local - timedelta(milliseconds=5)]
        return [local.strftime(form).replace(" AM ", " 上午 ").replace(" PM ", " 下午 ")]

    names, apart = [draw.choice(words) for words in HEADINGS], [""] * (form == "two cells")
    start, end = (name + (f" ({zone})" if zone_in == "heading" else "") for name in names[3:5])
    length = names[5] + (draw.choice((" (min)", " [minutes]", "_min", " in minutes")) if unit_in == "heading" else "")
    extra = {
        name: cell
        for name, cell, place in (("Time zone", zone, zone_in), ("Unit", "min", unit_in))
        if place == "column"
    }
    header = [*names[:3], start, *apart, end, *apart, length, names[6], *extra]
    titles = [
        [text]
        for text, place in ((f"All times are {zone}.", zone_in), ("Durations in minutes", unit_in))
        if place == "title"
    ]
    below = [*[""] * 3, *[zone if zone_in == "row" else "", *apart] * 2, "min" if unit_in == "row" else ""]
    rows = [
        [
            one.id,
            one.spacecraft,
            one.priority,
            *moment(one.earliest_s),
            *moment(one.latest_s),
            f"{one.duration_s // 60} min" if unit_in == "cell" else one.duration_s // 60,
            "|".join(one.antennas),
            *extra.values(),
        ]
        for one in WISHES
    ]
    formats = {place: f'yyyy-mm-dd hh:mm "{zone}"' for place in (3, 4) if zone_in == "format"}
    formats |= {header.index(length): '0 "min"'} if unit_in == "format" else {}
    return [*titles, header, *([below] if any(below) else []), *rows], formats if is_workbook else draw.choice(",;\t")


def saved_as(rows, how, touch=lambda sheet: None):
    if isinstance(how, str):
        with open("r.csv", "w", encoding="utf-8", newline="") as stream:
            csv.writer(stream, delimiter=how).writerows(rows)
        return "r.csv"
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for line, (place, number_format) in itertools.product(range(1, len(rows) + 1), how.items()):
        book.active.cell(line, place + 1).number_format = number_format
    touch(book.active)
    book.save("r.xlsx")
    return "r.xlsx"


@pytest.mark.parametrize("seed", range(150))
def test_any_mix_of_forms_gives_the_same_problem_and_no_warning(folder, recwarn, seed):
    assert tdrs.read_requests(saved_as(*office_table(random.Random(seed)))) == WISHES
    assert not recwarn


def other_than(cell):
    if isinstance(cell, datetime | date):
        return cell + timedelta(days=1)
    if not isinstance(cell, str):
        return cell + 1 if isinstance(cell, int) else cell.replace(minute=1)
    for old, new in (*((zone, "UTC-3") for zone in ZONES), ("minutes", "hours"), ("min", "h"), ("2019", "2020")):
        if old in cell:
            return cell.replace(old, new)
    return f"{cell}7"


def is_data(row):
    """A heading over an empty column drops nothing."""
    return row[0] in ("a", "b", "c")


@pytest.mark.parametrize("seed", range(20))
def test_no_cell_can_change_unnoticed(folder, seed):
    rows, how = office_table(random.Random(seed))
    for line, place in ((line, place) for line, row in enumerate(rows) for place in range(len(row) + is_data(row))):
        changed = [[*row, ""] for row in rows]
        changed[line][place] = other_than(changed[line][place])
        with warnings.catch_warnings(record=True, action="always") as said, suppress(tdrs.InputError):
            assert tdrs.read_requests(saved_as(changed, how)) != WISHES or said, changed


PLAIN = [
    ["id", "spacecraft", "priority", "earliest", "latest", "duration_s"],
    *([name, "S", 1, "2019-05-15 01:00", "2019-05-15 02:00", 60] for name in "ab"),
]


def strike(sheet):
    for cell in sheet[2]:
        cell.font = Font(strike=True)


@pytest.mark.parametrize(
    ("touch", "said", "ids"),
    [
        (strike, "struck out, on line 2", "b"),
        (lambda sheet: setattr(sheet["C2"], "comment", Comment("or 5?", "")), "comment, on line 2", "ab"),
        (
            lambda sheet: sheet.append(["Total", None, None, None, None, "=SUM(F2:F3)"]),
            "total or a footer, on line 4",
            "ab",
        ),
        (lambda sheet: sheet.cell(2, 1, "# a"), "commented out", "b"),
        (lambda sheet: sheet.cell(2, 8, "only East"), "not used: column 8", "ab"),
    ],
)
def test_what_a_sheet_shows_by_its_looks_is_named(folder, touch, said, ids):
    with pytest.warns(tdrs.InputWarning, match=said) as caught:
        assert "".join(one.id for one in tdrs.read_requests(saved_as(PLAIN, {}, touch))) == ids
    assert len(caught) == 1


def read_with(timezone=None, **cells):
    """The first request of the plain table, with some cells in other words."""
    with tdrs.times_in(timezone):
        return tdrs.read_requests(saved_as([[cells.get(cell, cell) for cell in row] for row in PLAIN], ","))[0]


def test_doing_what_the_message_on_units_advises_gives_the_right_length(folder):
    with pytest.raises(tdrs.InputError, match=r"duration \(s\) or duration \(min\)"):
        read_with(duration_s="Duration")
    with pytest.raises(tdrs.InputError, match="call it duration with the unit of its numbers"):
        read_with(duration_s="Durration (min)")
    assert read_with(duration_s="duration (min)").duration_s == 3600


def test_doing_what_the_message_on_zones_advises_gives_the_right_time(folder):
    with pytest.raises(tdrs.InputError, match=r"winter or summer.*UTC-5.*America/New_York.*timezone"):
        read_with(earliest="Start (EST)")
    assert read_with(earliest="Start (UTC-5)").latest_s == T0 + 7 * 3600
    assert read_with(earliest="Start (America/New_York)") == read_with("America/New_York", earliest="Start (EST)")
    assert read_with("America/New_York").earliest_s == T0 + 5 * 3600
    for cell, fate in (("2019-03-31 02:30", "skips"), ("2018-10-28 02:30", "repeats")):
        with pytest.raises(tdrs.InputError, match=fate):
            read_with("Europe/Oslo", **{"2019-05-15 01:00": cell})
        assert read_with("Europe/Oslo", **{"2019-05-15 01:00": f"{cell}+01:00"}).earliest_s % 86_400 == 5400


def test_ranks_keep_their_order(folder):
    def priorities(heading, values):
        rows = [[*row[:2], value, *row[3:]] for row, value in zip(PLAIN, (heading, *values), strict=True)]
        return [one.priority for one in tdrs.read_requests(saved_as(rows, ","))]

    assert priorities("Priority (1 = highest)", (1, 3)) == priorities("Priority (5 = lowest)", (1, 3)) == [3, 1]
    assert priorities("Priority", (3, 1)) == priorities("Priority (10 = highest)", (3, 1)) == [3, 1]


def test_amounts_and_rates_take_their_units(save):
    text = "id,spacecraft,priority,duration (min),Recorder (GB),data (kbit/s),rate_mbps\nn,S,1,3,17,7500,0.15 Gbps\n"
    need = tdrs.read_requests(save("r.csv", text))[0]
    assert (need.recorder_gbit, need.data_mbps, need.rate_mbps) == (136, 7.5, 150)


def test_outages_by_whole_days_and_far_away_are_named(save):
    save("o.csv", "antenna,start,end\nA,2019-05-15,2019-05-15\nA,2018-05-15 01:00,2018-05-15 02:00\n")
    with pytest.warns(tdrs.InputWarning) as caught:
        assert tdrs.load_problem([window()], [], outages="o.csv").outages[0] == outage(0, 86_400)
    assert ["outside the horizon, on line 3" in str(one.message) for one in caught] == [True]


def test_the_zone_is_a_projects_setting_and_holds_for_now(tdrs_cli, save):
    save("windows.csv", "spacecraft,antenna,start,end\nS,A,2019-05-14T00:00:00Z,2019-05-16T00:00:00Z\n")
    tdrs_cli("init --timezone Asia/Shanghai --improve 0 --requests", saved_as(PLAIN, ","))
    tdrs_cli("plan")
    tdrs_cli("replan --now '2019-05-15 00:30'")
    case = tdrs.Project().open()
    assert (case.plan[0].start_s - T0, case.now_s - T0) == (-7 * 3600, -27_000)


def test_names_that_look_like_formulas_are_written_inert(folder, recwarn):
    names = ["=1+1", "+x", "-5", "@x", "'=1"]
    case = problem(
        [window(antenna=name, spacecraft=name) for name in names],
        [request(name, 60, spacecraft=name) for name in names],
    )
    tdrs.write_problem(".", case)
    tdrs.write_plan("plan.csv", plan := solved(case).plan)
    cells = [
        cell
        for path in Path().glob("*.csv")
        for row in csv.reader(path.read_text("utf-8").splitlines())
        for cell in row
    ]
    assert not [cell for cell in cells if cell.strip().startswith(("=", "+", "-", "@"))]
    assert (tdrs.read_problem("."), tdrs.read_plan("plan.csv"), list(recwarn)) == (case, plan, [])


@pytest.mark.parametrize(("encoding", "separator"), [("utf-8-sig", ","), ("utf-16", "\t"), ("cp1252", ";")])
def test_the_example_is_the_same_when_windows_has_saved_it(folder, encoding, separator):
    expected = (
        tdrs.Project.init(".", tdrs.Options(days=1), example=True).propose(tdrs.PlanAfresh(improve_s=0)).after.problem
    )
    for path in [*Path().glob("*.csv"), *Path().glob("*.toml")]:
        text = path.read_text().replace(",", separator) if path.suffix == ".csv" else path.read_text()
        path.write_text(re.sub(r"2019-05-(\d\d)T(\d\d:\d\d):00Z", r"\1.05.2019 \2", text), encoding, newline="\r\n")
    assert tdrs.Project().propose(tdrs.PlanAfresh(improve_s=0)).after.problem == expected


def hide(sheet):
    sheet.row_dimensions[3].hidden = True


def second_sheet(sheet):
    sheet.parent.copy_worksheet(sheet).cell(2, 1, "c")


def continued(sheet):
    sheet.parent.create_sheet("More").append(["c", *PLAIN[1][1:]])


@pytest.mark.parametrize(
    ("touch", "said"),
    [
        (hide, ":3: the row 'b' is hidden"),
        (second_sheet, "but so may 'Sheet Copy'"),
        (continued, "but so may 'More'"),
        (lambda sheet: setattr(sheet["C2"], "font", Font(strike=True)), ":2: the row 'a' is partly struck out"),
        (lambda sheet: setattr(sheet["C2"], "comment", Comment("now cancelled", "")), "comment that may withdraw"),
        (lambda sheet: sheet.cell(2, 8, "Cancelled by mail"), ":2: 'Cancelled by mail' may or may not withdraw"),
    ],
)
def test_a_look_that_may_or_may_not_withdraw_a_row_is_refused(folder, touch, said):
    with pytest.raises(tdrs.InputError, match=said):
        tdrs.read_requests(saved_as(PLAIN, {}, touch))


def test_a_filter_hides_no_row_from_the_plan(folder):
    def filtered(sheet):
        sheet.auto_filter.ref = "A1:F3"
        sheet.auto_filter.add_filter_column(0, ["a"])
        hide(sheet)

    assert len(tdrs.read_requests(saved_as(PLAIN, {}, filtered))) == 2


def test_a_sheet_can_be_named(folder):
    path = saved_as(PLAIN, {}, second_sheet)
    for sheet, ids in (("Sheet", "ab"), ("sheet copy", "cb")):
        assert "".join(one.id for one in tdrs.read_requests(path, conventions=tdrs.Conventions(sheet=sheet))) == ids


@pytest.mark.parametrize(
    ("heading", "seconds"), [("duration_s", None), ("Duration (hh:mm)", 54_000), ("Duration (mm:ss)", 900)]
)
def test_a_cell_that_shows_15_00_needs_its_heading_to_say_what_it_is(folder, heading, seconds):
    def typed(sheet):
        sheet["F1"], sheet["F2"], sheet["F2"].number_format, sheet["F3"] = heading, time(15), "hh:mm", "10 min"

    path = saved_as(PLAIN, {}, typed)
    if seconds:
        assert tdrs.read_requests(path)[0].duration_s == seconds
    else:
        with pytest.raises(tdrs.InputError, match=":2: duration_s is ambiguous"):
            tdrs.read_requests(path)

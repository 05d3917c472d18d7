"""Repeats on the calendar, against dateutil and against dates worked on paper."""

import pickle
import random
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from dateutil.rrule import rrulestr

import tdrs
from tests.support import window

HEADER = "id,spacecraft,priority,earliest,latest,duration_s,every_s,until,zone,status\n"
FORMS = {
    "FREQ=DAILY": ("daily", "Every day", "RRULE:FREQ=DAILY"),
    "FREQ=WEEKLY": ("weekly", "every week"),
    "FREQ=WEEKLY;BYDAY=MO,TU,WE,TH,FR": ("weekdays", "every weekday", "Mon-Fri"),
    "FREQ=WEEKLY;BYDAY=FR": ("every Friday", "Fridays", "fri"),
    "FREQ=WEEKLY;BYDAY=MO,TH": ("Monday and Thursday", "mon, thu"),
    "FREQ=MONTHLY": ("monthly", "1 month", "P1M"),
    "FREQ=MONTHLY;BYDAY=2TU": ("FREQ=MONTHLY;BYDAY=2TU", "freq=monthly;byday=2tu;"),
}


def load(save, *rows, day="2026-06-01", days=7, **tables):
    windows = [window()._replace(start_s=0, end_s=2_000_000_000)]
    files = {name: save(f"{name}.csv", text) for name, text in tables.items()}
    return tdrs.load_problem(windows, save("requests.csv", HEADER + "\n".join(rows)), day=day, days=days, **files)


def call(every, until="", zone="", first="2026-06-01"):
    return f'call,S,1,{first} 09:00,{first} 09:30,600,"{every}",{until},{zone},'


def days_of(rows):
    return [int(tdrs.format_time(getattr(one, "earliest_s", None) or one.start_s)[8:10]) for one in rows]


@pytest.mark.parametrize("name", ["Europe/Berlin", "America/New_York", "Australia/Sydney"])
@pytest.mark.parametrize("rule", FORMS)
def test_every_form_agrees_with_dateutil_through_a_year(save, name, rule):
    draw, zone = random.Random(name + rule), ZoneInfo(name)
    first = datetime(2026, 1, draw.randint(2, 31), 9, tzinfo=zone)
    starts = rrulestr(rule, dtstart=first).between(first, datetime(2026, 12, 30, tzinfo=zone), inc=True)
    expected = [(one.timestamp(), (one + timedelta(minutes=30)).timestamp()) for one in starts]
    day = first.strftime(draw.choice(("%Y-%m-%d", "%d %b %Y", "%Y/%j")))
    every = draw.choice(FORMS[rule])
    span = f'{day} 09:00,{day} 09:30,"{every}",2026-12-29,{name}'
    problem = load(
        save,
        call(every, "2026-12-29", name, day),
        day="2026-01-01",
        days=365,
        outages=f"antenna,start,end,every_s,until,zone\nA,{span}",
        quotas=f"id,max_pieces,start,end,every_s,until,zone\nq,1,{span}",
    )
    assert [(one.earliest_s, one.latest_s) for one in problem.due] == expected
    assert [(one.start_s, one.end_s) for one in problem.outages] == expected
    assert [(one.start_s, one.end_s) for one in problem.quotas[0].occurrences(problem.horizon)] == expected
    tdrs.write_requests("again.csv", problem.requests)
    assert (
        list(tdrs.read_requests("again.csv"))
        == list(problem.requests)
        == list(pickle.loads(pickle.dumps(problem.requests)))
    )


def test_a_duration_stays_fixed_across_summer_time(save):
    for every, hour in (("24 h", "08"), ("daily", "07")):
        due = load(save, call(every, zone="Europe/Berlin", first="2026-03-28"), day="2026-03-29", days=1).due
        assert [(one.id, tdrs.format_time(one.earliest_s)) for one in due] == [("call#2", f"2026-03-29T{hour}:00:00Z")]


def test_exceptions_keep_the_numbers(save):
    cancelled = "call#4,S,1,2026-06-04 09:00,2026-06-04 09:30,600,,,,cancelled"
    with pytest.warns(tdrs.InputWarning, match="cancelled"):
        problem = load(save, call("weekdays except 2026-06-02 and 3 June 2026"), cancelled)
    assert [one.id for one in problem.due] == ["call#1", "call#5"]
    assert days_of(load(save, call("FREQ=DAILY;UNTIL=20260603;EXDATE=20260602")).due) == [1, 3]


def test_a_date_alone_includes_its_day(save):
    assert days_of(load(save, call("daily", "2026-06-03")).due) == [1, 2, 3]
    problem = load(save, "r,S,1,2026-06-01,2026-06-01,600,,,,", usable="spacecraft,start,end\nS,2026-06-01,2026-06-03")
    assert (
        problem.due[0].latest_s - problem.due[0].earliest_s,
        problem.usable[0].end_s - problem.usable[0].start_s,
    ) == (86_400, 259_200)


@pytest.mark.parametrize(
    ("every", "advice", "days"),
    [
        ("1M", "1 months", [1, 1]),
        ("now and then", "monthly", [1, 1]),
        ("FREQ=SOMETIMES", "FREQ=MONTHLY;BYDAY=2TU", [9, 14]),
        ("FREQ=YEARLY;BYMONTH=2;BYMONTHDAY=30", "FREQ=MONTHLY;BYDAY=2TU", [9, 14]),
    ],
)
def test_the_advice_on_repeats_works(save, every, advice, days):
    with pytest.raises(tdrs.InputError, match=f"requests.csv:2.*{advice}"):
        load(save, call(every))
    assert days_of(load(save, call(advice), days=50).due) == days


def test_an_outage_that_is_longer_than_its_period(save):
    header = "antenna,start,end,every_s,until\nA,2026-06-01 02:00,"
    for until in ("", "2026-06-03"):
        with pytest.raises(tdrs.InputError, match=r"never be up.*last day of the series in until"):
            load(save, call("daily"), outages=f"{header}2026-06-03 04:00,daily,{until}")
    assert days_of(load(save, call("daily"), outages=f"{header}2026-06-01 04:00,daily,2026-06-03").outages) == [1, 2, 3]


@pytest.mark.parametrize("earliest", ["61192.375", "2461192.875", "1780304400", "1780304400000", "2026/152/09:00"])
def test_a_count_is_read_by_the_horizon(save, earliest):
    due = load(save, f"r,S,1,{earliest},2026-06-01 10:00,600,,,,").due
    assert tdrs.format_time(due[0].earliest_s) == "2026-06-01T09:00:00Z"


def test_a_count_that_is_far_from_the_horizon_is_explained(save):
    with pytest.raises(tdrs.InputError, match="As a Modified Julian Date it is 2019-05-15"):
        load(save, "r,S,1,58618,2026-06-01 10:00,600,,,,")


def test_a_footer_may_follow_a_total(save):
    with pytest.warns(tdrs.InputWarning) as caught:
        assert len(load(save, call(""), "Total,,,,,600", "Prepared by,Operations").due) == 1
    assert "footer, on lines 3, 4" in " ".join(str(one.message) for one in caught)


def test_a_monthly_quota_covers_each_whole_month(save):
    problem = load(
        save,
        call("daily"),
        days=92,
        quotas="id,max_pieces,start,end,every_s\nq,1,2026-02-01 00:00,2026-03-01 00:00,monthly",
    )
    spans = problem.quotas[0].occurrences(problem.horizon)
    assert [tdrs.format_time(one.end_s)[5:10] for one in spans] == ["07-01", "08-01", "09-01"]


@pytest.mark.filterwarnings("ignore:.*columns that are not used")
@pytest.mark.parametrize("day", ["2026-06-06", "2026-05-29", "2026-06-11"], ids=["weekend", "before", "after"])
def test_an_exception_that_matches_no_occurrence_gets_a_warning(save, day):
    with pytest.warns(tdrs.InputWarning, match=rf"requests\.csv:2: .* no occurrence on {day}, so"):
        problem = load(save, call(f"weekdays except 2026-06-02, {day}, 2026-06-10", until="2026-06-10"))
    assert days_of(problem.due) == [1, 3, 4, 5]


@pytest.mark.filterwarnings("ignore:.*columns that are not used")
def test_such_an_exception_of_an_outage_gets_a_warning_too(save):
    outages = "antenna,start,end,every_s\nA,2026-06-01 01:00,2026-06-01 02:00,Mondays except 2026-06-09\n"
    with pytest.warns(tdrs.InputWarning, match=r"outages\.csv:2: .* no occurrence on 2026-06-09"):
        load(save, call("daily"), outages=outages)

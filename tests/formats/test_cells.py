import pytest

from tdrs import InputError
from tdrs.formats import output
from tdrs.formats.numbers import decimal_mark, parse_duration, parse_number
from tdrs.formats.times import parse_time, settle_orders
from tests.support import T0

AFTERNOON_S = T0 + 13 * 3600 + 5 * 60


@pytest.mark.parametrize(
    "text",
    [
        "2019-05-15T13:05:00Z",
        "2019-05-15 13:05",
        "2019-05-15 13:05:00 UTC",
        "2019-05-15T21:05:00+08:00",
        "2019-05-15 07:35:00 -0530",
        "2019/5/15 13:05:00",
        "2019-135T13:05:00.000",
        "2019/135/13:05:00",
        "20190515T130500Z",
        "15 May 2019 13:05:00.000",
        "15-May-19 13:05",
        "May 15th, 2019 at 1:05 pm",
        "Wed, 15 May 2019 13:05:00 GMT",
        "15.05.2019 13:05",
        "5/15/19 1:05 PM",
        "2019年5月15日 13:05",
    ],
)
def test_times(text):
    assert parse_time(text) == AFTERNOON_S


@pytest.mark.parametrize(
    "text",
    [
        "05/06/2019 10:00",
        "15.05.19 10:00",
        "2019-02-30",
        "2019-05-15 25:00",
        "2019-05-15 10:00 EST",
        "43600.5",
        "10:00",
    ],
)
def test_times_that_are_refused(text):
    with pytest.raises(InputError):
        parse_time(text)


def test_a_column_settles_the_order_of_day_and_month_unless_it_mixes_them():
    assert parse_time("05/06/2019", settle_orders(["15/05/2019"])) == T0 + 21 * 86_400
    assert parse_time("05/06/2019", settle_orders(["05/15/2019"])) == T0 - 9 * 86_400
    with pytest.raises(InputError, match="ambiguous"):
        parse_time("05/06/2019", settle_orders(["15/05/2019", "05/15/2019"]))


@pytest.mark.parametrize(
    "text",
    [
        "5400",
        "5400.0",
        "5.4e3",
        "5,400",
        "5 400 s",
        "90 min",
        "1.5 h",
        "1,5h",
        "1h 30m",
        "1 hour and 30 minutes",
        "01:30:00",
        "PT1H30M",
    ],
)
def test_durations(text):
    assert parse_duration(text) == 5400


@pytest.mark.parametrize("text", ["10:00", "600.5", "1.200", "ten", "5 parsecs", "nan", "1e999", "1h 30", "10²"])
def test_durations_that_are_refused(text):
    with pytest.raises(InputError):
        parse_duration(text)


def test_a_file_settles_its_decimal_mark():
    assert parse_number("1.200", decimal_mark(["2,5", "1.200"])) == 1200
    assert parse_number("1.200", decimal_mark(["2.5"])) == 1.2
    with pytest.raises(InputError, match="ambiguous"):
        parse_number("1.200", decimal_mark(["1.200", "600"]))


def test_each_cell_is_made_inert_once(folder, monkeypatch):
    seen, inert = [], output._inert
    monkeypatch.setattr(output, "_inert", lambda cell: seen.append(cell) or inert(cell))
    assert output.write_table("out.csv", {"name": ["=1+1", "plain"]}) == 2
    assert (folder / "out.csv").read_text("utf-8") == "name\n\u2060=1+1\nplain\n"
    assert seen.count("plain") == 1

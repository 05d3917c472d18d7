"""The fast reader and writer of windows, against the general ones."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import tdrs
from tdrs import InputError, Window, Windows, format_time
from tdrs.formats.output import csv_line
from tdrs.formats.tables.bulk import HEADER, HEADER_WITH_RATES, lines_in_bulk, read_in_bulk
from tdrs.model.windows import window_of
from tests.support import T0, window

NAMES = st.sampled_from(["S", "a,b", 'say "x"', "天链", "X/1"])
TIMES = st.integers(-400_000_000, 7_000_000_000)


@given(st.lists(st.tuples(NAMES, NAMES, TIMES, st.integers(0, 10**6)), min_size=1))
def test_bulk_lines_are_the_general_writers_and_read_back(rows):
    windows = Windows.of(
        Window(name, "R", antenna, start_s, start_s + length_s) for name, antenna, start_s, length_s in rows
    )
    data = b"".join(lines_in_bulk(windows))
    assert data.decode() == "".join(csv_line([*one[:3], *map(format_time, one[3:5])]) for one in windows)
    assert read_in_bulk(HEADER + data) == windows


@pytest.mark.parametrize(
    "time",
    [
        "2019-02-30T00:00:00Z",
        "2019-13-01T00:00:00Z",
        "2019-05-15T25:00:00Z",
        "2019-05-17T00:00:00Z",
        "1019-05-15T00:00:00Z",
    ],
)
def test_a_bad_time_is_left_to_the_general_reader_which_names_its_line(save, time):
    with pytest.raises(InputError, match=r"w\.csv:2"):
        tdrs.read_windows(save("w.csv", HEADER.decode() + f"S,R,A,{time},2019-05-16T00:00:00Z\n"))


@given(st.lists(st.tuples(NAMES, TIMES, st.none() | st.floats(0, 1e9)), min_size=1))
def test_rates_are_read_back_exactly(rows):
    windows = Windows.of(window_of(name, "R", name, start_s, start_s + 9, "", rate) for name, start_s, rate in rows)
    assert read_in_bulk(HEADER_WITH_RATES + b"".join(lines_in_bulk(windows, with_rates=True))) == windows


STEPS = [window_of(*window(0, 60), 0), window_of(*window(60, 90), 1.125), window(200, 300)]


@pytest.mark.parametrize("form", [list, iter, lambda rows: Windows.of(rows).to_frame()])
def test_every_form_of_windows_keeps_its_rates(folder, form):
    tdrs.write_windows("w.csv", form(STEPS))
    assert tdrs.read_windows("w.csv") == STEPS


def test_the_general_writer_and_reader_keep_rates(folder):
    owned = [one._replace(request="r") for one in STEPS]
    tdrs.write_windows("w.csv", owned)
    assert tdrs.read_windows("w.csv") == owned


@pytest.mark.parametrize(
    ("heading", "cell", "rate_mbps"),
    [("rate_mbps", "2,5", 2.5), ("Data rate (kbps)", "256", 0.256), ("Rate", "2 MB/s", 16), ("rate_mbps", "-", None)],
)
def test_a_rate_may_be_written_as_people_write_it(save, heading, cell, rate_mbps):
    table = f"spacecraft;antenna;start;end;{heading}\nS;A;2019-05-15 00:00;2019-05-15 00:10;{cell}\n"
    assert [one.rate_mbps for one in tdrs.read_windows(save("w.csv", table))] == [rate_mbps]


@pytest.mark.parametrize("cell", ["-1", "fast", "nan", "inf", "2000000000", "1,2"])
def test_a_bad_rate_is_refused_with_its_line(save, cell):
    row = "S,R,A,2019-05-15T00:00:00Z,2019-05-16T00:00:00Z"
    with pytest.raises(InputError, match=r"w\.csv:3"):
        tdrs.read_windows(save("w.csv", f"{HEADER_WITH_RATES.decode()}{row},5\n{row},{cell}\n"))


def test_rows_that_touch_within_a_second_stay_one_window_and_the_slower_takes_that_second(save):
    steps = (("00.5", "10.4", 100), ("10.4", "20.7", 300), ("20.7", "30.9", 100), ("31.1", "40.0", 100))
    rows = (f"S,R,A,2019-05-15T00:00:{start}Z,2019-05-15T00:00:{end}Z,{rate}\n" for start, end, rate in steps)
    windows = tdrs.read_windows(save("w.csv", HEADER_WITH_RATES.decode() + "".join(rows)))
    assert [(one.start_s - T0, one.end_s - T0) for one in windows] == [(1, 11), (11, 20), (20, 30), (32, 40)]

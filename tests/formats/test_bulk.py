"""The fast reader and writer of windows, against the general ones."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import tdrs
from tdrs import InputError, Window, Windows, format_time
from tdrs.formats.output import csv_line
from tdrs.formats.tables.bulk import HEADER, lines_in_bulk, read_in_bulk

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

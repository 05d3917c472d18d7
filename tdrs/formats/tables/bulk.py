"""The windows table in exactly the form that tdrs writes, read and written a block at a time.

A row is then its names, which many rows share, and two times of a fixed width, which numpy can take apart.
A rate may follow them.
"""

import csv
import math
import re
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np

from tdrs.formats.output import csv_line
from tdrs.model.time import DAY_S, FIRST_TIME_S, HOUR_S, LAST_TIME_S, UNIX_EPOCH
from tdrs.model.windows import WINDOW_COLUMNS, Windows
from tdrs.support import limits
from tdrs.support.arrays import Floats, Ints

HEADER = (",".join(WINDOW_COLUMNS) + "\n").encode()
HEADER_WITH_RATES = HEADER.replace(b"\n", b",rate_mbps\n")
_RATE = re.compile(rb",(\d+(?:\.\d+)?(?:e-\d+)?)?")
_BLOCK_BYTES, _BLOCK_ROWS = 1 << 21, 50_000
_WIDEST_COMPARED = 200
_PATTERN = np.frombuffer(b",0000-00-00T00:00:00Z", np.uint8)
_TIMES_BYTES = 2 * len(_PATTERN)
_IS_DIGIT = np.equal(_PATTERN, ord("0"))
_MOST_ABOVE_PATTERN = np.where(_IS_DIGIT, 9, 0)
_CLOCK_UNITS_S = np.array([HOUR_S, 60, 1])


def read_in_bulk(data: bytes) -> Windows | None:
    """The windows, or None if anything is out of the ordinary. The general reader then says what."""
    header = data[: data.find(b"\n") + 1]
    if header not in (HEADER, HEADER_WITH_RATES) or not data.endswith(b"\n") or data.count(b"\n") > limits.ROWS:
        return None
    numbers: dict[bytes, int] = {}
    blocks, position = [], len(header)
    try:
        while position < len(data):
            end = data.find(b"\n", position + _BLOCK_BYTES) + 1 or len(data)
            blocks.append(_read_block(data[position:end], numbers, header == HEADER_WITH_RATES))
            position = end
        pair, start_s, end_s, rates_mbps = map(np.concatenate, zip(*blocks, strict=True))
        names = [(*cells, "") for cells in map(_names_in, numbers)]
        return Windows.of_names(names, pair, start_s, end_s, rates_mbps) if (start_s <= end_s).all() else None
    except (ValueError, csv.Error):
        return None


def _read_block(block: bytes, numbers: dict[bytes, int], with_rates: bool) -> tuple[Any, Ints, Ints, Floats]:
    octets = np.frombuffer(block, np.uint8)
    ends = np.flatnonzero(octets == ord("\n"))
    starts = np.append(0, ends[:-1] + 1)
    ends_of_times, rates_mbps = _split_off_rates(block, ends) if with_rates else (ends, np.empty(0))
    borders = ends_of_times - _TIMES_BYTES
    if (borders <= starts).any():
        raise ValueError("a row is too short")
    firsts = _run_starts(octets, starts, borders - starts)
    names = (
        block[start:border] for start, border in zip(starts[firsts].tolist(), borders[firsts].tolist(), strict=True)
    )
    pair = np.repeat(
        np.array([numbers.setdefault(one, len(numbers)) for one in names], np.int32),
        np.diff(firsts, append=len(starts)),
    )
    times = np.lib.stride_tricks.sliding_window_view(octets, _TIMES_BYTES)[borders]
    times_s = _unix_seconds(times.reshape(-1, len(_PATTERN)))
    return pair, times_s[::2], times_s[1::2], rates_mbps


def _split_off_rates(block: bytes, ends: Ints) -> tuple[Ints, Floats]:
    """Where each row's last comma is, and the rate after it."""
    commas = np.append(0, np.flatnonzero(np.frombuffer(block, np.uint8) == ord(",")))
    lasts = commas[np.searchsorted(commas[1:], ends)]
    rate_in = cache(_rate_in)  # Many rows share each rate.
    return lasts, np.array([rate_in(block[last:end]) for last, end in zip(lasts.tolist(), ends.tolist(), strict=True)])


def _rate_in(text: bytes) -> float:
    if not (found := _RATE.fullmatch(text)) or float(found[1] or 0) > limits.RATE_MBPS[1]:
        raise ValueError("a rate is in another form, or out of range")
    return float(found[1] or math.inf)


def _run_starts(octets: Any, starts: Ints, lengths: Ints) -> Ints:
    """The rows whose names may differ from those of the row before. Most have the same."""
    if (width := int(lengths.max())) > _WIDEST_COMPARED:
        return np.arange(len(starts))
    names = np.lib.stride_tricks.sliding_window_view(np.pad(octets, (0, width)), width)[starts]
    mask_of_length = np.tri(width + 1, width, -1, np.uint8)  # Row n has n ones, and then zeros.
    names *= mask_of_length.take(lengths, axis=0)
    whole = names.view(f"S{width}").ravel()
    return np.flatnonzero(np.append(True, (whole[1:] != whole[:-1]) | (lengths[1:] != lengths[:-1])))


def times_in_bulk(cells: Sequence[str]) -> list[float | None] | None:
    """A column of times that are all written as tdrs writes them; else None."""
    if set(map(len, cells)) != {len(_PATTERN) - 1}:
        return None
    try:
        texts = np.frombuffer(f",{','.join(cells)}".encode("ascii"), np.uint8).reshape(-1, len(_PATTERN))
        return list(_unix_seconds(texts).astype(float).tolist())
    except ValueError:
        return None


def _unix_seconds(texts: Any) -> Ints:
    # With a row for each place in the text, numpy works along contiguous bytes, which is several times faster.
    above = np.ascontiguousarray(texts.T) - _PATTERN[:, None]  # A byte below the pattern's wraps round to a large one.
    if (above.max(axis=1) > _MOST_ABOVE_PATTERN).any():
        raise ValueError("a time is in another form")
    digits = above[_IS_DIGIT]
    century, year, month, day, hour, minute, second = (digits[::2] * 10 + digits[1::2]).astype(np.int32)
    first_days, month_days = _calendar((century * 100 + year - UNIX_EPOCH.year) * 12 + month - 1)
    times_s: Ints = (first_days + (day - 1)) * DAY_S + (hour * HOUR_S + minute * 60 + second)
    is_date = (month >= 1) & (month <= 12) & (day >= 1) & (day <= month_days)
    if not (
        is_date & (hour < 24) & (minute < 60) & (second < 60) & (times_s >= FIRST_TIME_S) & (times_s < LAST_TIME_S)
    ).all():
        raise ValueError("a time is out of range")
    return times_s


def _calendar(months: Any) -> tuple[Ints, Ints]:
    """The first day and the length of each month, all counted from 1970. Many rows share a month."""
    earliest = months.min()
    first_days = np.arange(earliest, months.max() + 2).astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)
    return first_days.take(months - earliest), np.diff(first_days).take(months - earliest)


def _names_in(text: bytes) -> list[str]:
    line = text.decode()
    cells = next(csv.reader([line], strict=True, skipinitialspace=True)) if '"' in line else line.split(",")
    if len(cells) != 3 or not line.isprintable() or line.startswith("#"):
        raise ValueError("the names are not three plain cells")
    return cells


def lines_in_bulk(windows: Windows, with_rates: bool = False) -> Iterator[bytes]:
    """The rows of the table, without its header and without the `request` column."""
    cell, ending = cache(_as_cell), cache(_rate_ending)  # Many rows share each name and each rate.
    names = [b",".join(map(cell, pair[:3])) for pair in windows.pairs]
    for first in range(0, len(windows), _BLOCK_ROWS):
        rows = slice(first, first + _BLOCK_ROWS)
        pair = windows.pair[rows]
        newlines = np.full((len(pair), 1), ord("\n"), np.uint8)
        times = np.hstack((_texts(windows.start_s[rows]), _texts(windows.end_s[rows]), newlines))
        lines = times.view(f"S{_TIMES_BYTES + 1}").ravel().tolist()
        if with_rates:
            rated = zip(lines, windows.rates_mbps(rows).tolist(), strict=True)
            lines = [line[:-1] + ending(rate_mbps) for line, rate_mbps in rated]
        borders = [0, *(np.flatnonzero(np.diff(pair)) + 1).tolist(), len(pair)]
        # Joining a run of rows with its names puts them at the start of each.
        yield b"".join(names[pair[start]].join([b"", *lines[start:end]]) for start, end in pairwise(borders))


def _as_cell(name: str) -> bytes:
    """Alone on a line, an empty name would get quotes, so it is written beside a second cell."""
    return csv_line([name, ""]).removesuffix(",\n").encode()


def _rate_ending(rate_mbps: float) -> bytes:
    return f",{'' if rate_mbps == math.inf else str(rate_mbps).removesuffix('.0')}\n".encode()


def _texts(times_s: Ints) -> Any:
    """Each time as the bytes of ",2019-05-15T08:30:00Z"."""
    days, seconds = np.divmod(times_s, DAY_S)
    first_day = days.min()
    dates = np.arange(first_day, days.max() + 1).astype("datetime64[D]").astype("S10")
    texts = np.empty(len(times_s), [("comma", "S1"), ("date", "S10"), ("clock", "S10")])
    texts["comma"], texts["date"], texts["clock"] = b",", dates.take(days - first_day), _clock_texts().take(seconds)
    return texts.view(np.uint8).reshape(-1, len(_PATTERN))


@cache
def _clock_texts() -> Any:
    """Each second of a day, as bytes such as "T08:30:00Z"."""
    clock = (np.arange(DAY_S)[:, None] // _CLOCK_UNITS_S % 60).astype(np.uint8)
    texts = np.tile(np.frombuffer(b"T00:00:00Z", np.uint8), (DAY_S, 1))
    texts[:, 1::3] += clock // 10
    texts[:, 2::3] += clock % 10
    return texts.view("S10").ravel()

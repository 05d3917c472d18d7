"""Whatever is done to a valid file, it is read rightly, or the user is told what is wrong."""

import csv
import dataclasses
import io
import os
import random
import re
import warnings
from collections.abc import Iterable, Mapping

import numpy as np
import pytest

import tdrs
from tests.formats import samples
from tests.support import ROOT

ROUNDS = int(os.environ.get("TDRS_MUTATIONS", 60))
SEE = "visibility --day 2019-05-15 --relay R@0 --tle"
FILES = {
    "tle": (SEE, samples.TLE),
    **{f"omm {form}": (SEE, text) for form, text in samples.OMM.items()},
    "oem kvn": ("visibility --tle", samples.oem("ITRF2014", "GPS", [(0, 600), (600, 1200)])),
    "oem xml": ("visibility --tle", samples.oem("EME2000", spans_s=[(0, 480)], xml=True)),
    "network": (
        "visibility --day 2019-05-15 --tle a.tle --skip-bad --network",
        (ROOT / "data/network.toml").read_text(),
    ),
    "windows": ("plan --windows", samples.WINDOWS),
    "requests": ("plan --requests", samples.REQUESTS),
    "workbook": ("plan --requests", samples.workbook(csv.reader(io.StringIO(samples.REQUESTS)))),
    "outages": ("plan --outages", samples.OUTAGES),
    "plan": ("replan --now 2019-05-15T02:05:00Z", samples.PLAN),
    "stk text": ("import stk --out w.csv", samples.STK_TEXT),
    "stk csv": ("import stk --out w.csv --spacecraft S --antenna {n}", samples.STK_CSV),
    "satnet": ("import satnet --week 20 --out week", samples.SATNET),
    "maintenance": ("import satnet p.json --week 20 --out week --maintenance", samples.MAINTENANCE),
}
ODD = [
    b"",
    b"0",
    b"-1",
    b"1e308",
    b"9" * 400,
    b"nan",
    b"null",
    b"true",
    b"[]",
    b"{}",
    b'"',
    b",",
    b"\n",
    b"\x00",
    b"\xff",
    b"+",
    "²".encode(),
]


def mutated(data, draw):
    lines, at = data.splitlines(keepends=True) or [b""], draw.randrange(len(data) + 1)
    match draw.randrange(6):
        case 0:
            return data[:at]
        case 1:
            return data[:at] + bytes([draw.randrange(256)]) + data[at + 1 :]
        case 2:
            lines.insert(draw.randrange(len(lines)), lines.pop() if draw.random() < 0.5 else draw.choice(lines))
        case 3:
            del lines[draw.randrange(len(lines))]
        case _:
            word = draw.choice([*re.finditer(rb'"[^"]*"|[\w.]+', data), re.match(b"", data)])
            return data[: word.start()] + draw.choice(ODD) + data[word.end() :]
    return b"".join(lines)


@pytest.mark.parametrize("kind", FILES)
def test_mutated_files(tdrs_cli, save, kind):
    for name, text in {
        "windows.csv": samples.WINDOWS,
        "requests.csv": samples.REQUESTS,
        "a.tle": samples.TLE,
        "p.json": samples.SATNET,
    }.items():
        save(name, text)
    (command, content), draw = FILES[kind], random.Random(kind)
    tdrs_cli(command, original := save("input", content))
    statuses, valid = set(), original.read_bytes()
    for _ in range(ROUNDS):
        data = mutated(valid, draw)
        statuses.add(
            tdrs_cli(
                command, save("input", mutated(data, draw) if draw.random() < 0.3 else data), status=None
            ).exit_code
        )
    assert {2} <= statuses <= {0, 2}


STK_NAMES = {"spacecraft": ["S"], "antennas": ["A1", "A2"]}
READERS = {
    **{kind: tdrs.read_orbits for kind in FILES if kind.startswith(("tle", "omm", "oem"))},
    "network": tdrs.read_network,
    "windows": tdrs.read_windows,
    "requests": tdrs.read_requests,
    "outages": tdrs.read_outages,
    "plan": tdrs.read_plan,
    "stk text": tdrs.read_access_report,
    "stk csv": lambda path: tdrs.read_access_report(path, **STK_NAMES),
    "satnet": lambda path: tdrs.read_satnet(path, "20"),
    "maintenance": lambda path: tdrs.read_satnet("p.json", "20", path),
}
# None of these is a number, a time or a keyword. As a name, each is recognised by its mark.
MARK, JUNK = "xq", ("xq", "1xq", "xq1", "1.5.xq", "1 xq")
NOT_FINITE = ("nan", "inf", "-inf")
# A file is still valid with these spoilt: an OMM's optional keywords, and an antenna that the week does not use.
OPTIONAL = {"omm": ("OBJECT_NAME", "NORAD_CAT_ID"), "maintenance": ("DSS", "24")}


def contents(value):
    """Everything that was read, as plain values."""
    if isinstance(value, np.ndarray):
        return value.tolist()
    if dataclasses.is_dataclass(value):
        return {one.name: contents(getattr(value, one.name)) for one in dataclasses.fields(value) if one.compare}
    if isinstance(value, Mapping):
        return {key: contents(one) for key, one in value.items()}
    return [contents(one) for one in value] if isinstance(value, Iterable) and not isinstance(value, str) else value


@pytest.fixture
def read(save, kind):
    """What a text is read as, or None if the user is told of a fault."""
    save("p.json", samples.SATNET)

    def read_text(text):
        with warnings.catch_warnings(record=True) as told:
            warnings.simplefilter("always")
            try:
                found = contents(READERS[kind](save("input", text)))
            except tdrs.InputError:
                return None
        return None if told else found

    return read_text


@pytest.mark.parametrize("kind", READERS)
def test_the_way_a_file_is_saved_does_not_change_what_is_read(read, kind):
    text = FILES[kind][1]
    expected = read(text)
    assert expected
    for same in (text.replace("\n", "\r\n"), text.rstrip("\n"), text + "\n\n", text.encode("utf-8-sig")):
        assert read(same) == expected


@pytest.mark.parametrize("kind", READERS)
def test_a_spoilt_word_is_reported_or_kept_as_text_and_never_read_as_another_value(read, kind):
    text = FILES[kind][1]
    expected, misread = read(text), []
    words = [word for word in re.finditer(r"[\w.]+", text) if word[0] not in OPTIONAL.get(kind.split()[0], ())]
    for word in random.Random(kind).sample(words, min(len(words), 4 * ROUNDS)):
        for junk in (*JUNK, *NOT_FINITE):
            found = read(text[: word.start()] + junk + text[word.end() :])
            texts = re.findall(r"'[^']*'", repr(found))
            if found not in (None, expected) and not any((MARK if junk in JUNK else junk) in one for one in texts):
                misread.append((text.count("\n", 0, word.start()) + 1, word[0], junk))
    assert misread == []


@pytest.mark.parametrize("kind", ["windows", "requests", "outages", "plan", "stk text", "stk csv"])
def test_a_file_that_lost_a_line_gives_only_rows_that_it_had(read, kind):
    lines = FILES[kind][1].splitlines(keepends=True)
    expected = read("".join(lines))
    for lost in range(len(lines)):
        found = read("".join(lines[:lost] + lines[lost + 1 :]))
        assert all(row in expected for row in found or ()), lines[lost]

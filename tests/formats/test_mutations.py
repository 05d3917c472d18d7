"""Whatever is done to a valid file, the result is a success or exit status 2."""

import csv
import io
import os
import random
import re

import pytest

from tests.formats import samples
from tests.support import ROOT

ROUNDS = int(os.environ.get("TDRS_MUTATIONS", 60))
SEE = "visibility --day 2019-05-15 --relay R@0 --tle"
FILES = {
    "tle": (SEE, samples.TLE),
    **{f"omm {form}": (SEE, text) for form, text in samples.OMM.items()},
    "oem kvn": ("visibility --tle", samples.oem("ITRF2014", "GPS", [(0, 600), (600, 1200)])),
    "oem xml": ("visibility --tle", samples.oem("EME2000", spans_s=[(0, 480)], xml=True)),
    "network": ("visibility --day 2019-05-15 --tle a.tle --network", (ROOT / "data/network.toml").read_text()),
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

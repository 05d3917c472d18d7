"""Times that count from named events. The launch is at 10:00 on the first day."""

import pytest

import tdrs
from tests.support import DAY

LAUNCH_S = DAY.start_s + 36_000
EVENTS = "name,time\nLaunch,2019-05-15 10:00\nsep-1,launch + 1 h\n"


@pytest.fixture
def read(save):
    def request(earliest, latest="launch + 2 d", events=EVENTS):
        conventions = tdrs.Conventions(events=tdrs.read_events(save("events.csv", events)))
        table = f'id,spacecraft,priority,earliest,latest,duration_s\na,S,1,"{earliest}",{latest},60\n'
        return tdrs.read_requests(save("requests.csv", table), conventions=conventions)[0]

    return request


@pytest.mark.parametrize(
    ("cell", "after_s"),
    [
        ("launch", 0),
        ("launch + 45 min", 2700),
        ("launch - 2 h", -7200),
        ("LAUNCH−1h 30m", -5400),
        ("launch+00:45:00", 2700),
        ("launch + 1,5 h", 5400),
        ("sep-1", 3600),
        ("sep-1 - 10 s", 3590),
        ("May 15, 2019 12:00 UTC+1", 3600),
    ],
)
def test_a_time_counts_from_its_event(read, cell, after_s):
    assert read(cell).earliest_s == LAUNCH_S + after_s


def test_an_event_has_its_own_zone(read):
    request = read("launch", "2019-05-15 20:00 +08:00", "Event;Time (UTC+2)\nlaunch;15.05.2019 12:00\n")
    assert (request.earliest_s, request.latest_s) == (LAUNCH_S, LAUNCH_S + 7200)


@pytest.mark.parametrize(
    ("cell", "events", "message"),
    [
        ("lanch + 45 min", EVENTS, "requests.csv:2: earliest: .lanch. is neither a known event.*Launch"),
        ("launch + 45 min", "name,time\n", "requests.csv:2: .*events.csv"),
        ("launch + 45", EVENTS, "requests.csv:2: .*no unit"),
        ("launch + 00:45", EVENTS, "requests.csv:2: .*ambiguous"),
        ("launch - 1 h -5 min", EVENTS, "requests.csv:2: "),
        ("launch + 99999999 d", EVENTS, "requests.csv:2: "),
        ("launch", f"{EVENTS}launch,2019-05-16 10:00\n", "events.csv:4: .*already named on line 2"),
        ("launch", "name,time\nlaunch,sep - 1 h\nsep,launch + 1 h\n", "events.csv:2: .*row above"),
        ("launch", "name,time\nlaunch,\n", "events.csv:2: time is empty"),
        ("launch", "name,time\n2019-05-15,2019-05-16\n", "events.csv:2: .*cannot name an event"),
    ],
)
def test_a_fault_has_its_line(read, cell, events, message):
    with pytest.raises(tdrs.InputError, match=f"(?s){message}"):
        read(cell, events=events)

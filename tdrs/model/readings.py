"""What telemetry has told of recorders."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

from tdrs.model.needs import span_of
from tdrs.model.requests import Request
from tdrs.model.tables import rows_of
from tdrs.model.time import Horizon, whole_time_s
from tdrs.support import limits
from tdrs.support.errors import option, refusal, require_between
from tdrs.support.wording import quoted, suggestion


class Reading(NamedTuple):
    """The level of a spacecraft's recorder at one time, as telemetry reports it.

    Attributes:
        need: The id of the standing need that has the recorder.
        time_s: The time of the reading, in Unix seconds.
        stored_gbit: What the recorder held then.
    """

    need: str
    time_s: int
    stored_gbit: float


def checked_readings(given: Iterable[Reading], requests: Mapping[str, Request]) -> tuple[Reading, ...]:
    """In time order. Of two readings of one recorder at one time, the later one given holds."""
    latest = {}
    for reading in rows_of(Reading, "readings", given):
        checked = checked_reading(reading, requests)
        latest[checked.time_s, checked.need] = checked
    return tuple(latest[key] for key in sorted(latest))


def checked_reading(reading: Reading, requests: Mapping[str, Request]) -> Reading:
    name, need = reading.need, requests.get(reading.need)
    if need is None or need.recorder_gbit is None:
        recorders = [one.id for one in requests.values() if one.recorder_gbit is not None]
        cause = f"there is no need {quoted(name)}" if need is None else f"{quoted(name)} has no recorder"
        raise refusal(cause, suggestion(name, recorders))
    require_between(option("stored_gbit"), reading.stored_gbit, 0, limits.RECORDER_GBIT[1])
    if reading.stored_gbit > need.recorder_gbit:
        size = f"the recorder of {quoted(name)} holds only {need.recorder_gbit:g} Gbit"
        cause = f"the reading is {reading.stored_gbit:g} Gbit, but {size}"
        raise refusal(cause, "Give the level in gigabits, or correct recorder_gbit in the requests table.")
    return Reading(name, whole_time_s("the time of a reading", reading.time_s), float(reading.stored_gbit))


def readings_within(readings: Iterable[Reading], need: Request, horizon: Horizon) -> list[Reading]:
    """Those of one need that lie in its span."""
    start_s, end_s = span_of(need, horizon)
    return [one for one in readings if one.need == need.id and start_s <= one.time_s < end_s]


def from_reading(need: Request, reading: Reading) -> Request:
    """The rest of a need, whose span starts at a reading."""
    return replace(need, earliest_s=reading.time_s - need.handover_s, stored_gbit=reading.stored_gbit)

"""Whether an orbit can be trusted over a horizon: its age, its decay, an ephemeris's coverage."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from sgp4.api import Satrec

from tdrs.model.orbits import Elements, Ephemeris, Orbit, orbit_fault
from tdrs.model.spans import Span
from tdrs.model.time import DAY_S, Horizon, day_of, format_span, format_time
from tdrs.support.errors import Fault, InputError, Noted, option
from tdrs.support.harmless import Harmless
from tdrs.support.wording import listed
from tdrs.visibility.motion import sgp4_model
from tdrs.visibility.stretches import gaps_of, unknown_spans

WARN_AGE_DAYS = 7
LOW_ORBIT_REV_DAY = 11.25  # A period of 128 minutes, or a height of 2,000 km.
RE_ENTRY_KM = 90  # SGP4 goes on below this height, but nothing stays in orbit there.
MAX_SWEEP_DEG = 50  # Beyond this between two states, interpolation errs by kilometres.

# SGP4 reports a decay only for a while, and then returns absurd positions with no error. That while is
# comparable to the time from the epoch to the decay, so samples in geometric steps cannot pass over it.
_DECAY_SAMPLES_S = 600 * 1.2 ** np.arange(100)
_STEADY_SHARE, _SAFE_RADII = 0.002, 1.03  # Of the semi-major axis, about 14 km; and a perigee above 190 km.


def age_days(elements: Elements, horizon: Horizon) -> float:
    return max(horizon.start_s - elements.epoch_s, elements.epoch_s - horizon.end_s, 0) / DAY_S


def unfit(orbit: Orbit, horizon: Horizon, max_age_days: float) -> Fault | None:
    """Why the orbit cannot be used, or None."""
    if isinstance(orbit, Ephemeris):
        return _too_sparse(orbit, horizon)
    if age_days(orbit, horizon) > max_age_days:
        remedy = f"Get elements nearer that day, or raise {option('max_age_days')} from {max_age_days:g}."
        return orbit_fault(orbit, _age(orbit, horizon), remedy)
    return _decayed(orbit, horizon)


def with_usable_elements(orbit: Orbit, horizon: Horizon, max_age_days: float) -> Noted[Orbit]:
    """An ephemeris keeps its elements only if it has gaps in the horizon, and they are fit to fill them."""
    if isinstance(orbit, Elements):
        return Noted(orbit)
    if not (gaps := gaps_of(orbit, horizon.start_s, horizon.end_s)):
        return Noted(replace(orbit, elements=None))
    elements = replace(orbit.elements, name=orbit.name) if orbit.elements else None
    outcome = "Its elements are used there." if elements else "It has no windows there."
    if elements and (fault := unfit(elements, Horizon(gaps[0][0], gaps[-1][1]), max_age_days)):
        elements, outcome = None, f"It has no windows there, since its elements cannot be used: {fault.cause}."
    return Noted(replace(orbit, elements=elements), Harmless.PARTIAL_EPHEMERIS.notes(_uncovered(orbit, gaps, outcome)))


def require_any_in(orbits: Sequence[Orbit], horizon: Horizon) -> None:
    """If every orbit is an ephemeris of other days, the horizon is a mistake."""
    whole = [(horizon.start_s, horizon.end_s)]
    if all(unknown_spans(orbit, horizon.start_s, horizon.end_s) == whole for orbit in orbits):
        raise InputError(
            *(_uncovered(one, whole, "Choose a horizon inside it, or get a longer one.") for one in orbits)
        )


def age_warnings(orbits: Iterable[Orbit], horizon: Horizon) -> list[Fault]:
    """Elements that are old throughout get a warning each. Those that only grow old in a long horizon share one."""
    sets = (one if isinstance(one, Elements) else one.elements for one in orbits)
    stale = [one for one in sets if one and _far_days(one, horizon) > WARN_AGE_DAYS]
    warnings = [_stale(one, horizon) for one in stale if age_days(one, horizon) > WARN_AGE_DAYS]
    ageing = [one for one in stale if age_days(one, horizon) <= WARN_AGE_DAYS]
    if ageing:
        oldest = max(ageing, key=lambda one: _far_days(one, horizon))
        fault, others = _stale(oldest, horizon), [one.name for one in ageing if one is not oldest]
        also = f" The elements of {listed(others)} are also over {WARN_AGE_DAYS} days old at an end of the horizon."
        warnings.append(replace(fault, remedy=fault.remedy + also) if others else fault)
    return warnings


def _far_days(elements: Elements, horizon: Horizon) -> float:
    return max(horizon.end_s - elements.epoch_s, elements.epoch_s - horizon.start_s) / DAY_S


def _stale(orbit: Elements, horizon: Horizon) -> Fault:
    far_days = _far_days(orbit, horizon)
    first_s, last_s = (int(orbit.epoch_s + sign * WARN_AGE_DAYS * DAY_S) for sign in (-1, 1))
    early = [f"until {day_of(min(first_s, horizon.end_s - 1))}"] if horizon.start_s < first_s else []
    late = [f"from {day_of(max(last_s, horizon.start_s))}"] if last_s < horizon.end_s else []
    cause = (
        f"has its epoch, {format_time(int(orbit.epoch_s))}, {far_days:.1f} days away from the far end of the horizon"
    )
    return orbit_fault(
        orbit, cause, f"Its windows are doubtful {' and '.join(early + late)}; fresher elements are better."
    )


def decay_fault(orbit: Orbit, time_s: float) -> Fault:
    cause = f"has decayed and re-entered, or left the orbits that SGP4 can follow, by {format_time(int(time_s))}"
    return orbit_fault(orbit, cause, f"Remove it, shorten the horizon, or use {option('skip_bad')}.")


def _age(elements: Elements, horizon: Horizon) -> str:
    epoch = format_time(int(elements.epoch_s))
    return f"has its epoch, {epoch}, {age_days(elements, horizon):.1f} days away from the horizon"


def _decayed(elements: Elements, horizon: Horizon) -> Fault | None:
    """Look from the epoch onward to the horizon's end, and back to its start."""
    after_s, before_s = horizon.end_s - elements.epoch_s, elements.epoch_s - horizon.start_s
    reaches_s = [(sign, reach_s) for sign, reach_s in ((1, after_s), (-1, before_s)) if reach_s > 0]
    model = sgp4_model(elements)
    if all(_is_steady(model, sign * share * reach_s) for sign, reach_s in reaches_s for share in (0.5, 1)):
        return None
    offsets_s = np.concatenate(
        [
            sign * np.minimum(_DECAY_SAMPLES_S[: 1 + _DECAY_SAMPLES_S.searchsorted(reach_s)], reach_s)
            for sign, reach_s in reaches_s
        ]
    )
    down_s = next((offset_s for offset_s in offsets_s.tolist() if _is_down(model, offset_s)), None)
    return None if down_s is None else decay_fault(elements, elements.epoch_s + down_s)


def _is_down(model: Satrec, offset_s: float) -> bool:
    error = model.sgp4_tsince(offset_s / 60)[0]
    return bool(error or (model.method == "n" and (model.am * (1 - model.em) - 1) * model.radiusearthkm < RE_ENTRY_KM))


def require_in_space(orbit: Orbit, start_s: int, end_s: int) -> None:
    """For an orbit that no search for windows has vetted."""
    remedy = "Take its service out of the plan."
    if unknown := unknown_spans(orbit, start_s, end_s):
        raise InputError(_uncovered(orbit, unknown, remedy))
    if (elements := elements_used(orbit, start_s, end_s)) and (
        fault := _decayed(elements, Horizon(start_s, end_s + 1))
    ):
        raise InputError(replace(fault, remedy=remedy))


def elements_used(orbit: Orbit, start_s: int, end_s: int) -> Elements | None:
    """The elements that some part of a span depends on."""
    if isinstance(orbit, Elements):
        return orbit
    return orbit.elements if gaps_of(orbit, start_s, end_s) else None


def too_old_to_send(orbit: Orbit, now_s: int) -> Fault | None:
    """In a week, drag can move a low orbit's passes by minutes."""
    if not isinstance(orbit, Elements) or orbit.mean_motion_rev_day < LOW_ORBIT_REV_DAY:
        return None
    if (days := (now_s - orbit.epoch_s) / DAY_S) <= WARN_AGE_DAYS:
        return None
    cause = f"is in a low orbit, and its elements are {days:.1f} days old, so nothing is sent out from them"
    return orbit_fault(orbit, cause, f"Get elements that are under {WARN_AGE_DAYS} days old, and run tdrs replan.")


def _is_steady(model: Satrec, offset_s: float) -> bool:
    """Whether only drag changes the orbit, and has by then left it much as it was. That is so of nearly all."""
    error = model.sgp4_tsince(offset_s / 60)[0]
    is_near_earth, perigee_radii = model.method == "n", model.am * (1 - model.em)
    return bool(
        is_near_earth and not error and abs(model.am / model.a - 1) < _STEADY_SHARE and perigee_radii > _SAFE_RADII
    )


def _uncovered(orbit: Orbit, gaps: Sequence[Span], remedy: str) -> Fault:
    spans = listed([format_span(*gap) for gap in gaps])
    return orbit_fault(orbit, f"has an ephemeris that does not cover {spans}", remedy)


def _too_sparse(ephemeris: Ephemeris, horizon: Horizon) -> Fault | None:
    for segment in ephemeris.segments:
        rate = np.linalg.norm(segment.teme_km_s, axis=0) / np.linalg.norm(segment.teme_km, axis=0)
        sweep_deg = np.degrees(np.diff(segment.times_s) * np.maximum(rate[:-1], rate[1:]))
        used = (segment.times_s[1:] > horizon.start_s) & (segment.times_s[:-1] < horizon.end_s)
        if len(wide := np.flatnonzero(used & (sweep_deg > MAX_SWEEP_DEG))):
            span = format_span(*(int(time_s) for time_s in segment.times_s[wide[0] : wide[0] + 2]))
            cause = f"has no state from {span}, which is too far to interpolate"
            return orbit_fault(ephemeris, cause, "Export it with a shorter step, and check that speeds are in km/s.")
    return None

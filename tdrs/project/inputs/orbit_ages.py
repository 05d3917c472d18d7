"""How old the orbits behind a plan are, and which of them are kept from an earlier file."""

from dataclasses import replace
from typing import NamedTuple

from tdrs.model.orbits import Elements, Ephemeris, Orbit
from tdrs.model.time import DAY_S
from tdrs.project.inputs.files import Inputs
from tdrs.project.inputs.geometry import kept_in_use, orbits_for, site_network
from tdrs.support.errors import InputError


class OrbitAge(NamedTuple):
    """`age_s` counts from the elements' epoch, or from when an ephemeris was made. It is negative for a prediction.

    Elements are too old if nothing may be sent out from them, or if they are past `max_age_days`. An ephemeris is too
    old once it has ended, unless its object has elements, which then count instead.
    """

    spacecraft: str
    age_s: int
    is_kept: bool
    is_too_old: bool


def orbit_ages(inputs: Inputs, now_s: int) -> list[OrbitAge]:
    """Of each spacecraft and real relay. There are none for a windows table, or if the orbits cannot be read."""
    options, problem = replace(inputs.options, skip_bad=True), inputs.tables.problem
    if not options.tle:
        return []
    from tdrs.project.inputs.orbit_keeping import max_age_days
    from tdrs.visibility.catalogue import Catalogue

    try:
        catalogue = Catalogue(orbits_for(options, problem.horizon).value, problem.horizon)
        bodies = [catalogue.body_of(relay) for relay in site_network(options).relays]
        kept, needed = (
            {catalogue.own_name(str(one.number or one.name)) for one in orbits}
            for orbits in (options.kept_orbits, kept_in_use(options, problem))
        )
    except InputError:  # The inputs are then a version's, and their `fault` says why.
        return []
    names = {*problem.windows.spacecraft, *(one.spacecraft for one in problem.requests)}
    names |= {body.name for body in bodies if isinstance(body, Orbit)}
    names -= kept - needed  # Such a spacecraft has left both the orbits and the requests.
    in_use = {one.name: _in_use(one, now_s) for one in catalogue.orbits if one.name in names}
    return [
        OrbitAge(name, round(now_s - _made_s(one)), name in kept, _is_too_old(one, now_s, max_age_days(options)))
        for name, one in in_use.items()
    ]


def _in_use(orbit: Orbit, now_s: int) -> Orbit:
    if isinstance(orbit, Ephemeris) and orbit.elements and orbit.segments[-1].end_s <= now_s:
        return orbit.elements
    return orbit


def _made_s(orbit: Orbit) -> float:
    return orbit.epoch_s if isinstance(orbit, Elements) else orbit.created_s or orbit.segments[0].start_s


def _is_too_old(orbit: Orbit, now_s: int, max_age_days: float) -> bool:
    from tdrs.visibility.fitness import too_old_to_send

    if isinstance(orbit, Elements):
        return too_old_to_send(orbit, now_s) is not None or now_s - orbit.epoch_s > max_age_days * DAY_S
    has_ended = orbit.segments[-1].end_s <= now_s
    return has_ended and (not orbit.elements or _is_too_old(orbit.elements, now_s, max_age_days))

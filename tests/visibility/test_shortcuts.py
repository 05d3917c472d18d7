"""Interpolation must find what SGP4 at every sample finds. The orbits are synthetic."""

import random

import numpy as np
import pytest

import tdrs
from tdrs.visibility import fitness
from tdrs.visibility.geometry import AboveGrazing, Elevation, LineOfSight
from tdrs.visibility.grid import Grid
from tdrs.visibility.motion import Fleet, Ground
from tdrs.visibility.scan import STEP_S
from tdrs.visibility.shortcuts import RELAY_ERROR_KM, USER_ERROR_KM, InterpolatedGrid, InterpolatedRelay
from tdrs.visibility.stations import above

HORIZON = tdrs.Horizon.of_days("2026-03-22")
TIMES_S = np.arange(HORIZON.start_s, HORIZON.end_s + 1.0, STEP_S)


def orbit(draw, eccentricity, revolutions, bstar=0.0):
    return tdrs.Elements(
        name="X",
        number=1,
        epoch_s=HORIZON.start_s + draw.uniform(-20, 20) * 86_400,
        inclination_deg=draw.uniform(0, 180),
        ascending_node_deg=draw.uniform(0, 360),
        eccentricity=eccentricity,
        perigee_deg=draw.uniform(0, 360),
        mean_anomaly_deg=draw.uniform(0, 360),
        mean_motion_rev_day=revolutions,
        bstar=bstar,
    )


def mixed_orbits(count):
    draw = random.Random(0)
    return [
        orbit(
            draw,
            draw.choice((0.0001, 0.002, 0.0099, 0.05, 0.6)),
            draw.choice((1.0027, 2.006, draw.uniform(12, 16.4), draw.uniform(15, 16))),
            draw.choice((0, -0.001, 0.0003, 0.003, 0.05)),
        )
        for _ in range(count)
    ]


@pytest.mark.parametrize("grazing_km", [0, 400])
@pytest.mark.parametrize("relay_revolutions", [1.0027, 6])
def test_an_interpolated_grid_has_the_signs_and_the_failures_of_an_exact_one(grazing_km, relay_revolutions):
    users = Fleet([one for one in mixed_orbits(2_000) if not fitness.unfit(one, HORIZON, 30)])
    relay, _ = Fleet([orbit(random.Random(1), 0.001, relay_revolutions)]).sample(TIMES_S)
    exact, quick = Grid(users, TIMES_S), InterpolatedGrid(users, TIMES_S, grazing_km)
    assert np.array_equal(quick.failed, exact.failed)
    assert 0 < np.nanmax(np.linalg.norm(quick.states.teme_km - exact.states.teme_km, axis=0)) < USER_ERROR_KM
    for margin in (LineOfSight(grazing_km), AboveGrazing(grazing_km)):
        assert np.array_equal(quick.samples(margin, relay).value > 0, exact.samples(margin, relay).value > 0)


@pytest.mark.parametrize(("latitude_deg", "least_deg"), [(78, 5), (0, -2), (-35, 80)])
def test_a_station_has_the_same_passes_on_an_interpolated_grid(latitude_deg, least_deg):
    users = Fleet([one for one in mixed_orbits(1_000) if not fitness.unfit(one, HORIZON, 30)])
    margin, site = Elevation(latitude_deg, least_deg), Fleet([Ground(latitude_deg, 20, 0.1)])
    exact, quick = (above(margin, site, grid) for grid in (Grid(users, TIMES_S), InterpolatedGrid(users, TIMES_S, 0)))
    assert len(exact.row) > 20
    assert np.array_equal(quick.row, exact.row)
    assert np.abs(np.subtract(quick, exact)).max() <= 1  # An edge within a millisecond of a second may round otherwise.


@pytest.mark.parametrize(("eccentricity", "revolutions"), [(0.001, 1.0027), (0.7, 2.006), (0.001, 14)])
def test_a_relay_is_interpolated_only_where_that_is_accurate(eccentricity, revolutions):
    body = orbit(random.Random(2), eccentricity, revolutions)
    times_s = np.linspace(HORIZON.start_s, HORIZON.end_s, 1_001)
    found, true = (one.at(np.zeros(1_001, int), times_s) for one in (InterpolatedRelay(body, TIMES_S), Fleet([body])))
    assert np.abs(found.teme_km - true.teme_km).max() < 2 * RELAY_ERROR_KM


def test_the_quick_test_of_decay_agrees_with_the_full_one(monkeypatch):
    orbits = mixed_orbits(2_000)
    quick = [fitness.unfit(one, HORIZON, 30) for one in orbits]
    monkeypatch.setattr(fitness, "_is_steady", lambda *_: False)
    assert quick == [fitness.unfit(one, HORIZON, 30) for one in orbits]
    assert 100 < sum(map(bool, quick)) < 1_900

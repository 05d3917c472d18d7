"""A public function refuses a bad argument with an InputError that names it."""

import math
from datetime import timedelta

import pytest

import tdrs
from tests.support import DAY, problem, request, window


@pytest.mark.parametrize("time_s", [math.nan, math.inf, 1e30])
def test_a_number_that_is_no_time(time_s):
    with pytest.raises(tdrs.InputError, match="which is not a time"):
        tdrs.format_time(time_s)


def test_an_empty_comparison_writes_nothing(folder):
    with pytest.raises(tdrs.InputError, match="no comparison to write"):
        tdrs.write_comparison("out", [])
    assert not list(folder.iterdir())


def test_counts_of_generated_requests_are_whole():
    with pytest.raises(tdrs.InputError, match=r"`count` is 2\.5\. Give a whole number"):
        tdrs.generate_requests([window()], DAY, count=2.5)
    for name in ("max_priority", "shortest_s"):
        with pytest.raises(tdrs.InputError, match=rf"`{name}` is 2\.5\. Give a whole number"):
            tdrs.Demand(**{name: 2.5})
    assert len(tdrs.generate_requests([window()], DAY, count=2.0, demand=tdrs.Demand(max_priority=3.0))) == 2


@pytest.mark.parametrize(
    ("name", "value"),
    [("days", "x"), ("days", 1.5), ("improve", "10"), ("bound", "no"), ("windows", 3), ("tle", [3]), ("timezone", 8)],
)
def test_an_option_of_the_wrong_type(name, value):
    with pytest.raises(tdrs.InputError, match=f"^`{name}` is "):
        tdrs.Options(**{name: value})


def test_options_take_timedeltas_and_a_lone_catalogue_number():
    options = tdrs.Options(align_s=timedelta(minutes=2), days=2.0, spacecraft=25544)
    assert repr(options) == "Options(days=2, spacecraft=('25544',), align_s=120)"


def test_the_use_of_a_quota_is_a_public_type():
    quota = tdrs.Quota("q", DAY.start_s, DAY.end_s, max_pieces=1)
    one = problem([window()], [request("r", 600)])
    (account,) = tdrs.solve(tdrs.Problem(one.windows, one.requests, DAY, quotas=[quota])).summary.quotas
    assert type(account.used) is tdrs.QuotaUse

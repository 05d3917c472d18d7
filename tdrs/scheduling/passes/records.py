"""The records that the pass planner works on. Times count from the start of the horizon."""

from typing import NamedTuple

from numpy import bool_, float64, int32, int64, uint64

from tdrs.scheduling.compiled.arrays import Array, record

NO_LABEL = NO_LIMIT_REACHED = NO_NEED = -1

NEED = record(  # Its times are as in `instance/standing.py`.
    ("first_pass", int32),  # Its passes are in time order. The last has no length, and closes its span.
    ("end_pass", int32),
    ("end_s", float64),
    ("first_due_s", float64),
    ("first_lapse_s", float64),
    ("allowance_s", float64),
    ("headroom_s", float64),
    ("max_gap_s", float64),
    ("loss_per_ms", float64),  # What the objective loses while it is unmet.
)
PASS = record(
    ("start_s", int32),
    ("end_s", int32),
    ("next_from_s", int32),  # The need's next contact starts no earlier.
    ("need", int32),
    ("first_claim", int32),
    ("end_claim", int32),
    ("drained_s", float64),
    ("is_fixed", bool_),
)
CLAIM = record(("first_limit", int32), ("end_limit", int32), ("amount", int64))  # It takes this much of each limit.
LABEL = record(  # One way to meet a need up to the end of a pass.
    ("cost", float64),
    ("unmet_ms", int64),
    ("due_s", float64),
    ("lapse_s", float64),
    ("last_pass", int32),
    ("parent", int32),
)
WAITING = record(("from_s", int32), ("first_label", int32), ("end_label", int32))  # The labels of a pass under way.
NEED_TOTALS = record(  # The totals of one need in a plan.
    ("base_cost", float64),
    ("unmet_ms", int64),
    ("unmet_at_s", int64),  # The end of one of its lapses.
)
CONTROL = record(
    ("unmet_cost", float64),  # What a unit of loss weighs against the cost of a path.
    ("is_optimistic", bool_),  # Labels are merged in favour of the need, so that a path's cost is a bound.
    ("most_labels", int64),
    ("frontier", int64),  # How much of each list is in use.
    ("waiting", int64),
    ("labels", int64),
    ("members", int64),
    ("random", uint64),
    ("temperature", float64),
    ("is_loaded", bool_),
    ("iteration", int64),
    ("cost_over_best", float64),
)


class Tables(NamedTuple):
    """A limit is an instant on a resource, or a span of a quota. The planner minimises the sum of `base_costs`."""

    needs: Array
    passes: Array
    claims: Array
    capacities: Array
    base_costs: Array
    penalties: Array  # What the multipliers add to each pass's cost.
    choice_rate: Array  # How often each pass was chosen during the subgradient steps.


class State(NamedTuple):
    control: Array  # One CONTROL record.
    costs: Array  # Each pass's cost for the current path. It is infinite if the pass is unavailable.
    labels: Array
    frontier: Array  # The undominated labels whose passes have ended.
    waiting: Array
    is_chosen: Array
    was_chosen: Array  # Before this iteration, for the needs that it plans again.
    best: Array
    loads: Array  # What is taken of each limit,
    holders: Array  # and the need that last claimed it.
    totals: Array
    members: Array  # The needs that this iteration plans again,
    saved: Array  # and their totals before it.

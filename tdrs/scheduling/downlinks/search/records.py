"""The records that the search works on. Times are Unix seconds."""

from typing import NamedTuple

from numpy import bool_, float64, int64, uint64

from tdrs.scheduling.compiled.arrays import Array, record

NO_SLOT = -1

NEED = record(
    ("first_item", int64),
    ("end_item", int64),
    ("first_slot", int64),  # Its slots are in the order of their starts. Those of its fixed contacts follow them.
    ("end_slot", int64),
    ("first_old", int64),
    ("end_old", int64),
    ("first_contact", int64),
    ("most_contacts", int64),
    ("least_s", int64),
    ("usual_s", int64),  # The length of a contact that it is likely to want.
    ("start_s", int64),
    ("end_s", int64),
    ("size_mbit", float64),
    ("usual_mbit", float64),
    ("item_mbit", float64),  # The mean size of its items.
    ("gaps_end_s", float64),
    ("first_due_s", float64),
    ("max_gap_s", float64),
    ("cycle_s", float64),
    ("gap_weight", float64),
    ("gap_pull", float64),
)
ITEM = record(  # `weight` is the objective's. `pull` is the milder weight that guides the search.
    ("time_s", float64),
    ("deadline_s", float64),
    ("size_mbit", float64),
    ("turn", int64),
    ("weight", float64),
    ("pull", float64),
)
SLOT = record(
    ("start_s", int64),
    ("end_s", int64),
    ("need", int64),
    ("mode", int64),
    ("first_step", int64),
    ("end_step", int64),
    ("first_claim", int64),
    ("end_claim", int64),
    ("is_fixed", bool_),
)
STEP = record(("start_s", float64), ("end_s", float64), ("rate_mbps", float64))
MODE = record(
    ("first_use", int64),
    ("end_use", int64),
    ("is_whole", bool_),
    ("handover_s", int64),
    ("price_per_contact", int64),
    ("price_per_min", int64),
    ("cost_per_contact", float64),  # What the tie-breaks after the price add.
    ("cost_per_s", float64),
)
USE = record(("resource", int64), ("before_s", int64), ("after_s", int64))
RESOURCE = record(("first_hold", int64), ("capacity", int64))
CLAIM = record(("allowance", int64), ("first_s", int64), ("last_s", int64))  # For a contact that starts then.
ALLOWANCE = record(("service_s", int64), ("pieces", int64), ("price", int64))
CONTACT = record(("slot", int64), ("start_s", int64), ("end_s", int64))
HOLD = record(("slot", int64), ("start_s", int64), ("end_s", int64), ("from_s", int64), ("until_s", int64))
ENTRY = record(("slot", int64), ("start_s", int64), ("end_s", int64), ("was_booked", bool_))
TOTALS = record(  # Of one need. The first four decide between plans, in this order.
    ("loss", float64),
    ("over_reserve", float64),
    ("moved", float64),
    ("cost", float64),
    ("penalty", float64),  # The loss as it guides the search.
    ("miss_from_s", float64),  # A span in which a contact might mend one of its misses. It is empty if there is none.
    ("miss_until_s", float64),
)
CONTROL = record(
    ("random", uint64),
    ("temperature", float64),
    ("cost_weight", float64),
    ("cost_per_price", float64),
    ("excess_loss", float64),  # Over the best plan's, as a running sum.
    ("moves", int64),
    ("entries", int64),  # How much of each list is in use.
    ("touched", int64),
    ("changed", int64),
    ("focus", int64),
    ("aboard", int64),
    ("overdrawn", int64),  # How many allowances are.
)


class Contact(NamedTuple):
    slot: int
    start_s: int
    end_s: int


class Tables(NamedTuple):
    needs: Array
    items: Array
    item_of_turn: Array
    slots: Array
    steps: Array
    modes: Array
    uses: Array
    resources: Array
    claims: Array
    old_contacts: Array


class State(NamedTuple):
    control: Array  # One CONTROL record.
    contacts: Array  # Each need's, in time order.
    contact_counts: Array
    holds: Array  # Each resource's, in no order.
    hold_counts: Array
    allowances: Array
    totals: Array
    boosts: Array  # How many times its pull each item weighs at present,
    gap_boosts: Array  # and each need's gaps.
    journal: Array  # What this move has booked and cancelled,
    touched: Array  # the needs that it has changed,
    totals_before: Array  # and their totals before it.
    best_contacts: Array
    best_counts: Array
    best_totals: Array
    changed: Array  # The needs that may differ from the best plan.
    is_changed: Array
    focus: Array  # The needs whose contacts are moved.
    aboard: Array  # While a recorder is played: the turns of its items, falling. An overdue item's is raised.
    left_mbit: Array
    is_missed: Array

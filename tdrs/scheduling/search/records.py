"""The records that the search works on."""

from numpy import bool_, float32, float64, int32, int64, uint32, uint64

from tdrs.scheduling.compiled.arrays import record

HEAD, TAIL = 0, 1  # The two pieces that stand before the first and after the last on every channel.
NO_PIECE = 0  # Ends a list of siblings. HEAD is never in one.
NO_CHANNEL = NO_JOB = -1
NO_TARIFF = 0  # The tariff of a slot that has no price.
NO_QUOTAS = 0  # The quota set of a slot under no quota.
FAR_S = 1 << 30  # Beyond any horizon.


# What never changes.

JOB = record(
    ("count", int64),  # What serving it adds to the requests completed.
    ("weight", int64),  # The same for the sum of priorities, in whole units.
    ("worth", float64),  # Roughly its gain in the goal, with mean 1. It only guides the search.
    ("min_s", int32),
    ("max_s", int32),
    ("min_piece_s", int32),
    ("max_pieces", int32),
    ("longest_s", int32),  # Its longest slot.
    ("overhead_s", int32),  # Roughly the alignment and reset of one piece.
    ("first_slot", int32),  # Its slots, in time order, run from here to `first_old_place`.
    ("first_old_place", int32),  # Then comes an exact slot for each piece that an old plan gave it,
    ("end_old_place", int32),  # and then, up to `end_slot`, one for each piece that is pinned.
    ("end_slot", int32),
    ("spacecraft", uint32),
    ("level", uint32),  # The index of its priority, from the highest.
    ("is_linked", bool_),  # It has a leader or followers.
    ("has_alternatives", bool_),
    ("is_need", bool_),
    ("channel", int32),  # This and the next six are a standing need's; see instance/standing.py.
    ("first_due_s", float64),
    ("first_lapse_s", float64),
    ("allowance_s", float64),
    ("headroom_s", float64),
    ("max_gap_s", float64),
    ("cycle_s", float64),
    ("is_reserve", bool_),  # The dummy job whose pieces occupy the reserved channels.
)
RELATION = record(  # One for each job.
    ("leader", int32),
    ("min_lag_s", int32),
    ("max_lag_s", int32),
    ("start_by_s", int32),  # Its latest first start, if its leader is wholly fixed.
    ("fixed_end_s", int32),  # When its own fixed pieces end.
    ("first_follower", int32),
    ("next_follower", int32),  # Of the same leader.
    ("next_alternative", int32),  # The members of a group form a ring.
    ("first_swap", int32),  # What serving it changes in the time that spacecraft ask for.
    ("end_swap", int32),
)
SWAP = record(("spacecraft", int64), ("asked", int64), ("missed", int64))
QUOTA_SET = record(  # The spans of quotas that count a slot's pieces.
    ("first", int32),
    ("end", int32),
    ("handover_s", int32),  # A piece takes this much beside its length.
    ("tariff", int32),
)
TARIFF = record(("per_contact", int64), ("per_min", int64), ("handover_s", int64))  # In millionths.
SLOT = record(
    ("start_s", int32),
    ("end_s", int32),
    ("start_by_s", int32),  # A piece that started later would count towards other quotas.
    ("quota_set", int32),
    ("tariff", int32),
    ("is_preferred", bool_),
    ("is_whole", bool_),
    ("has_quotas", bool_),
    ("drawback", float32),  # 1 if not preferred, plus its relative price above the job's cheapest slot.
    ("overhead_s", int32),  # Alignment and reset on one antenna.
    ("relay", int32),
    ("first_use", uint32),
    ("uses", int32),
    ("antennas", int32),  # How many of its uses, the first ones, are of antennas.
    ("at_once", int32),  # How many pieces it can hold side by side.
    ("job", uint32),
    ("furthest_s", int32),  # For a need, the latest end of its slots, or of its old places, up to this one.
    ("parent_slot", uint32),  # The slot that a piece put here belongs to: itself, unless it is a contact's old place.
)
USE = record(
    ("first_channel", int32),
    ("channels", int32),
    ("before_s", int32),
    ("after_s", int32),
    ("resource", uint32),
    ("ratio", float64),  # The mode's; see instance/standing.py.
)

# What an iteration changes. Each has an `id`, its place, and a `stamp`, the last iteration that saved it.

PIECE = record(
    ("stamp", int64),
    ("earliest_s", int32),  # The earliest start that its slot and the order on its channels allow.
    ("latest_s", int32),  # The latest; never before earliest_s.
    ("length_s", int32),
    ("release_s", int32),  # It never starts before this,
    ("deadline_s", int32),  # nor after this,
    ("end_by_s", int32),  # and it ends by this.
    ("holds", int32),  # One for each use of its slot; 0 while the record is free.
    ("id", uint32),
    ("slot", uint32),
    ("sibling", uint32),  # A request's next piece, in no order; or the next free record.
    ("is_contact", bool_),  # The rest is a contact's.
    ("in_place", bool_),
    ("due_s", float64),  # When the need falls due after it,
    ("lapse_s", float64),  # and when it becomes unmet, which a maximum gap may make sooner.
    ("unmet_ms", int64),  # For how long the need is unmet just before it.
)
HOLD = record(
    ("stamp", int64),
    ("channel", int32),
    ("before_s", int32),
    ("after_s", int32),
    ("id", uint32),
    ("piece", uint32),
    ("previous", uint32),  # The holds before and after it on its channel.
    ("next", uint32),
)
TALLY = record(  # What one job has.
    ("stamp", int64),
    ("antenna_s", int64),  # Overheads included.
    ("cost", int64),
    ("unmet_ms", int64),
    ("lapses", int32),  # In how many spans a need is unmet.
    ("served_s", int32),
    ("pieces", int32),
    ("switches", int32),  # Changes of relay from one piece to the next in time.
    ("in_place", int32),  # 1 if it is exactly where the old plan had it; for a need, how many contacts are.
    ("unpreferred_s", int32),
    ("id", uint32),
    ("first_piece", uint32),
    ("is_coupled", bool_),  # To its leader, whose end then stays between the next two fields; see lags.py.
    ("leader_end_from_s", int32),
    ("leader_end_until_s", int32),
)
ALLOWANCE = record(  # What is left of one span of a quota.
    ("stamp", int64),
    ("service_s", int64),
    ("pieces", int64),
    ("cost", int64),
    ("id", uint32),
    ("first_slot", uint32),  # The slots that it counts, in `counted_slots`.
    ("end_slot", uint32),
)
SPACECRAFT = record(("asked", int64), ("missed", int64))  # In parts of a second.
STRETCH = record(("from_s", int64), ("until_s", int64), ("job", int64))
CANDIDATE = record(("key", float64), ("job", uint32))
QUEUE = record(("first", int64), ("length", int64))

# The coefficients of a measure. The first row is for the goal, and the second for the tie-break.
TERMS = record(("count", int64), ("priority", int64), ("seconds", int64), ("evenness", int64))
CONTROL = record(
    # The problem.
    ("is_strict", bool_),  # This and the next two describe the goal.
    ("compares_spacecraft", bool_),
    ("is_of_worst", bool_),
    ("pieces_may_overlap", bool_),  # Some spacecraft can hold several links at once.
    ("has_needs", bool_),
    ("has_links", bool_),
    ("parts", int64),  # The score counts requests and seconds in this many parts each, since needs give fractions.
    ("width", int64),  # The most uses of any slot. Piece p has the holds from p * width on.
    ("antennas", int64),
    ("horizon_s", int64),
    ("buckets", int64),  # The index of slots cuts the horizon into this many stretches of bucket_s.
    ("bucket_s", int64),
    # The tuning; see tuning.py.
    ("objective_is_fixed", bool_),  # No iteration may lose in the objective, or move more of the old plan.
    ("polishing", bool_),  # Nor may it lose in any other tier.
    ("lengthens", bool_),  # Jobs take more than their least time.
    (
        "full_duration_chance",
        float64,
    ),  # The chance that jobs ask for their full duration at once, not their minimum first.
    (
        "random_placement_chance",
        float64,
    ),  # The chance that an iteration picks places and lengths at random.
    ("drawback_weight", float64),  # How much a slot's drawback raises the cost of a place in it.
    ("runs", int64),
    ("shortlist", int64),
    ("noise", float64),
    ("focus_samples", int64),
    ("focus_first_chance", float64),
    ("temperature", float64),
    ("penalty_cost", float64),  # For the worst share; see score.py.
    ("penalty_width", float64),
    ("worst_missed", float64),
    ("lapse_cost", float64),  # The fixed cost of each span in which a need is unmet, in cycles.
    ("second_cost", float64),  # The cost of a second of antenna time.
    ("stride_s", int64),  # How far the focus moves in an iteration.
    # The running iteration.
    ("iteration", int64),
    ("random", uint64),
    ("focus_s", int64),
    ("places_randomly", bool_),
    ("withdrawals_left", int64),  # How many more followers it may withdraw. Below 0 it is abandoned and undone.
    ("free_piece", int64),  # The first of the free records.
    ("saved_free_piece", int64),
    ("saved_pieces", int64),  # How much of each journal is in use.
    ("saved_holds", int64),
    ("saved_tallies", int64),
    ("saved_allowances", int64),
    ("pending", int64),
    ("candidates", int64),
    ("stretches", int64),
    ("unsaved", int64),  # How many pieces differ from the best plan's.
)

"""What `plan` and `check` print."""

from pydantic import Field

from json_shapes.base import ABSENT, Shape, Time
from tdrs.model.objectives import ObjectiveName
from tdrs.scheduling.settings import Algorithm
from tdrs.support.limits import FINDINGS_SHOWN


class Tally(Shape):
    """How some of the requests fared."""

    completed: int
    """How many of them are completed."""
    requests: int
    """How many there are."""


class UnmetSpan(Shape):
    """A span in which a standing need is not met."""

    start: Time
    """Its start, rounded down."""
    end: Time
    """Its end, rounded up."""


class Need(Shape):
    """How well the plan meets one standing need. The need's span is the part of its window inside the horizon, less its
    first `handover_s`.
    """

    id: str
    """The need's id in the requests table."""
    spacecraft: str
    """Its spacecraft."""
    priority: float
    """Its priority. Larger is more important."""
    contacts: int
    """How many pieces of the plan serve it."""
    span_s: int
    """The length of its span."""
    unmet_s: float
    """How long it is unmet: out of contact while its gap is too long, its recorder full or its data too old."""
    missed: float
    """`unmet_s` divided by the need's cycle."""
    longest_gap_s: int
    """The longest time without contact. The ends of the span end a gap, but the first gap counts from the previous
    contact if that is known.
    """
    lost_gbit: float | None
    """The data that is lost because the recorder is full. Null if the need has no recorder."""
    greatest_age_s: float | None
    """The greatest age that the oldest data on board reaches. Null if the need has no recorder."""
    mean_age_s: float | None
    """The age of the oldest data on board, averaged over the span. Null if the need has no recorder."""
    share_met: float
    """The share of the span in which it is met."""
    unmet: list[UnmetSpan]
    """When it is unmet, in time order."""
    forced_unmet_s: float = ABSENT
    """The unmet time that its windows and the outages force on any plan. Only with `--bound` or `--exact`, so never
    from `check`.
    """


class QuotaUse(Shape):
    """What is used of one span of a quota. A piece counts wholly in the span in which it starts. In a project, flown
    bookings that have left the plan count too.
    """

    id: str
    """The quota's id, or `ID#n` for span n of one that repeats."""
    start: Time
    """The start of the span."""
    end: Time
    """The end of the span."""
    service_s: int
    """The service time of the pieces that count."""
    pieces: int
    """How many pieces count."""
    cost: float
    """What they cost."""
    max_s: int | None
    """The limit on `service_s`. Null if there is none."""
    max_pieces: int | None
    """The limit on `pieces`. Null if there is none."""
    max_cost: float | None
    """The limit on `cost`. Null if there is none."""


class Recordings(Shape):
    """How the [recordings](recordings.md) fare. Every count is 0 if there are none."""

    total: int
    """How many are made in the horizon, or are on board and not yet late at its start."""
    on_time: int
    """How many are wholly on the ground by their deadlines."""
    late: int
    """How many are not."""
    lost: int
    """How many do not fit into their recorders."""
    not_yet_due: int
    """How many are still on board at the end of the horizon, with a later deadline or none."""
    volume_gbit: float
    """All that the recorders which take recordings send."""
    cost_per_gbit: float | None
    """The price of their contacts divided by that volume. Null if nothing is sent."""
    missed: list[str]
    """The ids of the recordings that are late or lost."""


class PlanResult(Shape):
    """How a plan was made, and what it achieves. The pieces themselves are in the plan table. Counts of requests leave
    out standing needs, and take each occurrence of a series, and each `one_of` group, as one request.
    """

    algorithm: Algorithm
    """The setting of `--algorithm`."""
    objective: ObjectiveName
    """The [objective](planning.md#get-a-better-plan) by which plans were ranked."""
    value: float
    """The plan's score, in which a need counts as one request per cycle. By objective, it is the requests completed
    (`completed`), the sum of their priorities (`priority`), those completed at the highest priority (`strict`), the
    hours served (`hours`), 1 minus `worst_unserved` (`worst`), or `unserved_rms` (`fair`). Larger is better, except
    under `fair`.
    """
    upper_bound: float | None = ABSENT
    """A `value` that no plan can exceed. Null under `fair`, unless the plan is proven optimal. Only with `--bound` or
    `--exact`.
    """
    optimal: bool = ABSENT
    """True if it is proven that no plan does better by the objective; false if that is not known. Only with `--bound`
    or `--exact`.
    """
    proof: str = ABSENT
    """What is proven, in words. Only with `--bound` or `--exact`."""
    cost_bound: float = ABSENT
    """A cost that no plan of at least this value can go under; 0 if no antenna has a price. Only with `--bound` or
    `--exact`.
    """
    bound_by_priority: dict[str, float] = ABSENT
    """For each priority, the most that a plan can complete there if it does as well as this one at the higher ones.
    Only under `strict` with `--bound` or `--exact`, and absent even then if CP-SAT proved the optimum, or if all demand
    is served in full and there is no `one_of` group.
    """
    given_up: list[str]
    """The ids of the requests and needs that the search or CP-SAT traded away for less important ones, the most
    important first.
    """
    steps: list[str]
    """The methods in order: the algorithm's name, then `search` if the search ran, and `CP-SAT` if that gave a plan."""
    solve_s: float
    """The elapsed time of planning and bounding, without reading the inputs or compiling the search."""
    iterations: int
    """How many iterations the search made; 0 without one."""
    interrupted: bool
    """Whether Ctrl-C or SIGTERM ended the work early. The plan is then the best that had been found."""
    requests: int
    """How many requests have a window that reaches into the horizon."""
    outside_horizon: int
    """How many rows of the requests table, needs included, ask for nothing in the horizon. They are not failures."""
    completed: int
    """How many requests get their `duration_s`, or at least their `min_duration_s`."""
    completed_whole: int
    """How many of those are served in one piece."""
    completed_split: int
    """How many of those are served in several pieces."""
    completion_rate: float
    """`completed` divided by `requests`; 0 if there are no requests."""
    priority_completed: float
    """The sum of the priorities of the completed requests."""
    pieces: int
    """How many pieces the plan has, the needs' contacts included."""
    service_s: int
    """The total length of those pieces."""
    utilisation: float
    """The share of antenna time in the horizon that is in service, over all channels of all antennas."""
    unserved_rms: float
    """The root mean square, over spacecraft, of the share of requested time that is not served, needs included."""
    utilisation_by_antenna: dict[str, float]
    """`utilisation` for each antenna. A piece on an array counts on each of its antennas."""
    by_priority: dict[str, Tally]
    """The requests of each priority, the highest first."""
    by_spacecraft: dict[str, Tally]
    """The requests of each spacecraft. One that has only needs is left out."""
    not_served: list[str]
    """The ids of the requests that are not completed."""
    held: float
    """Like `utilisation`, but with alignment and reset included. Near 1, the antennas are full."""
    held_by_antenna: dict[str, float]
    """`held` for each antenna."""
    needs: list[Need]
    """Each standing need that reaches into the horizon."""
    missed: float
    """The number of requests that are not completed, plus the `missed` of every need, plus the recordings that are late
    or lost.
    """
    worst_unserved: float
    """The largest share of its requested time that any spacecraft is not served, needs included."""
    shortened: int
    """How many of the completed requests get less than their `duration_s`."""
    shortened_s: int
    """How much less they get, in all."""
    quotas: list[QuotaUse]
    """Each span of a quota that reaches into the horizon."""
    cost: float
    """The price of the pieces that reach into the horizon; 0 if no antenna has a price."""
    fees: float
    """The part of `cost` that is owed for [late cancellations](rented.md#providers-terms)."""
    cost_by_provider: dict[str, float]
    """`cost` for each provider that charges anything, the largest first. Sites with no provider are under `""`."""
    cost_by_station: dict[str, float]
    """`cost` for each station or relay that charges anything, the largest first."""
    cost_by_spacecraft: dict[str, float]
    """`cost` for each spacecraft that is charged anything, the largest first."""
    recordings: Recordings
    """How the recordings fare."""


class CheckedPiece(Shape):
    """A piece that a finding is about. Its times are numbers, unlike all others on this page."""

    request: str
    """The id of the request that it serves."""
    spacecraft: str
    """The spacecraft."""
    antenna: str
    """The antenna."""
    start_s: int
    """When the service starts, in Unix seconds."""
    end_s: int
    """When it ends, in Unix seconds."""
    line: int | None
    """Its line in the plan's file, where the header is line 1. Null if it was not read from a file."""


class Finding(Shape):
    """One breach of a rule."""

    rule: int
    """The number of the [rule](planning.md#plan-and-check), from 1 to 6."""
    message: str
    """What is wrong, in words."""
    pieces: list[CheckedPiece]
    """The pieces that are involved."""


class CheckResult(Shape):
    """Whether a plan keeps the rules, and how well it meets the needs."""

    valid: bool
    """Whether there are no violations. If there are, the exit status is 1. An unmet need is not a violation."""
    violation_count: int
    """How many violations there are."""
    history_count: int
    """How many breaches lie in service that began before now, and are accepted because the inputs may have changed."""
    violations: list[Finding] = Field(description=f"The violations, or the first {FINDINGS_SHOWN} of them.")
    history: list[Finding] = Field(description=f"The accepted breaches, or the first {FINDINGS_SHOWN} of them.")
    needs: list[Need]
    """Each standing need that reaches into the horizon."""
    missed: float
    """The number of requests that are not completed, plus the `missed` of every need, plus the recordings that are late
    or lost.
    """
    recordings: Recordings
    """How the recordings fare."""

"""What `check`, `coverage` and `free` print with `--json`, and the figures of a plan."""

import math
from operator import itemgetter
from typing import Annotated, Literal

from pydantic import Field

from tdrs.evaluate import coverage, findings, needs, recordings, summary
from tdrs.model.shapes import From, Number, Shape, Time, by_priority
from tdrs.support import limits


class Tally(Shape, of=summary.Tally):
    """How some of the requests fared."""

    completed: int
    requests: int


class UnmetSpan(Shape):
    """A span in which a standing need is not met."""

    start: Annotated[Time, From(itemgetter(0))]
    """Its start, rounded down."""
    end: Annotated[Time, From(lambda span: math.ceil(span[1]))]
    """Its end, rounded up."""


class Need(Shape, of=needs.NeedOutcome):
    """How well the plan meets one standing need. The need's span is the part of its window inside the horizon, less its
    first `handover_s`.
    """

    id: str
    spacecraft: str
    priority: Number
    contacts: int
    span_s: int
    """The length of its span."""
    unmet_s: Number
    """How long it is unmet: out of contact while its gap is too long, its recorder full or its data too old."""
    missed: Number
    longest_gap_s: int
    """The longest time without contact. The ends of the span end a gap, but the first gap counts from the previous
    contact if that is known.
    """
    lost_gbit: Number | None
    greatest_age_s: Number | None
    """The greatest age that the oldest data on board reaches. Null if the need has no recorder."""
    mean_age_s: Number | None
    """The age of the oldest data on board, averaged over the span. Null if the need has no recorder."""
    share_met: Number
    unmet: list[UnmetSpan]
    """When it is unmet, in time order."""
    forced_unmet_s: Number | None = None
    """The unmet time that its windows and the outages force on any plan. Only with `--bound` or `--exact`, so never
    from `check`.
    """


class QuotaUse(Shape):
    """What is used of one span of a quota. A piece counts wholly in the span in which it starts. In a project, flown
    bookings that have left the plan count too.
    """

    id: Annotated[str, From("quota.id")]
    """The quota's id, or `ID#n` for span n of one that repeats."""
    start: Annotated[Time, From("quota.start_s")]
    """The start of the span."""
    end: Annotated[Time, From("quota.end_s")]
    """The end of the span."""
    service_s: Annotated[int, From("used.service_s")]
    """The service time of the pieces that count."""
    pieces: Annotated[int, From("used.pieces")]
    """How many pieces count."""
    cost: Annotated[Number, From("used.cost")]
    """What they cost."""
    max_s: Annotated[int | None, From("quota.max_s")]
    """The limit on `service_s`. Null if there is none."""
    max_pieces: Annotated[int | None, From("quota.max_pieces")]
    """The limit on `pieces`. Null if there is none."""
    max_cost: Annotated[Number | None, From("quota.max_cost")]
    """The limit on `cost`. Null if there is none."""


class Recordings(Shape, of=recordings.RecordingFigures):
    """How the [recordings](recordings.md) fare. Every count is 0 if there are none."""

    total: int
    on_time: int
    late: int
    lost: int
    not_yet_due: int
    volume_gbit: Number
    cost_per_gbit: Number | None
    missed: list[str]
    """The ids of the recordings that are late or lost."""


class Summary(Shape, of=summary.Summary):
    """What a plan achieves."""

    requests: int
    outside_horizon: int
    """How many rows of the requests table, needs included, ask for nothing in the horizon. They are not failures."""
    completed: int
    """How many requests get their `duration_s`, or at least their `min_duration_s`."""
    completed_whole: int
    completed_split: int
    completion_rate: Number
    """`completed` divided by `requests`; 0 if there are no requests."""
    priority_completed: Number
    pieces: int
    """How many pieces the plan has, the needs' contacts included."""
    service_s: int
    utilisation: Number
    unserved_rms: Number
    """The root mean square, over spacecraft, of the share of requested time that is not served, needs included."""
    utilisation_by_antenna: dict[str, Number]
    """`utilisation` for each antenna. A piece on an array counts on each of its antennas."""
    by_priority: Annotated[dict[str, Tally], From(lambda figures: by_priority(figures.by_priority))]
    by_spacecraft: dict[str, Tally]
    """The requests of each spacecraft. One that has only needs is left out."""
    not_served: list[str]
    held: Number
    """Like `utilisation`, but with alignment and reset included. Near 1, the antennas are full."""
    held_by_antenna: dict[str, Number]
    needs: list[Need]
    """Each standing need that reaches into the horizon."""
    missed: Number
    worst_unserved: Number
    """The largest share of its requested time that any spacecraft is not served, needs included."""
    shortened: int
    shortened_s: int
    quotas: list[QuotaUse]
    """Each span of a quota that reaches into the horizon."""
    cost: Number
    fees: Number
    """The part of `cost` that is owed for [late cancellations](rented.md#providers-terms)."""
    cost_by_provider: dict[str, Number]
    """`cost` for each provider that charges anything, the largest first. Sites with no provider are under `""`."""
    cost_by_station: dict[str, Number]
    """`cost` for each station or relay that charges anything, the largest first."""
    cost_by_spacecraft: dict[str, Number]
    """`cost` for each spacecraft that is charged anything, the largest first."""
    recordings: Recordings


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


class Finding(Shape, of=findings.Finding):
    """One breach of a rule."""

    rule: int
    """The number of the [rule](planning.md#plan-and-check), from 1 to 6."""
    message: str
    pieces: list[CheckedPiece]


class CheckResult(Shape):
    """Whether a plan keeps the rules, and how well it meets the needs."""

    valid: Annotated[bool, From("verdict.valid")]
    """Whether there are no violations. If there are, the exit status is 1. An unmet need is not a violation."""
    violation_count: Annotated[int, From(lambda checked: len(checked.verdict.violations))]
    """How many violations there are."""
    history_count: Annotated[int, From(lambda checked: len(checked.verdict.history))]
    """How many breaches lie in service that began before now, and are accepted because the inputs may have changed."""
    violations: Annotated[list[Finding], From(lambda checked: checked.verdict.violations[: limits.FINDINGS_SHOWN])] = (
        Field(description=f"The violations, or the first {limits.FINDINGS_SHOWN} of them.")
    )
    history: Annotated[list[Finding], From(lambda checked: checked.verdict.history[: limits.FINDINGS_SHOWN])] = Field(
        description=f"The accepted breaches, or the first {limits.FINDINGS_SHOWN} of them."
    )
    needs: Annotated[list[Need], From("summary.needs")]
    """Each standing need that reaches into the horizon."""
    recordings: Annotated[Recordings, From("summary.recordings")]
    """How the recordings fare."""
    missed: Annotated[Number, From("summary.missed")]
    """The number of requests that are not completed, plus the `missed` of every need, plus the recordings that are late
    or lost.
    """


class SpacecraftCoverage(Shape, of=coverage.Coverage):
    """When one spacecraft is covered, which means seen or served by some antenna. Spans that overlap or touch count as
    one, and are cut at the ends of the horizon.
    """

    name: str
    share: Number
    windows: int
    mean_window_s: Number
    """Their mean length; 0 if there are none."""
    longest_window_s: int
    """The length of the longest; 0 if there are none."""
    gaps: int
    mean_gap_s: Number
    """Their mean length; 0 if there are none."""
    longest_gap_s: int
    """The length of the longest; 0 if there are none."""


class Coverage(Shape):
    """How much of the time each spacecraft is seen, or served."""

    of: Literal["visibility", "service"]
    """What is measured: the plan's service with `--plan`, and otherwise the visibility windows."""
    spacecraft: list[SpacecraftCoverage]
    """Each spacecraft of the windows table or the plan, in order of name."""


class FreeSpan(Shape):
    """A span that could be booked with nothing moved. Alignment and reset are already allowed for."""

    antenna: str
    """The antenna."""
    start: Annotated[Time, From("start_s")]
    """The earliest start of service."""
    end: Annotated[Time, From("end_s")]
    """The latest end of service."""
    duration_s: Annotated[int, From(lambda span: span.end_s - span.start_s)]
    """The time from `start` to `end`."""


class FreeTime(Shape):
    """The time that one spacecraft could still book."""

    spacecraft: str
    """The spacecraft."""
    free: list[FreeSpan]
    """The spans of at least `--shortest-s`. Each is free on its own; booking one may use up others."""

"""What `explain`, `replan` and `roll` print with `--json`."""

from typing import Annotated, Any

from pydantic import Field

from tdrs.model.quotas import QUOTA_COLUMNS
from tdrs.model.requests import REQUEST_COLUMNS
from tdrs.model.shapes import INLINE, From, Number, Piece, Shape, Time
from tdrs.model.time import ALWAYS_FROM_S, ALWAYS_UNTIL_S, format_time
from tdrs.operations import changes
from tdrs.operations.explain import explanation, lapses, remedies
from tdrs.operations.explain.reasons import Reason
from tdrs.operations.repair.replan import Revision
from tdrs.scheduling import PlanResult

EmptyList = Annotated[list[Any], Field(max_length=0)]


class Contact(Shape):
    """One piece of a standing need."""

    request: str
    """The need's id."""
    piece: Annotated[Piece, INLINE, From(lambda piece: piece)]


class Remedy(Shape, of=remedies.Remedy):
    """One change that would let a request in, or meet more of a need. To apply it, take `row` and `quotas` as inputs,
    take `displace` and `remove` out of the plan, and add `pieces`.
    """

    kind: remedies.RemedyKind
    """Whether it books free time, widens the request's window, shortens the request, displaces others, or relaxes a
    limit such as a quota, a lag, a gap or an age of data.
    """
    text: str
    changes_request: bool
    """Whether it changes what was asked for or a quota, and not only the plan. Such remedies come last."""
    earliest: Annotated[Time, From("request.earliest_s")] = Field(
        description=f"The start of the window in `row`; `{format_time(ALWAYS_FROM_S)}` for a need that has none."
    )
    latest: Annotated[Time, From("request.latest_s")] = Field(
        description=f"The end of the window in `row`; `{format_time(ALWAYS_UNTIL_S)}` for a need that has none."
    )
    duration_s: Annotated[int, From("request.duration_s")]
    """The duration in `row`. For a need, that is its shortest contact."""
    max_gap_s: Annotated[int | None, From("request.max_gap_s")]
    """The greatest gap in `row`. Null if it has none."""
    recorder_gbit: Annotated[Number | None, From("request.recorder_gbit")]
    """The recorder's size in `row`. Null if it has none."""
    row: Annotated[
        dict[str, str | Number | bool], From(lambda remedy: REQUEST_COLUMNS.written_cells_of(remedy.request))
    ]
    """The request after the change, by the [columns](files.md#tables) of the requests table. A column at its default is
    left out. For an occurrence it is that one alone, unless the remedy changes the `min_gap_s` of the whole series.
    """
    quotas: Annotated[
        list[dict[str, str | Number]], From(lambda remedy: map(QUOTA_COLUMNS.written_cells_of, remedy.quotas))
    ]
    """The quotas that it raises, after the change, by the [columns](links.md#quotas) of the quotas table."""
    remove: list[Contact]
    """The contacts that would be taken out: the need's own, or those of needs of lower priority."""
    displace: list[str]
    pieces: list[Piece]


class Lapse(Shape):
    """A span in which a standing need is unmet for one cause."""

    start: Annotated[Time, From("start_s")]
    """Its start, rounded down."""
    end: Annotated[Time, From("end_s")]
    """Its end, rounded up."""
    cause: lapses.Cause
    """The [cause](needs.md#what-the-commands-do-with-them)."""
    blockers: list[str]
    """The ids of the requests that hold time which the need could use. It is empty unless the cause is
    `other_requests`.
    """
    quotas: list[str]
    """The ids of the quota spans that more contacts would overdraw. It is empty unless the cause is `quota`."""
    text: Annotated[str, From(str)]
    """The span and its cause, in words."""


class Explanation(Shape, of=explanation.Explanation):
    """Where a request, a series, a standing need or a recording is served, or why it is not."""

    id: str
    """The id that was asked about. For a booking, it is that of the booking's request."""
    served: bool
    """Whether the request is completed, the need is met throughout, the recording is neither late nor lost, or every
    occurrence of the series is served.
    """
    reason: Reason
    """The [reason](planning.md#ask-why). A series has that of its first occurrence that is not served, if any."""
    text: str
    pieces: list[Piece]
    """The pieces that serve it, or the contacts that carry a recording. A series has those of all its occurrences."""
    blockers: list[str]
    """The ids of the requests in its way: those that hold its time, use its quota or lie within its `min_gap_s`, the
    one that it is `after`, or the alternative that is served. For a recording they are the recordings that go first
    or fill the recorder, and then the requests that hold the time which would save it.
    """
    remedies: list[Remedy] = Field(
        description="Changes of which any one would help. A series has none of its own; they are given for the first "
        f"{explanation.MOST_REMEDIED} of its occurrences that are not served."
    )
    unmet: Annotated[list[Lapse], From("lapses")]
    """When and why a need is unmet, in time order. It is empty for anything else."""
    occurrences: list["Explanation"]
    """The answer for each occurrence of a series in the horizon, or each copy of a row with a `count`. For a need, it
    is the answer for each of its late or lost recordings. It is empty for anything else.
    """


class PieceChange(Shape, of=changes.PieceChange):
    """What became of one piece."""

    change: Annotated[changes.Kind, From("kind")]
    """`failed` if a fact says so. `cut` if it is shorter and either had begun or leaves its request with less service.
    `moved` stands for any other new time, length or antenna.
    """
    booking: Annotated[str | None, From(lambda change: change.booking or None)] = None
    """The booking's id. Only in a project."""
    reason: Annotated[str | None, From(lambda change: change.reason if change.booking else None)] = None
    """Why it changed, in words; empty if that is not known. From `diff`, it is the reason for the booking's last change
    up to the version `new`. Only in a project.
    """
    before: Piece | None
    after: Piece | None


class RequestChange(Shape, of=changes.Change):
    """The pieces of one request or need that differ between two plans. Those that stay as they were are not listed."""

    change: Annotated[changes.Kind, From("kind")]
    """`added` if `before` is empty, and `dropped` if `after` is. Otherwise `cut` if it has less service or a piece is
    cut, and else `moved`.
    """
    request: str
    before: list[Piece]
    """Its pieces that only the old plan has, in time order."""
    after: list[Piece]
    """Its pieces that only the new plan has, in time order."""
    pieces: list[PieceChange]


class RepairResult(Shape, of=Revision):
    """A repaired plan, and how it differs from the old one. Its figures include the service before now that is still in
    the plan. With `--force`, its `objective` is always `strict`.
    """

    result: Annotated[PlanResult, INLINE]
    changes: list[RequestChange]
    """Each request or need whose pieces changed, in the order added, moved, cut, dropped."""
    cost_change: Number
    left_out: list[str]
    """The requests that are newly not served, the most important first. It is `not_served` without the unchanged
    requests that the old plan's record already lists as not served.
    """


class SkippedRoll(Shape):
    """All that `roll --to DAY` prints if the horizon has reached that day already, so that nothing was planned."""

    changes: EmptyList
    """Always empty."""
    left_out: EmptyList
    """Always empty."""

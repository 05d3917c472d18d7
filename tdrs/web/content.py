"""From a problem and a plan to what the page shows."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import groupby

from tdrs.evaluate.arrivals import whole_second
from tdrs.evaluate.costs import price_on
from tdrs.evaluate.needs import NeedOutcome
from tdrs.evaluate.outcomes import Outcomes
from tdrs.evaluate.quotas import QuotaAccount, quota_accounts
from tdrs.formats.exports.extract import listed_pieces
from tdrs.formats.exports.tracks import name_of
from tdrs.model.antennas import members
from tdrs.model.bookings import Booking, bookings_of
from tdrs.model.needs import allowance_s, cycle_s
from tdrs.model.outages import SingleOutage, spacecraft_of
from tdrs.model.plan import Piece, Plan, service_s
from tdrs.model.problem import Problem
from tdrs.model.requests import Request
from tdrs.model.series import series_of
from tdrs.model.spans import common
from tdrs.model.time import ALWAYS_UNTIL_S, format_duration
from tdrs.operations.explain.explanation import Explanation
from tdrs.support.wording import listed
from tdrs.web.payload import (
    AnswerData,
    LinkData,
    NeedData,
    OutageData,
    PieceData,
    PlanData,
    QuotaData,
    RequestData,
    ViewData,
)

MOST_ALTERNATIVES_LINKED = 24  # With every link, a page would grow with the square of a group's size.


def plan_content(problem: Problem, plan: Plan, now_s: int | None, bookings: Iterable[Booking] = ()) -> PlanData:
    """All but the windows, the reasons and the broken rules, which take longer."""
    rules, outcomes, bookings = problem.rules, Outcomes(problem, plan), list(bookings)
    rows = listed_pieces(plan, (), False, None)
    pieces = [
        booking_content(problem, booking) if booking else _piece(problem, name_of(row), row.piece)
        for row, booking in zip(rows, bookings_of([row.piece for row in rows], bookings), strict=True)
    ]
    return {
        "title": "",
        "version": 0,
        "horizon": (problem.horizon.start_s, problem.horizon.end_s),
        "now": now_s,
        "antennas": [
            {
                "name": name,
                "site": problem.equipment.aperture(name).relay,
                "provider": rules.antenna_provider.get(name, ""),
                "channels": rules.channels(name),
            }
            for name in problem.antennas
        ],
        "pieces": pieces + [booking_content(problem, one) for one in bookings if not (one.piece or one.is_cancelled)],
        "outages": list(map(outage_content, problem.outages)),
        "refusals": list(map(outage_content, problem.refusals)),
        "requests": requests_content(problem, problem.occurrences, outcomes),
        "quotas": quota_content(problem, quota_accounts(problem, plan)),
        "violations": [],
    }


def outage_content(outage: SingleOutage) -> OutageData:
    return OutageData(antenna=outage.antenna, start=outage.start_s, end=outage.end_s, spacecraft=spacecraft_of(outage))


def booking_content(problem: Problem, booking: Booking) -> PieceData:
    """As it was booked, even if it failed. Its price is that of what it delivers, on its own terms."""
    content = _piece(problem, booking.id, booking.booked)
    content["state"] = "agreed" if booking.is_agreed else "planned"
    if booking.is_cancelled:
        content["state"] = "refused" if booking.refused_pass else "cancelled"
    elif booking.failed_from_s is not None:
        content["state"], content["failed_from"] = "failed", booking.failed_from_s
    if "prices" in content:
        content["prices"] = _prices(problem, booking)
    return content


def _prices(problem: Problem, booking: Booking) -> list[float]:
    antennas, piece = members(booking.antenna), booking.piece
    if piece and booking.terms.site and booking.terms != problem.terms_of(piece):
        piece = replace(piece, terms=booking.terms)
    return [price_on(problem.rules, antenna, piece) if piece else 0 for antenna in antennas]


def _piece(problem: Problem, key: str, piece: Piece) -> PieceData:
    content: PieceData = {
        "key": key,
        "request": piece.request,
        "spacecraft": piece.spacecraft,
        "antenna": piece.antenna,
        "members": list(members(piece.antenna)),
        "start": piece.start_s,
        "end": piece.end_s,
        "held": problem.held_s(piece),
    }
    if problem.rules.has_prices:
        content["prices"] = [price_on(problem.rules, antenna, piece) for antenna in content["members"]]
    if problem.rules.antenna_whole_passes and problem.rules.takes_whole_passes(piece.antenna):
        content["is_whole_pass"] = True
    if request := problem.request_by_id.get(piece.request):
        if request.band:
            content["band"] = request.band
        if request.recorder_gbit and problem.windows.rate_mbps is not None and request.spacecraft == piece.spacecraft:
            content["rates"] = _rates(problem, request, piece)
    return content


def _rates(problem: Problem, need: Request, piece: Piece) -> list[tuple[int, float]]:
    steps = (step for step in problem.rate_steps(need, piece) if step.rate_mbps < math.inf)
    runs = groupby(steps, lambda step: round(step.rate_mbps, 3))
    return [(next(run).start_s - piece.start_s, rate_mbps) for rate_mbps, run in runs]


def requests_content(problem: Problem, requests: Iterable[Request], outcomes: Outcomes) -> list[RequestData]:
    """A need is followed by its recordings."""
    rows = []
    for request in requests:
        rows.append(request_content(problem, request, outcomes))
        if request.id in problem.takes:
            rows += recordings_content(rows[-1], outcomes.of_need(request))
    return rows


def recordings_content(need: RequestData, outcome: NeedOutcome) -> list[RequestData]:
    starts_s = defaultdict[str, set[int]](set)
    for sending in outcome.playback.sendings if outcome.playback else ():
        starts_s[sending.recording].add(sending.piece.start_s)
    return [
        {
            "id": take.id,
            "series": series_of(take.id),
            "spacecraft": need["spacecraft"],
            "customer": take.customer,
            "priority": take.priority,
            "earliest": take.time_s,
            "latest": int(min(take.deadline_s, ALWAYS_UNTIL_S)),
            "duration": 0,
            "served": 0,
            "outcome": name,
            "counts": True,
            "channels": 0,
            "owner": need["owner"],
            "allowed": need["allowed"],
            "recording": {
                "need": take.need,
                "volume_gbit": take.volume_gbit,
                "down": None if down_s is None else whole_second(down_s),
                "contacts": sorted(starts_s[take.id]),
            },
        }
        for take, name, down_s in outcome.fates
    ]


def request_content(problem: Problem, request: Request, outcomes: Outcomes) -> RequestData:
    horizon, is_due = problem.horizon, problem.is_due(request)
    start_s, end_s = max(request.earliest_s, horizon.start_s), min(request.latest_s, horizon.end_s)
    held_s, group = (
        request.duration_s + sum(problem.rules.overheads_s("", request)),
        problem.relations.group_of.get(request.id),
    )
    is_need = request.is_need and is_due
    row: RequestData = {
        "id": request.id,
        "series": series_of(request.id),
        "spacecraft": request.spacecraft,
        "customer": request.published_to,
        "priority": request.priority,
        "earliest": start_s if is_need else request.earliest_s,
        "latest": end_s if is_need else request.latest_s,
        "duration": request.duration_s,
        "served": service_s(outcomes.pieces.get(request.id, ())),
        "outcome": outcomes.of(request),
        "counts": is_due and (group is None or outcomes.counted_member(group) == request.id),
        "channels": round(
            min(1, held_s / cycle_s(request)) if is_need else is_due * held_s / max(1, end_s - start_s), 4
        ),
        "owner": problem.windows.owner_for(request.id),
        "allowed": _allowed(problem, request.antennas, request.band),
    }
    if named := problem.pass_by_id.get(request.id):
        row["station"] = named.station
    if links := _links(problem, request):
        row["links"] = links
    if is_need:
        row["need"] = _need(request, outcomes.of_need(request))
    if is_need and request.takes_recordings:  # It asks for no time, so it is taken to want what it has.
        row["channels"] = max(row["channels"], round(row["served"] / max(1, end_s - start_s), 4))
    return row


def _allowed(problem: Problem, names: Sequence[str], band: str = "") -> list[str] | None:
    equipment = problem.equipment
    if not (names or band):
        return None
    named = [one for name in names for one in equipment.named(name)] if names else equipment.apertures
    return sorted({one.name for one in named if problem.rules.has_band(one.name, band)})


def _need(need: Request, outcome: NeedOutcome) -> NeedData:
    return {
        "contacts": outcome.contacts,
        "share_met": outcome.share_met,
        "missed": outcome.missed,
        "longest_gap_s": outcome.longest_gap_s,
        "lost_gbit": outcome.lost_gbit,
        "greatest_age_s": outcome.greatest_age_s,
        "mean_age_s": outcome.mean_age_s,
        "unmet": list(outcome.unmet),
        "levels": [(round(time_s), round(level_gbit, 3)) for time_s, level_gbit in outcome.levels],
        "size_gbit": need.recorder_gbit,
        "pause_s": min(allowance_s(need), outcome.span_s),
        "reserve": need.reserve,
        "sent_gbit": math.fsum(one.volume_gbit for one in outcome.playback.sendings) if outcome.playback else None,
    }


def _links(problem: Problem, request: Request) -> list[LinkData]:
    """Each is a phrase, and the requests that it is about."""
    relations, found = problem.relations, list[tuple[str, Sequence[str]]]()
    if link := relations.follows.get(request.id):
        least, most = format_duration(link.min_lag_s), link.max_lag_s
        lags = f"at least {least}" if most is None else f"{least} to {format_duration(most)}"
        found.append((f"Starts {lags} after" if link.min_lag_s or most is not None else "Starts after", [link.leader]))
    if followers := relations.followers.get(request.id):
        found.append(("Followed by", [link.follower for link in followers]))
    if group := relations.group_of.get(request.id):
        count = len(group.members) - 1
        named = [name for name in group.members[: MOST_ALTERNATIVES_LINKED + 1] if name != request.id]
        if count <= MOST_ALTERNATIVES_LINKED:
            found.append(("An alternative to", named))
        else:
            found.append((f"An alternative to {count:,} requests, among them", named[:MOST_ALTERNATIVES_LINKED]))
    if request.min_gap_s is not None:
        found.append((f"Pieces from this row must be at least {format_duration(request.min_gap_s)} apart", []))
    if request.prefer:
        found.append((f"Prefers {listed(request.prefer)}", []))
    return [{"text": text, "requests": list(names)} for text, names in found]


def quota_content(problem: Problem, accounts: Iterable[QuotaAccount]) -> list[QuotaData]:
    return [
        {
            "id": one.quota.id,
            "customer": one.quota.customer,
            "spacecraft": one.quota.spacecraft,
            "antennas": _allowed(problem, one.quota.antennas),
            "text": str(one),
            "share": one.share_used,
        }
        for one in accounts
    ]


def views_of(problem: Problem, requests: Iterable[Request]) -> list[ViewData]:
    """When each antenna can serve each spacecraft. The page cuts that to the chosen request."""
    windows, horizon, views = problem.windows, [(problem.horizon.start_s, problem.horizon.end_s)], list[ViewData]()
    for spacecraft, owner in sorted({(one.spacecraft, windows.owner_for(one.id)) for one in requests}):
        for aperture, rows in windows.rows_by_view(spacecraft, owner).items():
            usable = problem.usable_spans(spacecraft, aperture)
            spans = common(windows.merged_spans(rows), horizon if usable is None else usable)
            views.append(
                {
                    "spacecraft": spacecraft,
                    "owner": owner,
                    "antenna": aperture.name,
                    "members": list(aperture.members),
                    "spans": spans,
                }
            )
    return views


def answer_content(answer: Explanation) -> AnswerData:
    remedies, lapses = [remedy.text for remedy in answer.remedies], [str(lapse) for lapse in answer.lapses]
    return {"text": answer.text, "blockers": list(answer.blockers), "lapses": lapses, "remedies": remedies}

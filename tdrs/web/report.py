"""A plan as one web page that works offline."""

import json
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from tdrs.evaluate.delivery import by_importance
from tdrs.evaluate.outcomes import Outcome
from tdrs.evaluate.quotas import without_costs
from tdrs.formats.output import write_bytes
from tdrs.formats.text import StrPath
from tdrs.model.antennas import members
from tdrs.model.bookings import Booking
from tdrs.model.outages import Outages, spacecraft_of
from tdrs.model.plan import Plan, as_plan
from tdrs.model.problem import Problem
from tdrs.model.quotas import Quotas
from tdrs.model.recordings import Recordings, Take
from tdrs.model.requests import Request, Requests
from tdrs.model.time import Moment, as_now_s, format_span, format_time, whole_time_s
from tdrs.operations.explain.explanation import explanation_of, explanation_of_recording
from tdrs.operations.explain.fates import Fates, fate_in_words
from tdrs.operations.explain.reasons import Diagnoser
from tdrs.operations.export import requests_of
from tdrs.support import limits
from tdrs.support.errors import option, refusal
from tdrs.support.wording import quoted, suggestion
from tdrs.web.content import answer_content, plan_content, quota_content, recordings_content, request_content, views_of
from tdrs.web.page import embedded_modules, page
from tdrs.web.payload import AnswerData, ReportData, RequestData
from tdrs.web.sky_plots import sky_content

if TYPE_CHECKING:
    from tdrs.visibility.sky import Sky

MOST_BLOCKERS = 200  # For each of the others, since all may compete with all.
MOST_REMEDIED, MOST_NEEDS_EXPLAINED = 40, 5  # The most important of those not served. Remedies are slow to find.
MOST_RECORDINGS_REMEDIED, MOST_RECORDINGS_EXPLAINED = 10, 1000


def write_report(
    path: StrPath,
    problem: Problem,
    plan: Plan,
    *,
    now_s: Moment | None = None,
    spacecraft: str | Iterable[str] | None = None,
    customer: str | None = None,
    antenna: str | None = None,
    provider: str | None = None,
    start: Moment | None = None,
    end: Moment | None = None,
    bookings: Iterable[Booking] = (),
    version: int = 0,
    sky: "Sky | None" = None,
) -> None:
    """Write a plan as one web page that works offline.

    A plan that breaks rules is drawn too, under a list of the violations.

    Args:
        path: The HTML file to write.
        problem: The problem that the plan is for.
        plan: The plan.
        now_s: The present time. Service that began before it is history.
        spacecraft: Include only these spacecraft. The page holds no price, and nothing about the others.
        customer: Include only this customer. The page holds no price, and nothing about the others.
        antenna: The antenna or site that the page opens on.
        provider: The provider that the page opens on.
        start: The start of the time that the page opens on.
        end: The end of that time.
        bookings: A project's bookings, to show their ids and states.
        version: The project's version, to show in the heading.
        sky: The orbits and stations. With them, the page draws the chosen pass in its station's sky.

    Raises:
        InputError: A name is unknown, `start` and `end` give no part of the horizon, or the file cannot be written.
    """
    plan = as_plan(plan)
    problem = problem.named_as_in(plan)
    diagnoser, part = Diagnoser(problem, plan, as_now_s(now_s)), None
    takes = None
    if spacecraft or customer:
        requests = requests_of(problem, spacecraft)
        names = {one.spacecraft for one in requests}
        pieces = [one for one in diagnoser.plan if one.spacecraft in names]
        takes = [take for one in requests for take in problem.takes.get(one.id, ())]
        if customer:
            _require_known(
                "customer", customer, {one.published_to for one in requests} | {one.customer for one in takes}
            )
            takes = [one for one in takes if one.customer == customer]
            requests = [one for one in requests if one.published_to == customer]
            names = {one.id for one in requests}
            pieces = [one for one in pieces if one.request in names]
        part = Part(requests, pieces)
    heading = Heading("Relay plan", version, _address(problem, antenna, provider, start, end))
    write_bytes(path, report_bytes(diagnoser, part, heading, bookings, takes, sky))


def _address(
    problem: Problem, antenna: str | None, provider: str | None, start: Moment | None, end: Moment | None
) -> dict[str, str]:
    horizon, address = problem.horizon, {}
    if antenna:
        _require_known("antenna", antenna, {*problem.antennas, *problem.relay_by_antenna.values()})
        address["antenna" if antenna in problem.antennas else "site"] = antenna
    if provider:
        _require_known("provider", provider, set(problem.rules.antenna_provider.values()))
        address["provider"] = provider
    start_s = horizon.start_s if start is None else whole_time_s(option("from_time"), start)
    end_s = horizon.end_s if end is None else whole_time_s(option("until"), end)
    if start_s >= end_s or not horizon.overlaps(start_s, end_s):
        raise refusal(
            f"{format_span(start_s, end_s)} is not a span inside the plan's horizon",
            f"Choose a span in its horizon, {horizon}.",
        )
    return address | {"from": format_time(start_s), "until": format_time(end_s)}


def _require_known(kind: str, name: str, known: Collection[str]) -> None:
    if name not in known:
        raise refusal(f"there is no {kind} {quoted(name)}", suggestion(name, known))


class Heading(NamedTuple):
    """What a page is called, the filters that it opens with, and any markup above the plan."""

    title: str
    version: int = 0
    address: Mapping[str, str] = {}
    extras_html: str = ""


class Part(NamedTuple):
    """All that a page may tell of."""

    requests: Sequence[Request]
    pieces: Plan


def report_bytes(
    diagnoser: Diagnoser,
    part: Part | None,
    heading: Heading,
    bookings: Iterable[Booking] = (),
    takes: Iterable[Take] | None = None,
    sky: "Sky | None" = None,
) -> bytes:
    """`takes` are the recordings that a part may tell of. By default they are those of its requests' customers."""
    problem, plan, known, bookings = diagnoser.problem, diagnoser.plan, None, list(bookings)
    fates = Fates(diagnoser, bookings)
    if part is not None:
        customers = {one.published_to for one in part.requests}
        takes = (one for one in problem.take_by_id.values() if one.customer in customers) if takes is None else takes
        plan, known = part.pieces, {one.id for one in part.requests} | {one.id for one in takes}
        spacecraft = {"", *(one.spacecraft for one in part.requests)}
        problem = replace(
            problem,
            requests=Requests(problem.relations.among(part.requests)),
            rules=replace(problem.rules, antenna_price_per_contact={}, antenna_price_per_min={}),
            quotas=Quotas(),
            outages=Outages(one for one in problem.outages if spacecraft_of(one) in spacecraft),
            refusals=Outages(),
            readings=tuple(one for one in problem.readings if one.need in known),
            recordings=Recordings(),
            on_board={},
        )
        bookings = [one for one in bookings if one.customer in customers and one.spacecraft in spacecraft]
    content = plan_content(problem, plan, diagnoser.now_s, bookings)
    content["title"], content["version"] = heading.title, heading.version
    content["violations"] = [
        str(one)
        if known is None or all(piece.request in known for piece in one.pieces)
        else f"rule {one.rule}, with another user's service"
        for one in diagnoser.violations[: limits.FINDINGS_SHOWN]
    ]
    if known is not None:
        content["requests"] = list(_as_in_the_whole(diagnoser, content["requests"], known))
    wanting = [
        row["id"] for row in content["requests"] if "recording" not in row and Outcome(row["outcome"]).is_wanting
    ]
    missed = [
        diagnoser.problem.take_by_id[row["id"]] for row in content["requests"] if row["outcome"] in ("late", "lost")
    ]
    views = views_of(problem, problem.due)
    if part is not None:  # Only those antennas are shown that these spacecraft have to do with.
        accounts = diagnoser.quotas.accounts_of(part.requests, part.pieces)
        content["quotas"] = quota_content(problem, without_costs(accounts))
        used = {name for one in views for name in one["members"]} | {
            name for one in plan for name in members(one.antenna)
        }
        content["antennas"] = [one for one in content["antennas"] if one["name"] in used]
        content["outages"] = [one for one in content["outages"] if one["antenna"] in used]
    answers = _answers(diagnoser, wanting, known) | _answers_of_recordings(fates, missed, known)
    drawn = [*plan, *(one.booked for one in bookings if not (one.piece or one.is_cancelled))]
    skies = sky_content(diagnoser.problem, sky, drawn, problem.due) if sky else []
    report = ReportData(plan=content, views=views, answers=answers, address=dict(heading.address), skies=skies)
    data = json.dumps(report, separators=(",", ":")).replace("<", "\\u003c")  # So that no name can end the element.
    return page(embedded_modules(), "web/report.js", content=data, extras=heading.extras_html).encode()


def _as_in_the_whole(
    diagnoser: Diagnoser, rows: Iterable[RequestData], known: Collection[str]
) -> Iterator[RequestData]:
    """The rows of a part, and then its recordings. What becomes of them depends on other users' too."""
    problem, outcomes = diagnoser.problem, diagnoser.outcomes
    for row in rows:
        request = problem.request_by_id[row["id"]]
        row["outcome"] = outcomes.of(request)
        if named := problem.pass_by_id.get(request.id):
            row["station"] = named.station
        if request.id in problem.takes:
            row["need"] = request_content(problem, request, outcomes)["need"]
            if any(take.id not in known for take in problem.takes[request.id]):  # The level would give them away.
                row["need"] |= {"levels": [], "size_gbit": None, "lost_gbit": None, "sent_gbit": None}
        yield row
    for name, takes in problem.takes.items():
        if any(take.id in known for take in takes):
            need = problem.request_by_id[name]
            for row in recordings_content(request_content(problem, need, outcomes), outcomes.of_need(need)):
                if name not in known:
                    row["owner"], row["allowed"] = "", None
                    row["recording"] |= {"need": "", "contacts": []}
                if row["id"] in known:
                    yield row


def _answers_of_recordings(fates: Fates, takes: Iterable[Take], known: Collection[str] | None) -> dict[str, AnswerData]:
    answers = dict[str, AnswerData]()
    for place, take in enumerate(sorted(takes, key=lambda take: -take.priority)):
        if known is None and place < MOST_RECORDINGS_REMEDIED:
            answers[take.id] = answer_content(explanation_of_recording(fates, take))
        elif place < MOST_RECORDINGS_EXPLAINED:
            found = fates.diagnose(take, known)
            answers[take.id] = _without_remedies(found.text, found.blockers)
        else:
            answers[take.id] = _without_remedies(fate_in_words(fates.of(take)))
    return answers


def _without_remedies(text: str, blockers: Sequence[str] = ()) -> AnswerData:
    return {"text": text, "blockers": list(blockers[:MOST_BLOCKERS]), "lapses": [], "remedies": None}


def _answers(diagnoser: Diagnoser, names: Sequence[str], known: Collection[str] | None) -> dict[str, AnswerData]:
    answers, left = dict[str, AnswerData](), {"request": MOST_REMEDIED, "need": MOST_NEEDS_EXPLAINED}
    for name in by_importance(diagnoser.problem, names):
        request = diagnoser.problem.request_by_id[name]
        kind = "need" if request.is_need else "request"
        if known is None and left[kind]:
            left[kind] -= 1
            answers[name] = answer_content(explanation_of(diagnoser, request))
        else:
            found = diagnoser.diagnose(request, known)
            answers[name] = _without_remedies(found.text, found.blockers)
    return answers

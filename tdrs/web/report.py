"""A plan as one web page that works offline."""

import json
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from importlib.resources import files
from typing import Any, NamedTuple

from tdrs.evaluate.delivery import by_importance
from tdrs.evaluate.quotas import accounts_of
from tdrs.formats.output import write_bytes
from tdrs.formats.text import StrPath
from tdrs.model.outages import Outages, spacecraft_of
from tdrs.model.plan import Plan, as_plan
from tdrs.model.problem import Problem
from tdrs.model.quotas import Quotas
from tdrs.model.requests import Request, Requests
from tdrs.model.time import Moment, as_now_s
from tdrs.operations.explain import explanation_of
from tdrs.operations.export import requests_of
from tdrs.operations.reasons import Diagnoser
from tdrs.support.errors import screenful
from tdrs.web.content import answer_content, plan_content, quota_rows, views_of
from tdrs.web.page import page

MOST_BLOCKERS = 200  # For each of the others, since all may compete with all.
MOST_REMEDIED, MOST_NEEDS_EXPLAINED = 40, 5  # The most important of those not served. Remedies are slow to find.


def write_report(
    path: StrPath,
    problem: Problem,
    plan: Plan,
    *,
    now_s: Moment | None = None,
    spacecraft: str | Iterable[str] | None = None,
) -> None:
    """Write the page. A plan that breaks rules is drawn too, under a list of them.

    The page for some `spacecraft` holds nothing of the others.
    """
    diagnoser = Diagnoser(problem, as_plan(plan), as_now_s(now_s))
    part = None
    if spacecraft:
        names = {request.spacecraft for request in requests_of(problem, spacecraft)}
        part = Part(requests_of(problem, spacecraft), [one for one in diagnoser.plan if one.spacecraft in names])
    write_bytes(path, report_bytes(diagnoser, part, "Relay plan"))


class Part(NamedTuple):
    """All that a page may tell of."""

    requests: Sequence[Request]
    pieces: Plan


def report_bytes(diagnoser: Diagnoser, part: Part | None, title: str, extras_html: str = "") -> bytes:
    problem, plan, known = diagnoser.problem, diagnoser.plan, None
    if part is not None:
        plan, known = part.pieces, {one.id for one in part.requests}
        spacecraft = {"", *(one.spacecraft for one in part.requests)}
        problem = replace(
            problem,
            requests=Requests(problem.relations.among(part.requests)),
            quotas=Quotas(),
            outages=Outages(one for one in problem.outages if spacecraft_of(one) in spacecraft),
            readings=tuple(one for one in problem.readings if one.need in known),
        )
    content = plan_content(problem, plan, diagnoser.now_s)
    content["violations"] = screenful(
        one
        if known is None or all(piece.request in known for piece in one.pieces)
        else f"rule {one.rule}, with another user's service"
        for one in diagnoser.violations
    )
    for row in content["requests"] if part else ():  # The alternative that is served may be another user's.
        row["outcome"] = diagnoser.outcomes.of(diagnoser.problem.request_by_id[row["id"]])
    wanting = [row["id"] for row in content["requests"] if row["outcome"].is_wanting]
    content |= {"title": title, "views": views_of(problem, problem.due), "answers": _answers(diagnoser, wanting, known)}
    if part is not None:  # Only those antennas are shown that these spacecraft have to do with.
        content["quotas"] = quota_rows(accounts_of(diagnoser.problem, diagnoser.plan, part.requests, part.pieces))
        used = {name for row in (*content["views"], *content["pieces"]) for name in row["members"]}
        content["antennas"] = [one for one in content["antennas"] if one["name"] in used]
        content["outages"] = [one for one in content["outages"] if one["antenna"] in used]
    # With no < in it, no name can end the script element.
    data = json.dumps(content, separators=(",", ":")).replace("<", "\\u003c")
    return page(files("tdrs.web") / "assets", ["report.js"], content=data, extras=extras_html).encode()


def _answers(diagnoser: Diagnoser, names: Sequence[str], known: Collection[str] | None) -> dict[str, Any]:
    answers, left = {}, {"request": MOST_REMEDIED, "need": MOST_NEEDS_EXPLAINED}
    for name in by_importance(diagnoser.problem, names):
        request = diagnoser.problem.request_by_id[name]
        kind = "need" if request.is_need else "request"
        if known is None and left[kind]:
            left[kind] -= 1
            answers[name] = answer_content(explanation_of(diagnoser, request))
        else:
            found = diagnoser.diagnose(request, known)
            answers[name] = {
                "text": found.text,
                "blockers": found.blockers[:MOST_BLOCKERS],
                "lapses": [],
                "remedies": None,
            }
    return answers

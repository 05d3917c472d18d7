"""The commands for a plan in hand."""

from pathlib import Path
from typing import Annotated

import typer

import tdrs
from tdrs.cli.options import Inputs, Json, Now, PlanFile, flag, now_seconds, option
from tdrs.cli.printing import print_explanation, print_json, print_table
from tdrs.formats.exports import Format
from tdrs.formats.output import require_writable
from tdrs.model.names import clean_name

PLAN = Path("plan.csv")
PlanOption = Annotated[Path, option("The plan table.")]


def report(
    inputs: Inputs,
    plan: PlanFile = PLAN,
    out: Annotated[Path, option("The page to write.")] = Path("report.html"),
    now: Now = None,
) -> None:
    """Write the plan as one web page that works offline."""
    require_writable(out, [plan, *inputs.files(plan)])
    pieces = tdrs.read_plan(plan)
    tdrs.write_report(out, inputs.load(plan), pieces, now_s=now_seconds(now))
    print(f"Wrote {out}. Open it in a browser.")


def explain(
    request: Annotated[str, typer.Argument(help="The request's id.", metavar="ID")],
    inputs: Inputs,
    plan: PlanOption = PLAN,
    now: Now = None,
    json: Json = False,
) -> None:
    """Say where a request is served, or why not and what would let it in."""
    pieces = tdrs.read_plan(plan)
    answer = tdrs.explain(inputs.load(plan), pieces, clean_name(request), now_s=now_seconds(now))
    if json:
        return print_json(answer.as_dict())
    print_explanation(answer)


def free(
    inputs: Inputs,
    spacecraft: Annotated[str, option("The spacecraft's name.")],
    plan: PlanOption = PLAN,
    shortest_s: Annotated[int, option("Leave out shorter spans.")] = 1,
    now: Now = None,
    json: Json = False,
) -> None:
    """List the time that a spacecraft could still book, with overheads allowed for."""
    pieces, name = tdrs.read_plan(plan), clean_name(spacecraft)
    spans = tdrs.free_time(inputs.load(plan), pieces, name, shortest_s=shortest_s, now_s=now_seconds(now))
    header = ("antenna", "start", "end", "duration_s")
    rows = [(one.antenna, *map(tdrs.format_time, (one.start_s, one.end_s)), one.end_s - one.start_s) for one in spans]
    if json:
        return print_json({"spacecraft": name, "free": [dict(zip(header, row, strict=True)) for row in rows]})
    print(f"Free spans for {name}: {len(rows):,}. Each can be booked on its own; booking one may use up others.")
    if rows:
        print_table(header, ([*map(str, row)] for row in rows), numbers=1, most=None)


def export(
    inputs: Inputs,
    format: Annotated[Format, option("A CCSDS Simple Schedule, a workbook or a calendar.")],
    out: Annotated[Path, option("The file to write.")],
    plan: PlanFile = PLAN,
    spacecraft: Annotated[str | None, option("Only this spacecraft.")] = None,
    antenna: Annotated[str | None, option("Only this antenna or relay.")] = None,
    agreed: Annotated[bool, flag("Mark the services as committed, not tentative.", "--agreed")] = False,
    now: Now = None,
) -> None:
    """Write the plan for those who use it."""
    from tdrs.project.workspace import from_plan_alone

    require_writable(out, [plan, *inputs.files(plan)])
    pieces = tdrs.read_plan(plan)
    problem = inputs.load(tables=from_plan_alone(inputs.windows, inputs.requests, plan, pieces))
    count = tdrs.export_plan(
        out, problem, pieces, format, spacecraft=spacecraft, antenna=antenna, agreed=agreed, now_s=now_seconds(now)
    )
    print(f"Wrote {count:,} pieces to {out}.")
    if format == "ccsds":
        print("Its generationTime is nominal, and its sites and apertures are not SANA-registered names.")

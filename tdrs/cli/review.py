"""The commands that read a plan in hand."""

from pathlib import Path
from typing import Annotated

import tdrs
from tdrs.cli.options import (
    PLAN,
    Agreed,
    Flags,
    Inputs,
    Json,
    Now,
    PastVersion,
    PlanFile,
    PlanOption,
    RequestId,
    open_plan,
    option,
    require_no_inputs_with,
    time_given,
    workspace_for,
)
from tdrs.cli.printing import print_explanation, print_json, print_table
from tdrs.formats.exports import DEFAULT_STEP_S, Format
from tdrs.model.names import clean_name
from tdrs.project.inputs.options import Options

OnlySpacecraft = Annotated[
    list[str] | None,
    option(
        "Include only this spacecraft, by name or, in a project with orbits, by catalogue number. May repeat.",
        metavar="NAME",
    ),
]


def report(
    inputs: Inputs,
    plan: PlanFile = PLAN,
    spacecraft: OnlySpacecraft = None,
    customer: Annotated[str | None, option("Include only this customer.", metavar="NAME")] = None,
    antenna: Annotated[
        str | None, option("Open the page filtered to this antenna, relay or station.", metavar="NAME")
    ] = None,
    provider: Annotated[
        str | None, option("Open the page filtered to this provider's stations.", metavar="NAME")
    ] = None,
    from_time: Annotated[
        str | None, option("The start of the time range that the page shows at first.", "--from", metavar="TIME")
    ] = None,
    until: Annotated[
        str | None, option("The end of the time range that the page shows at first.", metavar="TIME")
    ] = None,
    out: Annotated[Path, option("The page to write.")] = Path("report.html"),
    version: PastVersion = None,
    now: Now = None,
) -> None:
    """Write the plan as one web page that works offline."""
    require_no_inputs_with(version, inputs)
    workspace = workspace_for(plan, inputs)
    tdrs.report_in(
        workspace,
        out,
        plan,
        now=time_given("--now", now, workspace, plan),
        version=version,
        spacecraft=list(map(clean_name, spacecraft or ())),
        customer=customer and clean_name(customer),
        antenna=antenna and clean_name(antenna),
        provider=provider and clean_name(provider),
        start=time_given("--from", from_time, workspace, plan),
        end=time_given("--until", until, workspace, plan),
    )
    print(f"Wrote {out}. Open it in a browser.")


def explain(
    request: RequestId,
    inputs: Inputs,
    plan: PlanOption = PLAN,
    version: PastVersion = None,
    now: Now = None,
    json: Json = False,
) -> None:
    """Show where a request, a series or a standing need is served, or why it is not and what would fix that."""
    require_no_inputs_with(version, inputs)
    answer = tdrs.explain_in(workspace_for(plan, inputs), open_plan(plan, inputs, now, version), clean_name(request))
    if json:
        from tdrs.operations.shapes import Explanation

        return print_json(Explanation.dump(answer))
    if version is not None:
        print(f"This is version {version}, with the inputs and the facts that it had then.")
    print_explanation(answer)


def free(
    inputs: Inputs,
    spacecraft: Annotated[str, option("The spacecraft's name or, in a project with orbits, its catalogue number.")],
    plan: PlanOption = PLAN,
    shortest_s: Annotated[int, option("Leave out spans shorter than this many seconds.")] = 1,
    now: Now = None,
    json: Json = False,
) -> None:
    """List the time that a spacecraft could still book, allowing for alignment and reset."""
    from tdrs.project.shortcuts import spacecraft_named

    current = open_plan(plan, inputs, now)
    (name,) = spacecraft_named(current, [clean_name(spacecraft)])
    spans = tdrs.free_time(current.problem, current.plan, name, shortest_s=shortest_s, now_s=current.now_s)
    if json:
        from tdrs.evaluate.shapes import FreeTime

        return print_json(FreeTime.dump({"spacecraft": name, "free": spans}))
    header = ("antenna", "start", "end", "duration_s")
    rows = [(one.antenna, *map(tdrs.format_time, (one.start_s, one.end_s)), one.end_s - one.start_s) for one in spans]
    print(f"Free spans for {name}: {len(rows):,}. Each can be booked on its own; booking one may use up others.")
    if rows:
        print_table(header, ([*map(str, row)] for row in rows), numbers=1, most=None)


def export(
    inputs: Inputs,
    format: Annotated[
        Format,
        option(
            "A CCSDS Simple Schedule, a workbook, a calendar, a table of passes, angles as a table or a TDM, "
            "or a list of when each recording is sent."
        ),
    ],
    geometry: Annotated[Options, Flags(("tle", "station"))],
    out: Annotated[Path, option("The file to write.")],
    plan: PlanFile = PLAN,
    spacecraft: OnlySpacecraft = None,
    antenna: Annotated[
        list[str] | None, option("Include only this antenna, relay or station. May repeat.", metavar="NAME")
    ] = None,
    agreed: Agreed = False,
    step_s: Annotated[int, option("The time step of the pointing angles, in seconds.")] = DEFAULT_STEP_S,
    now: Now = None,
) -> None:
    """Export the plan as a schedule, a workbook, a calendar, a pass list, pointing angles or a playback list."""
    workspace = workspace_for(plan, inputs)
    count = tdrs.export_in(
        workspace,
        out,
        format,
        plan,
        now=time_given("--now", now, workspace, plan),
        geometry=geometry,
        spacecraft=list(map(clean_name, spacecraft or ())),
        antenna=list(map(clean_name, antenna or ())),
        agreed=agreed,
        step_s=step_s,
    )
    print(f"Wrote {count:,} {'rows' if format == 'playback' else 'pieces'} to {out}.")
    if format == "ccsds":
        print(
            "The file's generationTime is not the real time, and its sites and apertures are not SANA-registered names."
        )

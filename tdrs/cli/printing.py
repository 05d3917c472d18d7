"""Standard output: summaries and tables."""

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import tdrs
from tdrs.model.prices import format_price
from tdrs.model.time import Horizon, format_duration, format_span
from tdrs.model.units import format_gbit
from tdrs.support import limits
from tdrs.support.wording import listed, screenful

MOST_ROWS, MOST_IDS = 24, 12


def print_json(content: Mapping[str, Any] | Sequence[Any]) -> None:
    print(json.dumps(content, indent=2))


def print_table(
    header: Sequence[str], rows: Iterable[Sequence[str]], numbers: int = 0, most: int | None = MOST_ROWS
) -> None:
    """The last `numbers` columns are set to the right."""
    from rich import box
    from rich.console import Console
    from rich.table import Table

    table, rows = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False), list(rows)
    for place, heading in enumerate(header):
        table.add_column(heading, justify="right" if place >= len(header) - numbers else "left", overflow="fold")
    for row in rows[:most]:
        table.add_row(*row)
    console = Console(markup=False, emoji=False, highlight=False)
    if not console.is_terminal:
        console.width = 10_000
    console.print()
    console.print(table)
    if most and len(rows) > most:
        print(f"... and {len(rows) - most:,} more; --json has them all.")


def print_coverage(found: Sequence["tdrs.Coverage"], horizon: Horizon, served: bool) -> None:
    """The spacecraft with the longest gaps come first."""
    print(f"{'Service' if served else 'Visibility'}, {horizon}")
    spans = "contacts" if served else "windows"
    header = ("spacecraft", "served" if served else "seen", spans, "mean", "longest", "longest gap", "mean gap")
    rows = (
        (
            one.name,
            f"{one.share:.1%}",
            f"{one.windows:,}",
            *map(format_duration, (one.mean_window_s, one.longest_window_s, one.longest_gap_s, one.mean_gap_s)),
        )
        for one in sorted(found, key=lambda one: -one.longest_gap_s)
    )
    print_table(header, rows, numbers=len(header) - 1, most=100)


def print_recordings(problem: "tdrs.Problem", figures: "tdrs.RecordingFigures") -> None:
    from tdrs.evaluate.arrivals import rows_outside_horizon

    if problem.takes:
        waiting = f", {figures.not_yet_due:,} on board and not yet due" if figures.not_yet_due else ""
        counts = f"{figures.on_time:,} of {figures.total:,} on time, {figures.late:,} late, {figures.lost:,} lost"
        price = f", at a cost of {format_price(figures.cost_per_gbit)} per Gbit" if figures.cost_per_gbit else ""
        print(f"Recordings: {counts}{waiting}. Sent {format_gbit(figures.volume_gbit)}{price}.")
    if overdue := [take.id for take in problem.take_by_id.values() if not take.counts]:
        print(f"On board but already late when the horizon began, and not counted: {listed(overdue, MOST_IDS)}.")
    if outside := rows_outside_horizon(problem):
        print(f"Recordings outside the horizon, and not counted: {outside:,}.")


def print_verdict(plan: Path, verdict: "tdrs.Verdict", summary: "tdrs.Summary", horizon: Horizon) -> None:
    earlier = {piece for one in verdict.history for piece in one.pieces if piece.start_s < horizon.start_s}
    if earlier:
        print(
            f"{plan}: accepted as history: {len(earlier):,} pieces that began before the horizon. No action is needed."
        )
    for line in screenful(one for one in verdict.history if not earlier.issuperset(one.pieces)):
        print(f"{plan}: accepted as history: {line}")
    for finding in verdict.violations[: limits.FINDINGS_SHOWN]:
        print(f"{plan}: {finding}")
    if (more := len(verdict.violations) - limits.FINDINGS_SHOWN) > 0:
        print(f"... and {more:,} more.")
    for need in summary.needs:
        if spans := [format_span(from_s, math.ceil(until_s)) for from_s, until_s in need.unmet]:
            print(f"{need.id} is unmet for {format_duration(math.ceil(need.unmet_s))}: {listed(spans)}.")
    valid = f"valid: {summary.pieces:,} pieces"
    if summary.requests or not summary.needs:
        valid += f" complete {summary.completed:,} of {summary.requests:,} requests"
    print(f"{plan} is {valid if verdict.valid else f'not valid. Violations: {len(verdict.violations):,}'}.")


def print_explanation(answer: "tdrs.Explanation") -> None:
    verdict = (
        ""
        if answer.reason in ("served", "outside_horizon") or answer.lapses or answer.occurrences
        else " is not served"
    )
    print(f"{answer.id}{verdict}: {answer.text}")
    for line in screenful(answer.lapses):
        print(f"  {line}")
    for occurrence in [one for one in answer.occurrences if not one.served][:MOST_IDS]:
        print_explanation(occurrence)
    if answer.remedies:
        print(
            "Any one of these changes would help:" if answer.lapses else "Any one of these changes would get it served:"
        )
    elif not (answer.served or answer.occurrences):
        print("No single change was found that would get it served.")
    for remedy in answer.remedies:
        print(f"  - {remedy.text}")


def print_places(network: "tdrs.Network") -> None:
    """With letters, so that a longitude that counts west as positive is noticed."""
    for station in network.stations:
        print(f"{station.name} is at {station.place}.")


def print_files_read(files: Iterable[Path]) -> None:
    if names := list(dict.fromkeys(map(str, files))):
        print(f"Read {', '.join(names)}.")

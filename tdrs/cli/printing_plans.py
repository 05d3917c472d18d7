"""The summary of a plan, and of a change. What is missed comes first, and the whole fits a screen."""

import itertools
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import typer

import tdrs
from tdrs.cli.printing import MOST_IDS, print_recordings, print_table
from tdrs.model.objectives import OBJECTIVES
from tdrs.model.prices import format_price
from tdrs.model.time import HOUR_S, format_duration, format_exactly, format_span, format_time
from tdrs.model.units import format_gbit
from tdrs.support.wording import listed, screenful

if TYPE_CHECKING:
    from tdrs.model.plan import Piece
    from tdrs.operations.changes import Changes
    from tdrs.scheduling import Result

MOST_UNMET, MOST_CHANGES, MOST_NEEDS = 5, 8, 100
MISSED_STATUS = 3


def print_shortfalls(summary: "tdrs.Summary") -> None:
    """The lost data, the unmet needs with the most important first, and the recordings that are missed."""
    unmet = sorted((one for one in summary.needs if one.unmet_s), key=lambda one: (-one.priority, -one.missed))
    if lost_gbit := sum(need.lost_gbit or 0 for need in summary.needs):
        print(f"Data is lost: {format_gbit(lost_gbit)} in all.")
    for need in unmet[:MOST_UNMET]:
        loss = f", and loses {format_gbit(need.lost_gbit)}" if need.lost_gbit else ""
        print(f"The need {need.id} of {need.spacecraft} is unmet for {format_duration(math.ceil(need.unmet_s))}{loss}.")
    if others := [need.id for need in unmet[MOST_UNMET:]]:
        print(f"Also unmet: {listed(others, MOST_IDS)}.")
    for outcome in ("lost", "late"):
        if names := [fate.take.id for need in summary.needs for fate in need.fates if fate.name == outcome]:
            print(f"Recordings that are {outcome}: {listed(names, MOST_IDS)}. Run tdrs explain ID to see why.")


def print_result(result: "Result", details: bool) -> None:
    assert result.problem
    method = " + ".join((result.steps[0].upper(), *result.steps[1:]))
    print(f"{method}, {result.problem.horizon}, in {result.solve_s:.2f} s")
    _print_totals(result)
    if details:
        print_needs(result.summary.needs, result.forced_unmet_s)
        if result.summary.requests:
            _print_priorities(result)
        _print_antennas(result.summary)
        _print_quotas(result.summary)
        _print_costs(result.summary)
        print()
    _print_not_served(result, result.problem)


def exit_if_missed(missed: float, fail_on_missed: bool) -> None:
    if fail_on_missed and missed:
        raise typer.Exit(MISSED_STATUS)


def _print_totals(result: "Result") -> None:
    summary = result.summary
    if summary.needs:
        met = sum(not need.unmet_s and not any(fate.is_missed for fate in need.fates) for need in summary.needs)
        print(f"Met {met:,} of {len(summary.needs):,} standing needs in full.")
    if result.problem:
        print_recordings(result.problem, summary.recordings)
    if summary.requests or not summary.needs:
        print(
            f"Completed {summary.completed:,} of {summary.requests:,} requests ({summary.completion_rate:.1%}): "
            f"{summary.completed_whole:,} whole, {summary.completed_split:,} split."
        )
    if summary.shortened:
        print(
            f"Shortened: {summary.shortened:,} of the completed requests, "
            f"by {format_duration(summary.shortened_s)} in all."
        )
    priority = f". Total priority completed: {summary.priority_completed:,.10g}" if summary.requests else ""
    print(
        f"Service {summary.service_s / HOUR_S:,.1f} h, utilisation {summary.utilisation:.1%}, "
        f"or {summary.held:.1%} with alignment and reset{priority}."
    )
    if summary.needs:
        parts = "the requests not served plus the unmet cycles of standing needs"
        parts += ", and the recordings that are late or lost" if summary.recordings.total else ""
        print(f"Missed {summary.missed:,.4g}: {parts}.")
    if result.problem and result.problem.rules.has_prices:
        fees = f" That includes {format_price(summary.fees)} for late cancellations." if summary.fees else ""
        print(f"Cost {format_price(summary.cost)}, for {summary.pieces:,} pieces.{fees}")
    if OBJECTIVES[result.settings.objective].compares_spacecraft:
        print(f"Share of requested time not served, RMS over all spacecraft: {summary.unserved_rms:.4f}.")
        print(f"Share of requested time not served, for the worst-served spacecraft: {summary.worst_unserved:.4f}.")
    if summary.outside_horizon:
        print(f"Outside the horizon, and not counted: {summary.outside_horizon:,}.")
    if result.proof:
        print(f"{result.proof[0].upper()}{result.proof[1:]}.")


def _print_priorities(result: "Result") -> None:
    header, rows, bounds = ["priority", "completed", "rate"], [], result.bound_by_priority
    if bounds:
        header.append("upper bound, with need cycles" if result.summary.needs else "upper bound")
    for level, (done, asked) in result.summary.by_priority.items():
        bound = [f"{bounds[level]:,.6g}"] if bounds else []
        rows.append([f"{level:g}", f"{done:,} of {asked:,}", f"{done / asked:.0%}", *bound])
    print_table(header, rows, numbers=len(header))


def _print_antennas(summary: "tdrs.Summary") -> None:
    shares = summary.utilisation_by_antenna.items()
    rows = ((name, f"{share:.1%}", f"{summary.held_by_antenna[name]:.1%}") for name, share in shares)
    print_table(("antenna", "in service", "with overheads"), rows, numbers=2)


def _print_quotas(summary: "tdrs.Summary") -> None:
    """The fullest come first."""
    if accounts := sorted(summary.quotas, key=lambda one: -one.share_used):
        rows = ((one.quota.id, format_span(one.quota.start_s, one.quota.end_s), str(one)) for one in accounts)
        print_table(("quota", "span", "used"), rows, numbers=1)


def _print_costs(summary: "tdrs.Summary") -> None:
    from tdrs.evaluate.summary import cost_rows

    for kind, rows in itertools.groupby(cost_rows(summary), key=lambda row: row[0]):
        print_table((kind, "cost"), ((name, format_price(cost)) for _, name, cost in rows), numbers=1)


def _print_not_served(result: "Result", problem: "tdrs.Problem") -> None:
    from tdrs.evaluate.delivery import by_importance

    if result.given_up:
        names = [f"{name} (priority {problem.request_by_id[name].priority:g})" for name in result.given_up]
        first_method = result.steps[0].upper()
        print(f"The search dropped higher-priority requests that {first_method} had served: {listed(names, MOST_IDS)}.")
        print("With --objective strict, a request is never dropped for requests of lower priority.")
    if missed := by_importance(problem, result.summary.not_served):
        print(f"Not served: {listed(missed, MOST_IDS)}. Run tdrs explain ID to see why.")
    could_be_better = missed or result.summary.recordings.missed or result.summary.cost
    if could_be_better and not (result.settings.searches or result.settings.exact_s):
        print("Add --improve 10 to search for a better plan, and --bound to see how good it is.")


def print_needs(needs: Sequence["tdrs.NeedOutcome"], forced_unmet_s: Mapping[str, float]) -> None:
    """Those that are met least come first."""

    def row(need: "tdrs.NeedOutcome") -> list[str]:
        met = f"{math.floor(need.share_met * 10_000) / 10_000:.2%}"  # Only a need that is never unmet shows 100%.
        lost = "" if need.lost_gbit is None else f"{need.lost_gbit:,.1f} Gbit"
        forced = [format_duration(forced_unmet_s[need.id])] if forced_unmet_s else []
        durations = (format_duration(math.ceil(one)) for one in (need.longest_gap_s, need.unmet_s))
        ages = ["" if one is None else format_duration(round(one)) for one in (need.greatest_age_s, need.mean_age_s)]
        return [need.id, need.spacecraft, f"{need.contacts:,}", met, *durations, *forced, lost, *ages]

    if needs:
        forced = ["unavoidable"] if forced_unmet_s else []
        header = [
            "need",
            "spacecraft",
            "contacts",
            "met",
            "longest gap",
            "unmet",
            *forced,
            "data lost",
            "greatest age",
            "mean age",
        ]
        if all(need.lost_gbit is None for need in needs):
            del header[-3:]
        rows = (row(need)[: len(header)] for need in sorted(needs, key=lambda one: one.share_met))
        print_table(header, rows, len(header) - 2, most=MOST_NEEDS)


def print_changes(changes: "Changes", otherwise: str, details: bool = True) -> None:
    def place(piece: "Piece | None") -> str:
        return f"{piece.antenna} {format_time(piece.start_s)} {format_exactly(piece.length_s)}" if piece else ""

    print(f"Changes: {changes.counts()}." if changes else otherwise)
    if pieces := changes.pieces():
        # What was promised and is now lost matters most.
        by_weight = sorted(pieces, key=lambda one: (one.before is None, one.after is not None))
        shown = (
            pieces
            if details or len(pieces) <= MOST_CHANGES
            else [one for one in by_weight[:MOST_CHANGES] if one.before]
        )
        header = ["change", "request", "was", "now"]
        rows = [[one.kind, one.piece.request, place(one.before), place(one.after)] for one in shown]
        if any(one.booking for one in shown):
            header += ["booking", "why"]
            rows = [[*row, one.booking, one.reason if one.before else ""] for row, one in zip(rows, shown, strict=True)]
        if shown:
            print_table(header, rows, most=None)
        if shown and len(shown) < len(pieces):
            print(f"... and {len(pieces) - len(shown):,} more; tdrs diff or --details lists them all.")
        print()


def print_outcome(done: "tdrs.Proposal", dry_run: bool) -> None:
    """The facts, the bookings and the fees that a change without a solver has changed."""
    from tdrs.evaluate.costs import amount_of

    for line in screenful(f"{'Retracted' if fact.retracted else 'Recorded'} {fact.id}: {fact}." for fact in done.facts):
        print(line)
    by_state, moved = defaultdict(list), {one.booking for one in done.changes.pieces()}
    for booking in done.bookings:
        by_state[told_state(booking)].append(booking.id)
    for state, names in by_state.items():
        print(f"Now {state}: {listed(names, MOST_IDS)}.")
    if moved or not done.bookings:
        print_changes(done.changes, "No booking changed.", details=False)
    if (fees_before := amount_of(done.before.problem.fees)) != (fees_after := amount_of(done.after.problem.fees)):
        print(f"The fees were {format_price(fees_before)}, and are now {format_price(fees_after)}.")
    print_if_dry(dry_run)


def told_state(booking: "tdrs.Booking") -> str:
    if booking.state == "failed" and booking.failed_from_s not in (None, booking.start_s):
        return f"failed from {format_time(booking.failed_from_s or 0)}"
    return "cancelled, refused" if booking.refused_pass else booking.state


def print_if_dry(dry_run: bool) -> None:
    if dry_run:
        print("This was a dry run, so nothing was saved.")

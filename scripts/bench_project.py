"""A project in use: the desk on a large plan, and a long history."""

import itertools
import statistics
import tempfile
import time
from dataclasses import replace
from functools import partial
from pathlib import Path

from bench_needs import shared_week
from driving import desk_on
from measure import command, least_s, table

import tdrs
from tdrs.model.plan import as_plan
from tdrs.project.edits.by_hand import Adopt

ZOOMING = """async () => {
    const { zoom } = await import("web/store.js");
    const began = performance.now();
    for (let step = 0; step < 60; step++) { zoom(step < 30 ? 0.9 : 1.11); await new Promise(requestAnimationFrame); }
    return (performance.now() - began) / 60;
}"""
MOVING = """async () => {
    const [{ post }, { refresh }, { state }, { timeText }] = await Promise.all(
        ["desk/api.js", "desk/project.js", "web/store.js", "web/format.js"].map((name) => import(name)));
    const { key, antenna, start, end } = state.plan.pieces.findLast((one) => !one.locked), began = performance.now();
    const seen = { antenna, start: timeText(start), end: timeText(end) };
    await post("move", { booking: key, seen, antenna, start: timeText(start), review: "if_needed" });
    const answered = performance.now() - began;
    await refresh();
    await new Promise(requestAnimationFrame);
    return [answered, performance.now() - began];
}"""
IMPROVING = "import('desk/api.js').then(({ post }) => post('search', { kind: 'improve', seconds: 60 }))"
ASKING = "import('desk/api.js').then(({ get }) => get('status'))"


def copies(problem, count):
    """The same problem and plan, side by side on so many networks."""

    def each(rows, *fields):
        return [
            renamed(row, {name: f"{copy}{getattr(row, name)}" for name in fields})
            for copy in range(count)
            for row in rows
        ]

    def renamed(row, names):
        return row._replace(**names) if isinstance(row, tuple) else replace(row, **names)

    rules = {
        key: {f"{copy}{name}": value for copy in range(count) for name, value in own.items()}
        for key, own in vars(problem.rules).items()
        if isinstance(own, dict)
    }
    requests = [replace(one, antennas=()) for one in each(problem.requests, "id", "spacecraft")]
    large = tdrs.Problem(
        each(problem.windows, "spacecraft", "relay", "antenna"),
        requests,
        problem.horizon,
        each(problem.outages, "antenna"),
        tdrs.Rules(**rules),
    )
    return large, each(tdrs.solve(problem).plan, "request", "spacecraft", "antenna")


def lay_out_agency(folder, count):
    problem, plan = copies(shared_week("agency"), count)
    tdrs.write_problem(folder, problem)
    rules, lines = problem.rules, []
    for relay, antennas in itertools.groupby(problem.antennas, lambda name: name.partition("/")[0]):
        lines += ["[[relay]]", f'name = "{relay}"']
        for name in antennas:
            lines += ["[[relay.antenna]]", f'name = "{name.partition("/")[2]}"']
            lines += [
                f"{key} = {own[name]}"
                for key in ("align_s", "reset_s", "channels", "rate_mbps")
                if name in (own := getattr(rules, f"antenna_{key}"))
            ]
    lines += [f'[spacecraft."{name}"]\nlinks = {links}' for name, links in rules.spacecraft_links.items()]
    (folder / "network.toml").write_text("\n".join(lines))
    project = tdrs.Project.init(
        folder, tdrs.Options(day="2026-03-23", days=7, outages=folder / "outages.csv", network=folder / "network.toml")
    )
    project.apply(Adopt(as_plan(plan), (), "plan"))
    return len(plan)


def lay_out_example(folder):
    return len(tdrs.plan_in(tdrs.Project.init(folder, tdrs.Options(improve=0), example=True)).plan)


def desk():
    rows = []
    for count in (0, 1, 10):
        with tempfile.TemporaryDirectory() as folder:
            pieces = lay_out_agency(Path(folder), count) if count else lay_out_example(folder)
            with desk_on(folder) as (page, address):
                began = time.perf_counter()
                page.goto(address)
                page.wait_for_function("() => document.body.dataset.ready")
                first_s = time.perf_counter() - began
                moves_ms = [page.evaluate(MOVING) for _ in range(5)]
                answered_ms, shown_ms = map(statistics.median, zip(*moves_ms, strict=True))
                first_answered_ms, _ = moves_ms[0]
                frame_ms = page.evaluate(ZOOMING)
                page.evaluate(IMPROVING)
                page.wait_for_selector("#searching >> text=Improving")
                busy_ms = 1000 * least_s(partial(page.evaluate, ASKING))
        times_ms = (answered_ms, shown_ms, first_answered_ms, frame_ms, busy_ms)
        rows.append((f"{pieces:,}", f"{first_s:.2f}", *(f"{one:,.0f}" for one in times_ms)))
    return table(
        (
            "pieces",
            "first view (s)",
            "edit answered (ms)",
            "and drawn (ms)",
            "first edit answered (ms)",
            "a frame of zooming (ms)",
            "an answer during a search (ms)",
        ),
        rows,
    )


def history():
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        project = tdrs.Project.init(folder, tdrs.Options(improve=0), example=True)
        tdrs.plan_in(project)
        case = project.open()
        plan = case.plan
        for versions in (10, 1_000):
            while case.version < versions:
                case = project.apply(Adopt(as_plan(plan[: -1 - case.version % 997]), (), "drop")).after
            times_s = [min(command(name, cwd=folder).cpu_s for _ in range(3)) for name in ("log", "diff")]
            rows.append(
                (
                    f"{versions:,}",
                    *(f"{one:.2f}" for one in times_s),
                    f"{Path(folder, 'history.sqlite').stat().st_size / 1e6:.1f}",
                )
            )
    return table(("versions", "`log` (s of CPU)", "`diff` (s of CPU)", "history (MB)"), rows)

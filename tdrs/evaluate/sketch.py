"""A plan's timeline as a small SVG picture, which a notebook shows with no script."""

from collections.abc import Iterator
from html import escape

from tdrs.model.antennas import members
from tdrs.model.outages import spacecraft_of
from tdrs.model.plan import Plan
from tdrs.model.problem import Problem
from tdrs.model.time import format_span, to_datetime

WIDTH, LABEL_WIDTH, ROW_HEIGHT, AXIS_HEIGHT, BAR_HEIGHT = 960, 150, 24, 24, 16
TICKS = 4
LONGEST_LABEL = 20
# Okabe and Ito's palette, as in the report.
SERVICE_COLOUR, OVERHEAD_COLOUR, OUTAGE_COLOUR = "#0072b2", "#c9d3dc", "#d55e00"


def timeline_svg(problem: Problem, plan: Plan) -> str:
    horizon, rows = problem.horizon, {name: row for row, name in enumerate(problem.antennas)}

    def x(time_s: float) -> float:
        return LABEL_WIDTH + (WIDTH - LABEL_WIDTH) * min(1, max(0, (time_s - horizon.start_s) / horizon.length_s))

    def bars(name: str, start_s: int, end_s: int, colour: str, title: str) -> Iterator[str]:
        for antenna in rows.keys() & members(name):
            place = f'x="{x(start_s):.1f}" y="{AXIS_HEIGHT + ROW_HEIGHT * rows[antenna]}"'
            size = f'width="{x(end_s) - x(start_s):.2f}" height="{BAR_HEIGHT}"'
            yield f'<rect {place} {size} fill="{colour}"><title>{escape(title)}</title></rect>'

    shapes = ['<rect width="100%" height="100%" fill="white"/>']
    for tick in range(TICKS):
        time_s = horizon.start_s + horizon.length_s * tick // TICKS
        shapes.append(f'<text x="{x(time_s):.0f}" y="14">| {to_datetime(time_s):%Y-%m-%d %H:%M} UTC</text>')
    for name, row in rows.items():
        shapes.append(f'<text x="4" y="{AXIS_HEIGHT + ROW_HEIGHT * row + 12}">{escape(name[:LONGEST_LABEL])}</text>')
    for outage in problem.outages:
        shapes += bars(
            outage.antenna, outage.start_s, outage.end_s, OUTAGE_COLOUR, f"Outage {spacecraft_of(outage)}".strip()
        )
    for piece in plan:
        shapes += bars(piece.antenna, *problem.held_s(piece), OVERHEAD_COLOUR, "Alignment and reset")
    for piece in plan:
        title = f"{piece.request}, {format_span(piece.start_s, piece.end_s)}"
        shapes += bars(piece.antenna, piece.start_s, piece.end_s, SERVICE_COLOUR, title)
    frame = f'viewBox="0 0 {WIDTH} {AXIS_HEIGHT + ROW_HEIGHT * len(rows)}" font-family="sans-serif" font-size="12"'
    return f'<svg xmlns="http://www.w3.org/2000/svg" {frame}>{"".join(shapes)}</svg>'

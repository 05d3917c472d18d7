"""The part of a customer's page that tells what each revision changed."""

from collections.abc import Mapping
from html import escape

from tdrs.model.time import format_span
from tdrs.operations.changes import Changes, PieceChange

_HEADINGS = ("Change", "Booking", "Request", "Was", "Now")


def revisions_html(by_revision: Mapping[int, Changes], newest: int) -> str:
    """Each revision folds open, the newest first."""
    parts = [] if newest in by_revision else [f"<p>Revision {newest} changes no booking.</p>"]
    for revision, changes in reversed(list(by_revision.items())):
        head = "".join(f"<th>{heading}</th>" for heading in _HEADINGS)
        table = f"<table><thead><tr>{head}</tr></thead><tbody>{''.join(map(_row, changes.pieces()))}</tbody></table>"
        summary = f"<summary>Revision {revision}: {changes.counts()}</summary>"
        parts.append(f'<details>{summary}<div class="wide">{table}</div></details>')
    return f'<section id="revisions"><h2>What has changed</h2>{"".join(parts)}</section>'


def _row(change: PieceChange) -> str:
    places = (
        f"{one.antenna}, {format_span(one.start_s, one.end_s)}" if one else "" for one in (change.before, change.after)
    )
    cells = (f"<td>{escape(cell)}</td>" for cell in (change.kind, change.booking, change.piece.request, *places))
    return f"<tr>{''.join(cells)}</tr>"

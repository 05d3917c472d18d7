"""Phrases that several answers share."""

from collections.abc import Sequence

from tdrs.model.plan import Piece
from tdrs.model.time import format_span


def where(pieces: Sequence[Piece]) -> str:
    return "; ".join(f"{piece.antenna}, {format_span(piece.start_s, piece.end_s)}" for piece in pieces)

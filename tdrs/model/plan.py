"""A plan is a sequence of pieces."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from tdrs.model.time import format_time


@dataclass(frozen=True, slots=True)
class Piece:
    """One unbroken service, without its overheads. `line` is where it stood in a file, if it came from one."""

    request: str
    spacecraft: str
    antenna: str
    start_s: int
    end_s: int
    line: int | None = field(default=None, compare=False, repr=False, kw_only=True)

    @property
    def length_s(self) -> int:
        return self.end_s - self.start_s


Plan = Sequence[Piece]


def in_time_order(pieces: Iterable[Piece]) -> list[Piece]:
    return sorted(pieces, key=lambda piece: (piece.start_s, piece.antenna, piece.request))


def by_request(pieces: Iterable[Piece]) -> dict[str, list[Piece]]:
    """Each request's pieces, in time order."""
    grouped: dict[str, list[Piece]] = {}
    for piece in in_time_order(pieces):
        grouped.setdefault(piece.request, []).append(piece)
    return grouped


def numbered(pieces: Iterable[Piece]) -> list[tuple[int, Piece]]:
    """All pieces in time order, each with its number within its request, from 1."""
    counts: dict[str, int] = {}
    rows = []
    for piece in in_time_order(pieces):
        counts[piece.request] = counts.get(piece.request, 0) + 1
        rows.append((counts[piece.request], piece))
    return rows


def service_s(pieces: Iterable[Piece]) -> int:
    return sum(piece.length_s for piece in pieces)


def piece_as_dict(piece: Piece) -> dict[str, str]:
    return {"antenna": piece.antenna, "start": format_time(piece.start_s), "end": format_time(piece.end_s)}

"""Names, lists and advice as messages give them."""

import difflib
import re
from collections.abc import Iterable, Sequence

SCREENFUL = 12
_LONGEST_QUOTE, _MOST_SUGGESTED = 70, 6
# How alike two names must be, by difflib's measure, for one to be offered, or to be taken for a slip of the other.
_ALIKE_FOR_ADVICE, _ALIKE_AS_A_SLIP = 0.5, 0.8


def screenful(items: Iterable[object]) -> list[str]:
    lines = [str(item) for item in items]
    if len(lines) <= SCREENFUL + 1:
        return lines
    return [*lines[:SCREENFUL], f"... and {len(lines) - SCREENFUL:,} more."]


def quoted(text: object) -> str:
    """Show a user's text inside a message: cut short, and with control characters made visible."""
    shown = str(text)
    return repr(shown if len(shown) <= _LONGEST_QUOTE else shown[: _LONGEST_QUOTE - len("...")] + "...")


def listed(names: Sequence[object], most: int = 8) -> str:
    """The first few of some names, and how many more there are."""
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(str, names[:most])) + more


def on_lines(lines: Sequence[int]) -> str:
    return f"{'lines' if len(lines) > 1 else 'line'} {listed(lines)}"


def nearest_name(name: str, known: Iterable[str], likeness: float = _ALIKE_AS_A_SLIP) -> str | None:
    """The known name of which this one may be a slip. A maximum is never taken for a minimum."""
    by_folded = {other.casefold(): other for other in sorted(known) if not _are_opposites(name, other)}
    near = difflib.get_close_matches(name.casefold()[:100], by_folded, n=1, cutoff=likeness)
    return by_folded[near[0]] if near else None


def _are_opposites(one: str, other: str) -> bool:
    return {found[0].lower() for name in (one, other) if (found := re.match("(?i)min|max", name))} == {"min", "max"}


def suggestion(name: str, known: Iterable[str]) -> str:
    """A remedy for an unknown name: the nearest known one, else a few of those that exist."""
    names = sorted(set(known))
    if near := nearest_name(name, names, _ALIKE_FOR_ADVICE):
        return f"Did you mean {quoted(near)}?"
    if not names:
        return "There are none to choose from."
    few = ", ".join(map(quoted, names[:_MOST_SUGGESTED]))
    return f"Use one of {few}{', ...' if len(names) > _MOST_SUGGESTED else '.'}"

"""Frequency bands, however they are written."""

import re
from collections.abc import Iterable

_SEPARATORS = re.compile(r"[/,;|+&]|\band\b", re.IGNORECASE)
_WORD_BAND = re.compile(r"[\s_-]*band$", re.IGNORECASE)


def bands_in(texts: Iterable[str]) -> list[str]:
    """In lower case, and each once: "S/X" is s and x, and "X-band" is x."""
    names = (_WORD_BAND.sub("", part.strip()).strip("- ") for text in texts for part in _SEPARATORS.split(text))
    return list(dict.fromkeys(name.casefold() for name in names if name))


def shared_bands(of_antenna: Iterable[str], of_spacecraft: Iterable[str]) -> list[str]:
    """The bands that a link can use. A side that names none is taken to carry all."""
    offered, carried = bands_in(of_antenna), bands_in(of_spacecraft)
    return [band for band in offered if band in carried] if offered and carried else offered or carried

"""Frequency bands, however they are written."""

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache

from tdrs.support.errors import bad_value, refusal
from tdrs.support.wording import quoted

# The frequency in MHz from which each band runs. The letters are IEEE's, but for Ka: space radios say it from 17.7 GHz.
_LOWEST_MHZ = {"hf": 3, "vhf": 30, "uhf": 300, "l": 1e3, "s": 2e3, "c": 4e3, "x": 7e3, "ku": 10.7e3, "ka": 17.7e3}
_HIGHEST_MHZ = 40e3
USUAL_BANDS = (*_LOWEST_MHZ, "k", "q", "v", "w", "e", "optical", "laser")

_SEPARATORS = re.compile(r"[/;|+&]|(?<!\d),|,(?!\d)|\band\b", re.IGNORECASE)
_WORD_BAND = re.compile(r"[\s_-]*bands?\b", re.IGNORECASE)
_FREQUENCY = r"(\d+(?:\.\d+)?) ?([mg]hz)?"
_FREQUENCIES = re.compile(rf"{_FREQUENCY}(?: ?(?:-|–|to) ?{_FREQUENCY})?")
_MHZ = {"mhz": 1, "ghz": 1_000}


def bands_in(texts: Iterable[str]) -> list[str]:
    """In lower case, and each once: "S/X" is s and x, and both "X-band" and "8025-8400 MHz" are x."""
    parts = (_WORD_BAND.sub("", part).strip("- ").casefold() for text in texts for part in _SEPARATORS.split(text))
    return list(dict.fromkeys(band for part in parts if part for band in _bands_named(part)))


def _bands_named(text: str) -> Iterator[str]:
    if "hz" in text or text[0].isdigit():
        yield _band_of_frequencies(text)
    elif set(words := re.split(r"[ -]+", text)) <= set(USUAL_BANDS):
        yield from words
    else:
        yield text


def _band_of_frequencies(text: str) -> str:
    if (found := _FREQUENCIES.fullmatch(text)) and (unit := found[4] or found[2]):
        ends_mhz = [float(found[1]) * _MHZ[found[2] or unit], float(found[3] or found[1]) * _MHZ[unit]]
        tops_mhz = [*list(_LOWEST_MHZ.values())[1:], _HIGHEST_MHZ]
        for (band, lowest_mhz), top_mhz in zip(_LOWEST_MHZ.items(), tops_mhz, strict=True):
            if lowest_mhz <= ends_mhz[0] < top_mhz and ends_mhz[1] <= top_mhz:
                return band
    raise refusal(
        f"{quoted(text)} is not one band", "Write its letters, such as S or X, or a range such as 8025-8400 MHz."
    )


def shared_bands(of_antenna: Iterable[str], of_spacecraft: Iterable[str]) -> list[str]:
    """The bands that a link can use. A side that names none is taken to carry all."""
    offered, carried = bands_in(of_antenna), bands_in(of_spacecraft)
    return [band for band in offered if band in carried] if offered and carried else offered or carried


def as_band(text: str) -> str:
    """A request's band, in one spelling: "x-band" and "8025-8400 MHz" are both "X"."""
    band, *others = bands_in([text]) or [""]
    if others:
        raise bad_value("band", f"is {quoted(text)}, which is several bands", "Give a row for each band.", "unreadable")
    return band.upper() if band.endswith("hf") else band.capitalize()


@lru_cache(maxsize=1024)
def offers(listed: tuple[str, ...], band: str) -> bool:
    """Whether an antenna with these bands has one. An antenna that lists none has all."""
    return not listed or band.casefold() in bands_in(listed)

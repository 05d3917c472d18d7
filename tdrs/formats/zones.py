"""Time zones as people name them. Only one that has a single meaning is used; of any other, the user is asked."""

import re
import unicodedata
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import cache, lru_cache
from zoneinfo import ZoneInfo, available_timezones

from tdrs.model.time import to_datetime
from tdrs.support.errors import option, refusal
from tdrs.support.wording import quoted

_OFFSET = re.compile(r"(?:z|zulu|utcg?|gmt|ut|世界时|协调世界时)?(?: ?([+-]) ?([01]?\d)(?::?([0-5]\d))?)?(?: utc)?")
# Names that mean one offset all the year, in hours.
_CERTAIN = {
    **dict.fromkeys(("jst", "kst", "japan time", "japan standard time", "日本時間"), 9),
    **dict.fromkeys(
        ("hkt", "sgt", "awst", "bjt", "beijing time", "china standard time", "北京时间", "中国标准时间"), 8
    ),
    **{"cest": 2, "mesz": 2, "eest": 3, "sast": 2, "msk": 3, "edt": -4, "mdt": -6, "pdt": -7, "aedt": 11, "nzdt": 13},
    **{"akdt": -8, "hst": -10, "wib": 7, "wita": 8},
}
# Names of winter time. People use them in summer too, and then may mean either.
_WINTER = {
    "est": "America/New_York",
    "pst": "America/Los_Angeles",
    "mst": "America/Denver",
    "cet": "Europe/Paris",
    "mez": "Europe/Berlin",
    "eet": "Europe/Helsinki",
    "akst": "America/Anchorage",
    "aest": "Australia/Sydney",
    "nzst": "Pacific/Auckland",
}
# Names that several zones share, with the hours that each may mean. The user's own zone can settle them.
_AMERICAN = {"eastern": (-5, -4), "central": (-6, -5), "mountain": (-7, -6), "pacific": (-8, -7)}
_SHARED: dict[str, tuple[float, ...]] = {
    **{"cst": (-6, -5, 8), "cdt": (-5, -4), "ist": (1, 2, 5.5), "bst": (1, 6), "ast": (-4, 3), "gst": (-2, 4)},
    **{"et": _AMERICAN["eastern"], "ct": _AMERICAN["central"], "pt": _AMERICAN["pacific"]},
    **{f"{name}{season} time": hours for name, hours in _AMERICAN.items() for season in ("", " standard", " daylight")},
}
_LOCAL = ("lt", "lcl", "lclg", "local", "local time", "ortszeit", "当地时间", "本地时间")
_DOUBTFUL = (*_SHARED, *_LOCAL)
_OTHER_SCALES = ("tai", "taig", "gps", "gpsg", "gps time", "tdb", "tt", "tdt")
_REMEDY = "Write the zone as an offset, such as UTC-5, or as a name such as America/New_York."
_WORDS = "|".join(map(re.escape, sorted((*_CERTAIN, *_WINTER, *_DOUBTFUL, *_OTHER_SCALES), key=len, reverse=True)))
_MENTION = re.compile(
    r"(?<![a-z])(?:(?:utcg?|gmt)(?: ?[+-] ?[01]?\d(?::?[0-5]\d)?(?!\d))?|zulu|(?:协调)?世界时"
    rf"|(?:africa|america|antarctica|arctic|asia|atlantic|australia|europe|indian|pacific|etc|us)/[a-z_/+\d-]+|{_WORDS})(?![a-z])"
)
# A title may say that its times are in a zone that none of those lists has.
_UNKNOWN_ZONE_IN_TITLE = re.compile(
    r"(?i:\btimes(?: are| given| shown)*(?: in)?|time ?zone(?: is)?)[\s:=(]+([A-Z]{2,4}T|WIT)\b"
    r"|(?i:\btimes(?: are| given| shown| in)* )((?!UTC|GMT)[A-Z]\w+(?: \w+){0,2} [Tt]ime)\b"
    r"|(?i:\btimes(?: are| given| shown| in)* )(Eastern|Central|Mountain|Pacific)\b"
)


def zone_option(name: str) -> tzinfo:
    plain = _plain(name)
    zone = _zone(plain) or (ZoneInfo(_iana_keys()[plain]) if plain in _iana_keys() and plain not in _WINTER else None)
    if zone is None:
        raise refusal(
            f"{option('timezone')} {quoted(name)} is not the name of one time zone",
            "Give its IANA name, such as America/New_York.",
        )
    return zone


def zones_in(text: str) -> list[str]:
    """The zones that a heading, a title or a number format speaks of."""
    found = _MENTION.findall(
        re.sub(r"(?<![a-z])_|_(?=utc|gmt|[a-z]{2,5}$)", " ", _plain(text)) if "/" not in text else _plain(text)
    )
    found = found or re.findall(r"^z$|^[+-][01]?\d(?::?[0-5]\d)?$", _plain(text))
    return [name for name in dict.fromkeys(found) if "/" not in name or _zone(name)]


def zones_of_title(title: str) -> tuple[list[str], list[str]]:
    """The zones that a title says the times are in, and those that it only mentions, as in its own date."""
    stated, mentioned = list[str](), list[str]()
    speaks_of_times = re.search(r"\btimes?\b|zone|zeit|时[间区]", title, re.IGNORECASE)
    for name in zones_in(title):
        # In prose, "est" or "GPS" is seldom a zone.
        is_plain = _zone(name) is not None or " " in name or not name.isascii()
        if is_plain or (speaks_of_times and (name.upper() in title or name == "local")) or f"({name.upper()})" in title:
            is_stamp = re.search(rf"\d:\d\d ?([ap]m )?\(?{re.escape(name)}", _plain(title))
            (mentioned if is_stamp else stated).append(name)
    unknown = [_plain("".join(groups)) for groups in _UNKNOWN_ZONE_IN_TITLE.findall(title)]
    return stated or [f"{name} time" if name in _AMERICAN else name for name in unknown], mentioned


def without_zones(text: str) -> str:
    """What else a remark says, in lower case."""
    plain = _plain(text)
    for name in zones_in(text):
        plain = plain.replace(name, " ")
    return plain


def one_zone(names: Sequence[str]) -> str:
    """The zone that some mentions agree on, as in "EST (UTC-5)". Where they do not, a name that none is known by."""
    certain = {zone: name for name in names if (zone := _zone(name))}
    is_contradicted = UTC in certain and any(_zone(name) is None for name in names)
    if len(certain) > 1 or is_contradicted:
        return " or ".join(dict.fromkeys(names))
    return next(iter(certain.values()), "".join(names[:1]))


def is_utc(name: str) -> bool:
    return _zone(_plain(name)) is UTC


def is_zone(text: str) -> bool:
    return bool(name := _plain(text).strip("()[]")) and (
        name in (*_DOUBTFUL, *_OTHER_SCALES, *_WINTER) or _zone(name) is not None
    )


def zone_meant(name: str, usual: tzinfo | None) -> tzinfo:
    """The zone, with its summer time, in which `from_zone_s` reads a clock."""
    name = _plain(name).strip("()[]")
    return ZoneInfo(_WINTER[name]) if name in _WINTER else _zone(name) or usual or UTC


def from_zone_s(reading_s: float, name: str, cell: str, usual: tzinfo | None = None) -> float:
    """Unix seconds from a clock's reading in the zone of that name, or with no name in the `usual` one."""
    name = _plain(name).strip("()[]")
    if name in _OTHER_SCALES:
        raise refusal(f"{quoted(cell)} is in the time scale {name.upper()}", "Convert the times to UTC.")
    zone: tzinfo | None = usual or UTC
    if name:
        zone = ZoneInfo(_WINTER[name]) if name in _WINTER else _zone(name)
    reading = to_datetime(reading_s).replace(tzinfo=zone)
    if zone is None or (name in _WINTER and reading.dst()):
        if usual is None or not _may_mean(name, usual, reading):
            meaning = "may mean winter or summer time on that day" if zone else "is not one known time zone"
            more = f" Or keep it, and give that zone as {option('timezone')}." if name in (*_DOUBTFUL, *_WINTER) else ""
            raise refusal(f"{quoted(cell)} is in the zone {quoted(name.upper())}, which {meaning}", _REMEDY + more)
        reading = reading.replace(tzinfo=usual)
    first, second = reading.utcoffset() or timedelta(), reading.replace(fold=1).utcoffset() or timedelta()
    if first != second:
        fate = "repeats" if first > second else "skips"
        cause = f"{quoted(cell)} is in an hour that summer time {fate} in {reading.tzinfo}"
        raise refusal(cause, "Write that time with its offset, as in 02:30+01:00, or in UTC with a Z.")
    return reading_s - first.total_seconds()


def _may_mean(name: str, zone: tzinfo, reading: datetime) -> bool:
    """Whether a name that has several meanings can be that of this zone. PST is never Oslo's."""
    if name in _LOCAL:
        return True
    seasons = [datetime(reading.year, month, 1) for month in (1, 7)]
    meanings = {timedelta(hours=hours) for hours in _SHARED.get(name, ())}
    if name in _WINTER:
        meanings = {ZoneInfo(_WINTER[name]).utcoffset(day) or timedelta() for day in seasons}
    return any(zone.utcoffset(day) in meanings for day in seasons)


def _plain(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).lower().replace("−", "-").split())


@lru_cache(maxsize=256)
def _zone(name: str) -> tzinfo | None:
    if name and (offset := _OFFSET.fullmatch(name)):
        ahead = timedelta(hours=int(offset[2] or 0), minutes=int(offset[3] or 0))
        return timezone(-ahead if offset[1] == "-" else ahead) if ahead else UTC
    if name in _CERTAIN:
        return timezone(timedelta(hours=_CERTAIN[name]))
    if name.endswith(" time") and name not in _DOUBTFUL:  # Such as "Berlin time".
        city = name.removesuffix(" time").replace(" ", "_")
        keys = [key for plain, key in _iana_keys().items() if plain.endswith(f"/{city}")]
        return ZoneInfo(keys[0]) if len(keys) == 1 else None
    return ZoneInfo(key) if "/" in name and (key := _iana_keys().get(name)) else None


@cache
def _iana_keys() -> dict[str, str]:
    return {key.lower(): key for key in available_timezones()}

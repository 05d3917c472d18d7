"""What the name of an antenna, an array or a relay stands for. Only this module reads "A+B"."""

import re
from collections.abc import Iterable, Mapping
from fnmatch import fnmatchcase
from functools import lru_cache, partial
from typing import NamedTuple


class Aperture(NamedTuple):
    """What a service is booked on: one antenna, or an array that takes all its `members` at once."""

    name: str
    relay: str
    members: tuple[str, ...]


class Equipment:
    """The apertures that a windows table speaks of. An array is the same in any spelling."""

    def __init__(self, relay_by_antenna: Mapping[str, str]) -> None:
        self._by_members: dict[tuple[str, ...], Aperture] = {}
        for name, relay in relay_by_antenna.items():
            self._by_members.setdefault(members(name), Aperture(name, relay, members(name)))
        self.apertures = list(self._by_members.values())
        self.antennas = sorted({member for group in self._by_members for member in group})
        self.names = {*self.antennas, *relay_by_antenna, *relay_by_antenna.values()}
        self._named: dict[str, frozenset[Aperture]] = {}

    def aperture(self, name: str) -> Aperture:
        """The aperture of this name. One that has no window is on the relay that its name tells of."""
        return self._by_members.get(members(name)) or Aperture(name, relay_in(name), members(name))

    def named(self, name: str) -> frozenset[Aperture]:
        """The aperture of this name, and all on the relay or station of this name. A star stands for any text."""
        if name not in self._named:
            own = [one for one in self.apertures if one.relay == name or one.members == members(name)]
            if not own and "*" in name:
                fits = partial(fnmatchcase, pat=re.sub(r"[\[?]", r"[\g<0>]", name))
                own = [one for one in self.apertures if fits(one.name) or fits(one.relay)]
            self._named[name] = frozenset(own)
        return self._named[name]

    def allows(self, names: Iterable[str], aperture: Aperture) -> bool:
        """Whether a request's list of antennas takes in this aperture. An empty list takes any."""
        return not names or any(aperture in self.named(name) for name in names)

    def antennas_of(self, name: str) -> list[str]:
        """The single antennas that an antenna, a relay or an array comes down to; none if a part is unknown."""
        if name in self.antennas:
            return [name]
        if found := {member for one in self.named(name) for member in one.members}:
            return sorted(found)
        parts = [self.antennas_of(part) for part in members(name) if part != name]
        return sorted({member for part in parts for member in part}) if all(parts) else []


@lru_cache(maxsize=4096)
def members(antenna: str) -> tuple[str, ...]:
    """The single antennas that a name stands for, sorted: the array "B+A" is ("A", "B")."""
    parts = {part.strip() for part in antenna.split("+")}
    return (antenna,) if "" in parts else tuple(sorted(parts))


def relay_in(antenna: str) -> str:
    """The relay that a name such as "East/SA1" tells of, where no table says. Any other antenna is its own relay."""
    return antenna.rpartition("/")[0] or antenna

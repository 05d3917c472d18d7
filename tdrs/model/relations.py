"""What ties requests together: one follows another, at most one of some is served, or a row's pieces keep apart."""

import itertools
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from tdrs.model.requests import Request, copies_of, stands_for_many
from tdrs.model.series import Place, period_text, series_of
from tdrs.support.errors import Fault
from tdrs.support.wording import listed, quoted, suggestion


class Follows(NamedTuple):
    """The follower is served only if the leader is, and first starts between two lags after the leader's last end."""

    leader: str
    follower: str
    min_lag_s: int
    max_lag_s: int | None


@dataclass(frozen=True, eq=False)
class AtMostOne:
    """The requests of one `one_of` label, and of one occurrence if they are series.

    Groups are compared by identity, so that a large one is as quick to look up as a small one.
    """

    label: str
    members: tuple[str, ...]


class LeastGap(NamedTuple):
    """Any two pieces of a row, over all its occurrences and copies, lie at least this far apart."""

    row: str
    spacecraft: str
    min_gap_s: int


class Relations:
    """Those among the requests of a horizon. A leader or an alternative may be an occurrence that lies outside it."""

    def __init__(self, rows: Sequence[Request], requests: Sequence[Request]) -> None:
        """`requests` are those that the `rows` stand for."""
        self._rows = {row.id: row for row in rows}
        self.requests: dict[str, Request] = {}  # Every one that leads, follows or has alternatives.
        self.follows = {one.id: self._follows(one) for one in requests if one.after}  # By the follower.
        self.followers: dict[str, list[Follows]] = defaultdict(list)  # By the leader.
        for link in self.follows.values():
            self.followers[link.leader].append(link)
        self.groups = self._groups(rows, requests)
        self.group_of = {member: group for group in self.groups for member in group.members}
        self.least_gaps = {
            row.id: LeastGap(row.id, row.spacecraft, row.min_gap_s)
            for row in rows
            if row.min_gap_s is not None and self._place(row.id).number is None
        }

    def __bool__(self) -> bool:
        return bool(self.follows or self.groups or self.least_gaps)

    def least_gap_for(self, request: str, spacecraft: str) -> LeastGap | None:
        """The id may be that of an occurrence which was flown before the horizon."""
        found = self.least_gaps.get(self._place(request).row) if self.least_gaps else None
        return found if found and found.spacecraft == spacecraft else None

    def leaders_of(self, name: str) -> Iterator[str]:
        """Its leader, that one's leader, and so on."""
        while link := self.follows.get(name):
            yield (name := link.leader)

    def with_leaders(self, names: Iterable[str]) -> set[str]:
        found: set[str] = set()
        for name in names:
            found.update(
                itertools.takewhile(lambda one: one not in found, itertools.chain([name], self.leaders_of(name)))
            )
        return found

    def with_followers(self, names: Iterable[str]) -> list[str]:
        """These, and all that depend on them, each after its leader."""
        found = list(dict.fromkeys(names))
        seen = set(found)
        for name in found:  # It grows as it is read.
            found += [link.follower for link in self.followers.get(name, ()) if link.follower not in seen]
            seen.update(link.follower for link in self.followers.get(name, ()))
        return found

    def relatives_of(self, name: str) -> list[str]:
        """Its leader, its followers and its alternatives."""
        leaders = [self.follows[name].leader] if name in self.follows else []
        members = self.group_of[name].members if name in self.group_of else ()
        return [
            *leaders,
            *(link.follower for link in self.followers.get(name, ())),
            *(one for one in members if one != name),
        ]

    def with_relatives(self, names: Iterable[str]) -> set[str]:
        """A large group of alternatives is gone through only once."""
        found, groups = set(names), set()
        for name in list(found):
            found.update([self.follows[name].leader] if name in self.follows else ())
            found.update(link.follower for link in self.followers.get(name, ()))
            if group := self.group_of.get(name):
                groups.add(group)
        return found.union(*(group.members for group in groups))

    def with_alternatives(self, names: Iterable[str]) -> list[str]:
        """Each is followed by its alternatives, and no name comes twice."""
        found: dict[str, None] = {}
        for name in names:
            if name not in found:
                found[name] = None
                found |= dict.fromkeys(self.group_of[name].members if name in self.group_of else ())
        return list(found)

    def among(self, requests: Sequence[Request]) -> list[Request]:
        """Some requests as a table of their own, in which only their links to each other are left."""
        names, found = {request.id for request in requests}, []
        for request in requests:
            link, group = self.follows.get(request.id), self.group_of.get(request.id)
            one = replace(request, after=link.leader) if link and link.leader in names else without_leader(request)
            found.append(replace(one, one_of=group.members[0] if group else "") if one.one_of else one)
        return found

    def _place(self, name: str) -> Place:
        """An id only tells of an occurrence if there is such a series."""
        place = Place.of(name)
        return place if (row := self._rows.get(place.row)) and stands_for_many(row) else Place(name)

    def _request_at(self, place: Place) -> Request | None:
        if found := self._rows.get(str(place)):
            return found
        copies = copies_of(self._rows[place.row], place.number) if place.number and place.row in self._rows else []
        return next((one for one in copies if one.id == str(place)), None)

    def _follows(self, follower: Request) -> Follows:
        own, leader = self._place(follower.id), self._place(follower.after)
        row = self._rows.get(leader.row)
        if row and stands_for_many(row):
            number = leader.number or (own.number if row.every_s else 1)
            leader = Place(row.id, number, leader.copy or (own.copy if row.count > 1 else None))
        self.requests[follower.id] = follower
        if str(leader) not in self.requests and (found := self._request_at(leader)):
            self.requests[found.id] = found
        return Follows(str(leader), follower.id, follower.min_lag_s, follower.max_lag_s)

    def _groups(self, rows: Sequence[Request], requests: Sequence[Request]) -> list[AtMostOne]:
        series, members = defaultdict(list), defaultdict[tuple[str, int], dict[str, Request]](dict)
        for row in rows:
            if row.one_of and row.every_s:
                series[row.one_of].append(row)
        for request in requests:
            if request.one_of:
                members[request.one_of, self._place(request.id).number or 1][request.id] = request
        for (name, number), own in members.items():
            own |= {one.id: one for row in series[name] for one in copies_of(row, number) if one.id not in own}
            self.requests |= own
        return [AtMostOne(name, tuple(own)) for (name, _), own in members.items() if len(own) > 1]


def without_leader(request: Request) -> Request:
    return replace(request, after="", min_lag_s=0, max_lag_s=None) if request.after else request


def relation_faults(rows: Sequence[Request]) -> Iterator[tuple[Request, Fault]]:
    """What is wrong with how some rows are linked, each with the row that it is in."""
    if not (linked := [row for row in rows if row.after or row.one_of]):
        return
    by_id, first_by_label = {row.id: row for row in rows}, dict[str, Request]()

    def row_of(name: str) -> Request | None:
        """An occurrence that has a row of its own still belongs to its series."""
        series = by_id.get(series_of(name))
        return series if series and stands_for_many(series) else by_id.get(name)

    for row in linked:
        own = row_of(row.id) or row
        if row.after and (fault := _leader_fault(row, own, row_of(row.after), by_id)):
            yield row, fault
        if row.one_of and (first := first_by_label.setdefault(row.one_of, own)).every_s != own.every_s:
            yield row, _unlike_periods(own, first, f"both are in the one_of group {quoted(row.one_of)}", "one_of")
    for cycle in _cycles(
        {row.id: leader.id for row in linked if (leader := by_id.get(row.after) or row_of(row.after))}
    ):
        cause = f"after forms a cycle through {listed([*map(quoted, cycle)])}"
        yield by_id[cycle[0]], Fault(cause, "Leave it empty in the request that comes first.", field="after")


def _leader_fault(row: Request, own: Request, leader: Request | None, ids: Collection[str]) -> Fault | None:
    """`own` is the row itself, or its series."""
    names = f"{quoted(row.id)} must follow {quoted(row.after)}"
    if leader is None:
        return Fault(
            f"{names}, but there is no such request", suggestion(row.after, ids), code="unknown_name", field="after"
        )
    if leader.is_need:
        return Fault(f"{names}, which is a standing need and so never ends", "Name an ordinary request.", field="after")
    if leader.is_every_pass:
        cause = f"{names}, whose passes come and go with the orbits"
        return Fault(cause, "Name a request that does not repeat on every pass.", field="after")
    place = Place.of(row.after) if row.after != leader.id else Place(row.after)
    if place.number is None and leader.every_s and leader.every_s != own.every_s:
        return _unlike_periods(own, leader, "the first must follow the second", "after")
    if place.copy is None and leader.count not in (1, own.count):
        cause = f"{names}, which has {leader.count} copies, so it is not clear which one is meant"
        return Fault(cause, f"Give both the same count, or name one copy, such as {leader.id}#1.1.", field="after")
    if place.copy is not None and not (leader.count > 1 and 1 <= place.copy <= leader.count):
        return Fault(f"{names}, but there is no such copy", "Check its count.", code="unknown_name", field="after")
    return None


def _unlike_periods(one: Request, other: Request, relation: str, field: str) -> Fault:
    def period(row: Request) -> str:
        return f"repeats {period_text(row.every_s)}" if row.every_s else "does not repeat"

    cause = f"{quoted(one.id)} {period(one)} and {quoted(other.id)} {period(other)}, but {relation}"
    advice = f", or name one occurrence, such as {other.id}#1" if field == "after" else ""
    return Fault(cause, f"Give both the same period{advice}.", field=field)


def _cycles(leader_of: Mapping[str, str]) -> Iterator[list[str]]:
    done: set[str] = set()
    for first in leader_of:
        name, steps = first, dict[str, int]()
        while name in leader_of and name not in done and name not in steps:
            steps[name] = len(steps)
            name = leader_of[name]
        if name in steps:
            yield list(steps)[steps[name] :]
        done.update(steps)

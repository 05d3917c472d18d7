"""How a mount follows a target across the sky. Windows and pointing files both come from here, so they agree.

A mount can point one way on each turn of its cable, and again when flipped over. In each such pose it can follow the
target for some *legs*. Its course is the chain of legs, with a *slew* between each two, that loses the least time.
Times are seconds from the start of the target's track, which has a sample for each.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tdrs.model.mounts import Mount, Travel
from tdrs.model.spans import Span, merged
from tdrs.support.arrays import Floats

UNLIMITED_DEG_S = 720  # Enough to unwind between two samples.
SPARE_DEG_S = 0.0002  # So that angles still keep to the rate when they are rounded to four places.
SLACK_DEG = 0.02  # A window's edge is found without UT1, so it may lie this far beyond an equal limit of elevation.
LEGS_BACK = 12  # How many earlier legs a slew may come from. Only a window of many days has more.


class Course(NamedTuple):
    """The angles of the mount's axes at each second, how far it then points from the target, and its contacts."""

    azimuth_deg: Floats
    elevation_deg: Floats
    off_target_deg: Floats
    contacts: list[Span]


class _Leg(NamedTuple):
    """The mount's azimuth is the target's plus `offset_deg`, which is an odd number of half turns if it is flipped."""

    start_s: int
    end_s: int
    offset_deg: int

    @property
    def is_flipped(self) -> bool:
        return self.offset_deg % 360 != 0


class _Cost(NamedTuple):
    """In order of importance. The last two choose the plainest pose to start in."""

    lost_s: int
    off_target_deg: float
    starts_flipped: bool
    from_south_deg: float


class _Chain(NamedTuple):
    """Legs that are cut to leave time for the slews, and those of the slews that keep contact."""

    cost: _Cost
    legs: tuple[_Leg, ...]
    slews_in_contact: tuple[Span, ...] = ()


def course_of(mount: Mount, azimuth_deg: Floats, elevation_deg: Floats) -> Course:
    """Whatever the target does, the course is continuous and keeps to the mount's travel and rate."""
    return _Steering(mount, azimuth_deg, elevation_deg).course()


class _Steering:
    def __init__(self, mount: Mount, azimuth_deg: Floats, elevation_deg: Floats) -> None:
        self._mount, self._end_s = mount, len(azimuth_deg) - 1
        self._azimuth_deg, self._elevation_deg = np.unwrap(azimuth_deg, period=360), elevation_deg
        self._rate_deg_s = (mount.max_azimuth_rate_deg_s or UNLIMITED_DEG_S) - SPARE_DEG_S
        self._is_too_fast = np.abs(np.diff(self._azimuth_deg)) > self._rate_deg_s
        a_turn_to_spare = (self._azimuth_deg.min() - 360, self._azimuth_deg.max() + 360)
        self._travel_deg: Travel = mount.azimuth_range_deg or a_turn_to_spare

    def course(self) -> Course:
        chain = self._best_chain()
        legs, slews = (chain.legs, chain.slews_in_contact) if chain else ((self._resting_place(),), ())
        azimuth_deg, elevation_deg = self._azimuths_deg(legs), self._elevations_deg(legs)
        ends = [(0, legs[0].start_s), (legs[-1].end_s, self._end_s)] if self._mount.can_flip else []
        for start_s, end_s in (*slews, *ends):
            during = slice(start_s, end_s + 1)
            elevation_deg[during] = self._nearest_elevations_deg(azimuth_deg[during], during)
        contacts = merged([*((leg.start_s, leg.end_s) for leg in legs), *slews]) if chain else []
        off_target_deg = self._off_target_deg(azimuth_deg, elevation_deg, slice(None))
        return Course(azimuth_deg, elevation_deg, off_target_deg, contacts)

    def _legs(self) -> Iterator[_Leg]:
        (least_deg, most_deg), (lowest_deg, highest_deg) = self._travel_deg, self._mount.elevation_range_deg
        step_deg = 180 if highest_deg > 90 else 360
        first = math.ceil((least_deg - self._azimuth_deg.max()) / step_deg)
        last = math.floor((most_deg - self._azimuth_deg.min()) / step_deg)
        for offset_deg in range(first * step_deg, last * step_deg + 1, step_deg):
            azimuth_deg = self._azimuth_deg + offset_deg
            elevation_deg = 180 - self._elevation_deg if offset_deg % 360 else self._elevation_deg
            reaches = (least_deg <= azimuth_deg) & (azimuth_deg <= most_deg)
            reaches &= (lowest_deg - SLACK_DEG <= elevation_deg) & (elevation_deg <= highest_deg + SLACK_DEG)
            follows = reaches[:-1] & reaches[1:] & ~self._is_too_fast
            edges_s = np.flatnonzero(np.diff(follows, prepend=False, append=False))
            yield from (_Leg(start_s, end_s, offset_deg) for start_s, end_s in edges_s.reshape(-1, 2).tolist())

    def _best_chain(self) -> _Chain | None:
        """For each leg in turn, the best chain that ends with it either starts there or continues an earlier one."""
        chains: list[_Chain] = []
        for leg in sorted(self._legs(), key=lambda leg: leg.end_s):
            middle_deg = self._azimuth_deg[leg.start_s : leg.end_s + 1].mean() + leg.offset_deg
            lost_s = self._end_s - (leg.end_s - leg.start_s)
            alone = _Chain(_Cost(lost_s, 0, leg.is_flipped, abs(middle_deg - 180)), (leg,))
            continued = (self._continued(chain, leg) for chain in chains[-LEGS_BACK:])
            chains.append(min([alone, *filter(None, continued)]))
        return min(chains, default=None)

    def _continued(self, chain: _Chain, leg: _Leg) -> _Chain | None:
        *earlier, last = chain.legs
        if last.end_s >= leg.end_s or (slew := self._shortest_slew(last, leg)) is None:
            return None
        leave_s, join_s = slew
        legs = (*earlier, last._replace(end_s=leave_s), leg._replace(start_s=join_s))
        cost = chain.cost._replace(lost_s=chain.cost.lost_s - (leg.end_s - last.end_s))
        if (miss_deg := self._miss_in_keyhole_deg(*legs[-2:])) is None:
            return _Chain(cost._replace(lost_s=cost.lost_s + join_s - leave_s), legs, chain.slews_in_contact)
        cost = cost._replace(off_target_deg=max(cost.off_target_deg, round(miss_deg, 2)))
        return _Chain(cost, legs, (*chain.slews_in_contact, slew))

    def _shortest_slew(self, old: _Leg, new: _Leg) -> Span | None:
        """Of several that are as short, the middle one, which centres it on a keyhole."""
        leaves_s, joins_s = np.arange(old.start_s + 1, old.end_s + 1), np.arange(new.start_s, new.end_s)
        from_deg, to_deg = self._azimuth_deg[leaves_s] + old.offset_deg, self._azimuth_deg[joins_s] + new.offset_deg
        # On a leg the target is slower than the mount, so once it is within reach, either way round, it stays so.
        first_in_reach = [
            np.searchsorted(self._rate_deg_s * joins_s + way * to_deg, self._rate_deg_s * leaves_s + way * from_deg)
            for way in (-1, 1)
        ]
        arrivals_s = np.maximum(new.start_s + np.maximum(*first_in_reach), leaves_s + 1)
        lengths_s = np.where(arrivals_s < new.end_s, arrivals_s - leaves_s, math.inf)
        if lengths_s.min() == math.inf:
            return None
        shortest = np.flatnonzero(lengths_s == lengths_s.min())
        chosen = shortest[len(shortest) // 2]
        return int(leaves_s[chosen]), int(arrivals_s[chosen])

    def _miss_in_keyhole_deg(self, old: _Leg, new: _Leg) -> float | None:
        """How far a mount that flips points from the target as it slews through a keyhole. None if contact is lost.

        A slew that misses by more than the keyhole's radius is no crossing of it, but an unwinding.
        """
        in_keyhole_s = old.end_s + np.flatnonzero(self._is_too_fast[old.end_s : new.start_s])
        if not self._mount.can_flip or not len(in_keyhole_s):
            return None
        radius_deg = 90 - self._elevation_deg[[in_keyhole_s[0], in_keyhole_s[-1] + 1]].min()
        during = slice(old.end_s, new.start_s + 1)
        ends_deg = self._azimuth_deg[old.end_s] + old.offset_deg, self._azimuth_deg[new.start_s] + new.offset_deg
        azimuth_deg = np.linspace(*ends_deg, during.stop - during.start)
        miss_deg = self._off_target_deg(azimuth_deg, self._nearest_elevations_deg(azimuth_deg, during), during).max()
        return float(miss_deg) if miss_deg <= radius_deg else None

    def _resting_place(self) -> _Leg:
        """For a target that it can never follow, a leg of no length on the turn that comes nearest."""
        middle_s = self._end_s // 2
        turns = round((sum(self._travel_deg) / 2 - self._azimuth_deg[middle_s]) / 360)
        return _Leg(middle_s, middle_s, 360 * turns)

    def _azimuths_deg(self, legs: tuple[_Leg, ...]) -> Floats:
        """It turns evenly between the legs. Before the first and after the last, it comes as near as it can."""
        known_deg = np.full(self._end_s + 1, np.nan)
        for start_s, end_s, offset_deg in legs:
            during = slice(start_s, end_s + 1)
            known_deg[during] = np.clip(self._azimuth_deg[during] + offset_deg, *self._travel_deg)
        for time_s, leg, nearest_s in ((0, legs[0], legs[0].start_s), (self._end_s, legs[-1], legs[-1].end_s)):
            reach_deg = self._rate_deg_s * abs(time_s - nearest_s)
            wanted_deg = np.clip(self._azimuth_deg[time_s] + leg.offset_deg, *self._travel_deg)
            known_deg[time_s] = np.clip(wanted_deg, known_deg[nearest_s] - reach_deg, known_deg[nearest_s] + reach_deg)
        known_s = np.flatnonzero(~np.isnan(known_deg))
        azimuth_deg: Floats = np.interp(np.arange(self._end_s + 1), known_s, known_deg[known_s])
        return azimuth_deg

    def _elevations_deg(self, legs: tuple[_Leg, ...]) -> Floats:
        """The target's, or its mirror image. Between two legs the mount passes evenly from one to the other."""
        edges_s = [edge_s for leg in legs for edge_s in (leg.start_s, leg.end_s)]
        flipped = np.interp(np.arange(self._end_s + 1), edges_s, np.repeat([leg.is_flipped for leg in legs], 2))
        elevation_deg: Floats = self._elevation_deg + flipped * (180 - 2 * self._elevation_deg)
        return np.clip(elevation_deg, *self._mount.elevation_range_deg)

    def _nearest_elevations_deg(self, azimuth_deg: Floats, during: slice) -> Floats:
        """Those that point nearest to the target from some azimuths, over the top if need be."""
        ahead, up = self._target_seen_from(azimuth_deg, during)
        elevation_deg: Floats = 90 - np.degrees(np.arctan2(ahead, up))
        return np.clip(elevation_deg, *self._mount.elevation_range_deg)

    def _off_target_deg(self, azimuth_deg: Floats, elevation_deg: Floats, during: slice) -> Floats:
        ahead, up = self._target_seen_from(azimuth_deg, during)
        cosine = ahead * np.cos(np.radians(elevation_deg)) + up * np.sin(np.radians(elevation_deg))
        angle_deg: Floats = np.degrees(np.arccos(np.clip(cosine, -1, 1)))
        return angle_deg

    def _target_seen_from(self, azimuth_deg: Floats, during: slice) -> tuple[Floats, Floats]:
        """The parts of the target's direction that lie along some azimuths, and upward."""
        aside, elevation = np.radians(self._azimuth_deg[during] - azimuth_deg), np.radians(self._elevation_deg[during])
        return np.cos(elevation) * np.cos(aside), np.sin(elevation)

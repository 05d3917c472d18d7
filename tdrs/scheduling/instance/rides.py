"""Rides: a whole pass that is already booked in one band carries the spacecraft's other bands at no cost."""

from collections.abc import Mapping

from tdrs.model.plan import Piece, Plan
from tdrs.model.problem import Problem
from tdrs.model.shared_passes import Pass, shared_band
from tdrs.scheduling.instance.jobs import Mode, Resource, Use
from tdrs.scheduling.instance.tariffs import FREE


class Rides:
    """The first piece on a pass is its *host*, which holds the antenna and the link, and pays.

    A rider holds only a resource of its spacecraft and band, which the solvers take for an antenna. Its overheads must
    lie within the host's.
    """

    def __init__(self, problem: Problem, fixed: Plan, first_resource: int) -> None:
        self._problem = problem
        keys = [(spacecraft, band) for spacecraft, bands in problem.sharing_bands.items() for band in bands]
        self.resources = [Resource(f"{spacecraft} in {band}", 1, True) for spacecraft, band in keys]
        self._numbers: Mapping[tuple[str, str], int] = {key: number for number, key in enumerate(keys, first_resource)}
        self._on_pass: dict[Pass, list[Piece]] = {}
        for piece in sorted(fixed, key=self.hosting_order) if keys else ():
            self.add(piece)

    def __bool__(self) -> bool:
        return bool(self._on_pass)

    def hosting_order(self, piece: Piece) -> tuple[int, int]:
        """The piece that holds its antenna and its link longest makes the best host."""
        from_s, until_s = self._problem.held_s(piece)
        return from_s - until_s, self._handover_s(piece)

    def add(self, piece: Piece) -> None:
        """Note a piece that will stay where it is."""
        if self._problem.can_share_passes and shared_band(self._problem, piece):
            self._on_pass.setdefault(Pass.of(piece), []).append(piece)

    def host_of(self, piece: Piece) -> Piece | None:
        """The piece on which one that is noted rides, or on which a new one would."""
        problem = self._problem
        if not (booked := self._on_pass.get(Pass.of(piece))):
            return None
        host, band = booked[0], shared_band(problem, piece)
        in_its_band = [one for one in booked if shared_band(problem, one) == band]
        if piece == host or in_its_band not in ([], [piece]) or (piece.spacecraft, band) not in self._numbers:
            return None
        (host_from_s, host_until_s), (from_s, until_s) = problem.held_s(host), problem.held_s(piece)
        has_antenna = host_from_s <= from_s and until_s <= host_until_s
        has_link = self._handover_s(host) <= self._handover_s(piece) and piece.end_s <= host.end_s
        return host if has_antenna and has_link else None

    def riding(self, piece: Piece, mode: Mode, host: Mode, link: int | None) -> Mode:
        """A rider's mode. A quota that does not count the host counts the rider, at the full price."""
        own = (use for use in mode.uses[mode.antenna_count :] if use.resource != link)
        quotas = tuple(row for row in mode.quotas if row not in host.quotas)
        has_budget = any(self._problem.quotas[row].max_cost is not None for row in quotas)
        return mode._replace(
            uses=(Use(self._numbers[piece.spacecraft, shared_band(self._problem, piece)]), *own),
            antenna_count=1,
            quotas=quotas,
            tariff=mode.tariff if has_budget else FREE,
        )

    def _handover_s(self, piece: Piece) -> int:
        request = self._problem.request_by_id.get(piece.request)
        return request.handover_s if request else 0

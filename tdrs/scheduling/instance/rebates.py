"""An agreed place has a fee that is paid even if it goes, so keeping it costs only the rest of its price."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator

from tdrs.model.fees import Fee
from tdrs.model.plan import Piece, Plan
from tdrs.model.problem import Problem
from tdrs.model.requests import Request
from tdrs.scheduling.instance.jobs import Mode, Slot
from tdrs.scheduling.instance.tariffs import Tariff, in_millionths


class Rebates:
    """For the agreed places that no `fixed` piece uses. The allowances take their fees as spent."""

    def __init__(self, problem: Problem, fixed: Plan) -> None:
        self._on_link: dict[tuple[str, str], list[Fee]] = defaultdict(list)
        for fee in (one for one in problem.agreements if one.amount):
            self._on_link[fee.piece.spacecraft, fee.piece.antenna].append(fee)
        for piece in fixed if self._on_link else ():
            if own := self._on_link.get((piece.spacecraft, piece.antenna)):
                own[:] = [fee for fee in own if not fee.is_used_by(piece)]

    def __bool__(self) -> bool:
        return bool(self._on_link)

    def mode_for(self, piece: Piece, mode: Mode) -> Mode:
        for fee in self._on_link.get((piece.spacecraft, piece.antenna), ()):
            if fee.is_used_by(piece) and mode.is_whole:
                rest = mode.tariff.price(piece.length_s) - in_millionths(fee.spared_by(piece))
                return mode._replace(tariff=Tariff(per_contact=max(0, rest)))
            if fee.is_used_by(piece) and piece.length_s <= fee.piece.length_s:
                agreed = (fee.terms.price_per_contact, fee.terms.price_per_min)
                rebates = (math.floor(fee.share * in_millionths(price)) for price in agreed)
                rests = (max(0, price - rebate) for price, rebate in zip(mode.tariff, rebates, strict=True))
                return mode._replace(tariff=Tariff(*rests))
        return mode

    def applied_to(self, request: Request, slots: Iterable[Slot]) -> Iterator[Slot]:
        """An agreed pass is cheaper. An agreed part of a window becomes a cheaper slot beside the whole."""
        handover_s = request.handover_s
        for slot in slots:
            parts = [slot]
            if not slot.mode.is_whole:
                yield slot
                agreed = (fee.piece for fee in self._on_link.get((request.spacecraft, slot.mode.antenna), ()))
                parts = [
                    slot.between(one.start_s + handover_s, one.end_s) for one in agreed if one.request == request.id
                ]
            for start_s, end_s, mode in (part for part in parts if part.length_s > 0):
                piece = Piece(request.id, request.spacecraft, mode.antenna, start_s - handover_s, end_s)
                yield Slot(start_s, end_s, self.mode_for(piece, mode))

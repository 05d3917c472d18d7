"""What a provider charges for an agreed place that is given up."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from tdrs.model.plan import Piece, Terms
from tdrs.model.prices import PRICE_DIGITS
from tdrs.model.rules import ORBIT_DRIFT_S


class Fee(NamedTuple):
    """An `amount` for giving up a piece that was agreed on some terms."""

    piece: Piece
    terms: Terms
    amount: float

    @property
    def share(self) -> float:
        """Of the agreed price."""
        price = self.terms.price(self.piece.length_s)
        return self.amount / price if price else 0

    def is_used_by(self, piece: Piece) -> bool:
        """Whether a piece is still in the agreed place. It may have followed its orbit, or be longer or shorter."""
        agreed, terms = self.piece, self.terms
        if (piece.spacecraft, piece.antenna) != (agreed.spacecraft, agreed.antenna):
            return False
        if piece.end_s <= agreed.start_s or agreed.end_s <= piece.start_s:
            return False
        if terms.is_whole_pass:
            return piece.request == agreed.request or bool(terms.band)
        early_s, late_s = agreed.start_s - piece.start_s, piece.end_s - agreed.end_s
        return piece.request == agreed.request and (max(early_s, late_s) < ORBIT_DRIFT_S or min(early_s, late_s) >= 0)

    def spared_by(self, piece: Piece) -> float:
        """How much of it a piece spares. One that is cut short leaves the fee for the minutes that it gives up."""
        if not self.is_used_by(piece):
            return 0
        cut_s = self.piece.length_s - piece.length_s
        is_broken_off = piece.start_s == self.piece.start_s and cut_s > ORBIT_DRIFT_S
        is_cut = is_broken_off if self.terms.is_whole_pass else cut_s > 0
        return round(self.share * self.terms.price(piece.length_s), PRICE_DIGITS) if is_cut else self.amount

    def as_json(self) -> dict[str, Any]:
        place = {name: getattr(self.piece, name) for name in ("request", "spacecraft", "antenna", "start_s", "end_s")}
        return {"piece": place, "terms": self.terms._asdict(), "amount": self.amount}

    @classmethod
    def from_json(cls, content: Mapping[str, Any]) -> "Fee":
        terms = Terms(**content["terms"])
        terms = terms._replace(providers=tuple(terms.providers), rate_steps=())
        return cls(Piece(**content["piece"]), terms, content["amount"])


class Cancellation(NamedTuple):
    """A booking left its agreed `piece` at some time. The `amount` is None until the network has been read for it.

    It `is_told` once the provider has been sent the change, and `is_waived` while the facts say that no fee is due.
    `agreement` is the id of the fact by which the piece was agreed.
    """

    piece: Piece
    terms: Terms
    time_s: int | None
    amount: float | None = None
    is_told: bool = False
    is_waived: bool = False
    agreement: str = ""

    @property
    def fee(self) -> Fee:
        return Fee(self.piece, self.terms, 0 if self.is_waived else self.amount or 0)

    def is_made_good_by(self, piece: Piece) -> bool:
        return bool(self.amount and Fee(self.piece, self.terms, self.amount).spared_by(piece) == self.amount)

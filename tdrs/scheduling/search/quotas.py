"""What the quotas still allow. A slot is cut wherever a span begins or ends, so all its pieces count alike."""

from tdrs.scheduling.compiled.arrays import Record
from tdrs.scheduling.compiled.compiler import compiled, inlined, wide
from tdrs.scheduling.instance.tariffs import MINUTE_S
from tdrs.scheduling.search.journal import edit_allowance
from tdrs.scheduling.search.records import FAR_S
from tdrs.scheduling.search.state import State, Tables


@inlined
def affordable_s(tables: Tables, state: State, slot: Record, new_pieces: int) -> int:
    """How much more service the quotas allow in a slot, with one new piece or with none."""
    return _left_s(tables, state, wide(slot.quota_set), wide(new_pieces)) if slot.has_quotas else FAR_S


@inlined
def charge(tables: Tables, state: State, slot: Record, pieces: int, length_s: int, cost: int) -> None:
    """Charge a change to the slot's quotas. Negative amounts are refunded."""
    if slot.has_quotas:
        _charge(tables, state, wide(slot.quota_set), wide(pieces), wide(length_s), wide(cost))


@compiled
def _left_s(tables: Tables, state: State, index: int, new_pieces: int) -> int:
    quota_set, left_s = tables.quota_sets[index], FAR_S
    tariff = tables.tariffs[quota_set.tariff]
    for place in range(quota_set.first, quota_set.end):
        allowance = state.allowances[tables.quota_spans[place]]
        spare = allowance.cost - new_pieces * tariff.per_contact
        if allowance.pieces < new_pieces or spare < 0:
            return 0
        if tariff.per_min:
            left_s = min(left_s, MINUTE_S * min(spare // tariff.per_min, FAR_S) - new_pieces * quota_set.handover_s)
        left_s = min(left_s, allowance.service_s - new_pieces * quota_set.handover_s)
    return max(0, left_s)


@compiled
def _charge(tables: Tables, state: State, index: int, pieces: int, length_s: int, cost: int) -> None:
    quota_set = tables.quota_sets[index]
    for place in range(quota_set.first, quota_set.end):
        allowance = edit_allowance(state, tables.quota_spans[place])
        allowance.pieces -= pieces
        allowance.cost -= cost
        allowance.service_s -= length_s + pieces * quota_set.handover_s

"""What the quotas still allow. A slot is cut wherever a span begins or ends, so all its pieces count alike."""

from tdrs.scheduling.search.compiler import compiled, inlined, wide
from tdrs.scheduling.search.journal import edit_allowance
from tdrs.scheduling.search.records import FAR_S, NO_QUOTAS, Record
from tdrs.scheduling.search.state import State, Tables


@inlined
def affordable_s(tables: Tables, state: State, slot: Record, new_pieces: int) -> int:
    """How much more service the quotas allow in a slot, with one new piece or with none."""
    return FAR_S if slot.quota_set == NO_QUOTAS else _left_s(tables, state, wide(slot.quota_set), wide(new_pieces))


@inlined
def charge(tables: Tables, state: State, slot: Record, pieces: int, length_s: int) -> None:
    """What is negative is given back."""
    if slot.quota_set != NO_QUOTAS:
        _charge(tables, state, wide(slot.quota_set), wide(pieces), wide(length_s))


@compiled
def _left_s(tables: Tables, state: State, index: int, new_pieces: int) -> int:
    quota_set, left_s = tables.quota_sets[index], FAR_S
    for place in range(quota_set.first, quota_set.end):
        allowance = state.allowances[tables.quota_spans[place]]
        if allowance.pieces < new_pieces:
            return 0
        left_s = min(left_s, allowance.service_s - new_pieces * quota_set.handover_s)
    return max(0, left_s)


@compiled
def _charge(tables: Tables, state: State, index: int, pieces: int, length_s: int) -> None:
    quota_set = tables.quota_sets[index]
    for place in range(quota_set.first, quota_set.end):
        allowance = edit_allowance(state, tables.quota_spans[place])
        allowance.pieces -= pieces
        allowance.service_s -= length_s + pieces * quota_set.handover_s

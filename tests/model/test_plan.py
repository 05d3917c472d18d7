from hypothesis import given
from hypothesis import strategies as st

from tdrs.model.plan import by_request, requests_that_differ
from tests.support import piece

PLANS = st.lists(st.builds(piece, st.sampled_from("abc"), st.integers(0, 1), st.just(60)), max_size=6)


@given(PLANS, PLANS)
def test_requests_differ_by_their_pieces_whatever_the_order_and_twins_count_twice(old, new):
    before, after = by_request(old), by_request(new)
    assert requests_that_differ(old, new) == {name for name in "abc" if before.get(name) != after.get(name)}

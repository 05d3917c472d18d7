"""The free time of one resource."""

import random

import pytest

from tdrs.model.spans import gaps_between, merged
from tdrs.scheduling.instance.timeline import Timeline


@pytest.mark.parametrize("seed", range(10))
def test_gaps_stay_right_as_spans_that_touch_are_added_and_removed(seed):
    draw, timeline, held = random.Random(seed), Timeline(), set()
    for _ in range(100):
        start_s = 10 * draw.randrange(10)
        span = (start_s, start_s + 10)
        (timeline.remove if span in held else timeline.add)(*span, "owner")
        held ^= {span}
        with_overheads = merged((from_s - 2, until_s + 3) for from_s, until_s in held)
        assert timeline.gaps([(5, 95)], before_s=3, after_s=2, shortest_s=1) == gaps_between(with_overheads, 5, 95)


def test_spans_that_overlap_leave_no_gap_between_them():
    timeline = Timeline()
    timeline.add(10, 50, "long")
    timeline.add(20, 30, "inside")
    assert timeline.gaps([(0, 60)], before_s=0, after_s=0, shortest_s=1) == [(0, 10), (50, 60)]

"""A page does not list every pair of a large group of alternatives."""

import pytest

from tdrs.web.content import MOST_ALTERNATIVES_LINKED, plan_content
from tests.support import problem, request, solved, window


@pytest.mark.parametrize(
    ("count", "text", "linked"),
    [(3, "An alternative to", 2), (60, "An alternative to 59 requests, among them", MOST_ALTERNATIVES_LINKED)],
)
def test_a_request_links_only_some_of_many_alternatives(count, text, linked):
    case = problem([window()], [request(f"R{number}", 60, one_of="burn") for number in range(count)])
    rows = plan_content(case, solved(case).plan, None)["requests"]
    assert sum(row["counts"] for row in rows) == 1
    for row in rows:
        [link] = row["links"]
        assert (link["text"], len(set(link["requests"]) - {row["id"]})) == (text, linked)

"""The search among sets of candidate stations, by any quick score."""

import heapq
import itertools
import math
import random
from collections.abc import Callable, Iterable, Mapping, Sequence

from tdrs.support.budget import Budget

StationSet = frozenset[str]
Score = tuple[float, ...]
"""Less is better. Its last part is the network's cost, and those before it tell what is lost."""
MOST_KICKED = 4  # Up to so many stations are exchanged at random, to leave a local optimum.
PATIENCE = 200  # The search ends after so many steps that meet no new set.


def every_set(names: Sequence[str], most: int) -> list[StationSet]:
    return [frozenset(one) for size in range(most + 1) for one in itertools.combinations(names, size)]


def count_of_sets(candidates: int, most: int) -> int:
    return sum(math.comb(candidates, size) for size in range(most + 1))


class SetSearch:
    """Stations are added greedily, and then dropped, added and swapped for as long as that gains."""

    def __init__(
        self, names: Sequence[str], most: int, score: Callable[[Sequence[StationSet]], Iterable[Score]]
    ) -> None:
        self._names, self._most, self._score = names, most, score
        self.scores: dict[StationSet, Score] = {}

    def ranked(self, sets: Iterable[StationSet] | None = None) -> list[StationSet]:
        sets = list(self.scores if sets is None else sets)
        fresh = [one for one in dict.fromkeys(sets) if one not in self.scores]
        self.scores.update(zip(fresh, self._score(fresh), strict=True))
        return sorted(sets, key=lambda one: (self.scores[one], len(one), sorted(one)))

    def with_one_more(self, chosen: StationSet) -> list[StationSet]:
        return [chosen | {name} for name in self._names if name not in chosen and len(chosen) < self._most]

    def run(self, seed: int, most_scored: float, budget: Budget) -> None:
        """The greedy start is always finished."""
        (chosen,), draw = self.ranked([frozenset()]), random.Random(seed)
        while (best := self.ranked([chosen, *self.with_one_more(chosen)])[0]) != chosen:
            chosen = best
        idle = 0
        while len(self.scores) < most_scored and idle < PATIENCE and not budget.spent:
            known = len(self.scores)
            if (better := self._better_than(chosen, draw, budget)) is None:
                chosen = self._kicked(min(self.scores, key=self.scores.__getitem__), draw)
            else:
                chosen = better
            idle = idle + 1 if len(self.scores) == known else 0

    def _better_than(self, chosen: StationSet, draw: random.Random, budget: Budget) -> StationSet | None:
        fewer = [chosen - {name} for name in draw.sample(sorted(chosen), len(chosen))]
        for batch in budget.until_spent([fewer, *map(self.with_one_more, fewer), self.with_one_more(chosen)]):
            if (best := self.ranked([chosen, *batch])[0]) != chosen:
                return best
        return None

    def _kicked(self, chosen: StationSet, draw: random.Random) -> StationSet:
        kept = draw.sample(sorted(chosen), max(0, len(chosen) - draw.randint(1, MOST_KICKED)))
        others = [name for name in self._names if name not in chosen]
        return frozenset(
            [*kept, *draw.sample(others, min(draw.randint(1, MOST_KICKED), len(others), self._most - len(kept)))]
        )


def least_cost(
    fees: Mapping[str, float],
    most: int,
    least_price: Callable[[StationSet], float],
    ceiling: float,
    steps: Iterable[object],
) -> float:
    """A bound on the fees and prices of any set, by branch and bound, best first.

    `least_price` bounds the price of a plan without some stations, and is infinite if none is good enough.
    """
    names, order = sorted(fees, key=lambda name: -fees[name]), itertools.count()
    nothing: StationSet = frozenset()
    nodes = [(least_price(nothing), next(order), 0, nothing)]  # A bound, how many are decided, and those rejected.
    for _ in steps:
        bound, _, decided, rejected = nodes[0]
        if bound >= ceiling or decided == len(names):
            break
        heapq.heappop(nodes)
        taken = [name for name in names[:decided] if name not in rejected]
        if len(taken) < most:
            heapq.heappush(nodes, (bound + fees[names[decided]], next(order), decided + 1, rejected))
        rejected |= {names[decided]}
        heapq.heappush(
            nodes, (sum(fees[name] for name in taken) + least_price(rejected), next(order), decided + 1, rejected)
        )
    return min(ceiling, nodes[0][0])

"""Standing needs that take only whole passes, planned by Lagrangian relaxation.

For one need alone, the cheapest passes are a shortest path (`paths.py`). A Lagrange multiplier on each set of
conflicting passes steers the needs apart, and gives a bound on the cost (`multipliers.py`). The plan comes from
repeatedly replanning a few needs with those multipliers (`annealing.py`). Start reading at `run.py`.
"""

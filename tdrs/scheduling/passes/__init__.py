"""Standing needs that take only whole passes, planned one need at a time.

Alone, a need's cheapest passes are a shortest path (`paths`). A toll on each set of passes that clash steers the needs
apart, and gives a bound on the cost (`tolls`). Planning a few needs again at those tolls, many times over, gives the
plan (`replanning`).
"""

"""Made-up orbits and requests, for demonstrations and experiments."""

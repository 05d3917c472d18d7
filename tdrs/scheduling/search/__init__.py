"""Ruin and recreate under simulated annealing.

`run` drives the chains and `encode` translates for them; the other modules are compiled by numba.
"""

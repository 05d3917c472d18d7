"""Simulated annealing on the contacts of the needs that take recordings. A recording that stays missed weighs more."""

"""Bounds on the value and the cost of any plan. docs/bound.md has the methods; start reading at `run.py`."""

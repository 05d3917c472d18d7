"""Fit a plan to changed inputs, and move as little as possible. Start reading at `replan.py`."""

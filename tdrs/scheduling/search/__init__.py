"""Ruin and recreate under simulated annealing.

The search fixes only the order of the pieces on each channel. Each piece stores the earliest and the latest start that
this order allows, so a gap's two neighbours show how far it could be widened. The plan has every piece at its earliest
start. Times count from the start of the horizon.

Start reading at `run.py`. It, `chain.py`, `tuning.py`, `memory.py`, `encode.py` and `encode_limits.py` are plain
Python. `records.py` and `state.py` declare the data. The rest is compiled by numba, with `kernel.py` as the entry
point; `tdrs.scheduling.compiled` handles compiling and caching.
"""

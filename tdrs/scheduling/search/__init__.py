"""Ruin and recreate under simulated annealing.

The search fixes only the order of pieces on each channel. Every piece carries the earliest and the latest start that
this order allows, so one look at a gap's neighbours tells how wide the gap could be pushed. The plan is read off
with every piece at its earliest start. Times count from the start of the horizon.

`run`, `chain`, `tuning`, `allocation` and the two that encode are plain Python, and so are `compiler`, `linking` and
`references`, which steer numba. The rest is compiled, from `kernel` down.
"""

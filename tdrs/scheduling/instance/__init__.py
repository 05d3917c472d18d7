"""The problem as the solvers see it, and a plan under construction."""

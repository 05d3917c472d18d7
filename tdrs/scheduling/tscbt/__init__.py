"""TSCBT (Li and others, 2019) with a module for each of its parts, and the paper's baselines."""

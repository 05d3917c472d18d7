"""What a plan is worth, and whether it keeps the rules. Nothing here is shared with the solvers."""

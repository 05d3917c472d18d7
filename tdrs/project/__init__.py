"""A planner's folder: where its inputs are, and what became of its plan."""

"""What a planner does by hand: find free time, move a piece, and lock it."""

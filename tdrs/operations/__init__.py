"""What a planner does with a plan in hand: ask why, find free time, and plan again."""

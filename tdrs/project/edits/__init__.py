"""Every change is one of these edits: a pure function from a state to a state, with no file, clock or database."""

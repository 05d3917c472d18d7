"""Every change of a plan is one of these typed edits. `service.py` proposes them and accepts them."""

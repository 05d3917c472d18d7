"""Why a request or a need is not served, and what would help. Start reading at `explanation.py`."""

"""Plans the needs that take recordings. Start reading at run.py."""

"""Orbits in, windows out. This stage knows nothing of requests or plans."""

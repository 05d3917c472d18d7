"""Clients of the services that book ground stations. Each kind is one module, with `LIMITS` and `connect`."""

"""Windows and requests in, a plan out. This stage knows nothing of orbits."""

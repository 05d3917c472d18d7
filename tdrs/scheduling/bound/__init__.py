"""A value that no plan can pass."""

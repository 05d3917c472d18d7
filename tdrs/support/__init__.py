"""Errors, limits, progress, budgets and parallel work. Nothing here knows of satellites."""

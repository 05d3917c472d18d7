"""Where a state is kept: history.sqlite, with one transaction for each change, or a plan's own record."""

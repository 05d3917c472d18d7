"""A folder for each recipient, which holds nothing of any other's."""

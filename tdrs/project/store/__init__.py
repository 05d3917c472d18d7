"""history.sqlite: the versions, the ledger and what was published."""

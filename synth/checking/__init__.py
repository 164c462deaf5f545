"""Everything that `check` and `verify` trust. It imports nothing from the search."""

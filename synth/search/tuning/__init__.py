"""Makes a winning controller quick without adding a node. Nothing here is proved: the checker has the last word."""

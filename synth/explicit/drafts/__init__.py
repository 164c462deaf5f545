"""Local search for small Mealy controllers, with the support search as its test."""

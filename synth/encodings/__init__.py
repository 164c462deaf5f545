"""A game and a size in, SAT or SMT constraints out. Private."""

"""The PRISM language. Storm builds the state space."""

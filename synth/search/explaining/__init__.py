"""Traces a loss to a few states, and says in the names of the model why each action fails there."""

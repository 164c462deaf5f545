"""The search over memory sizes. It passes facts between the encodings and the explicit algorithm."""

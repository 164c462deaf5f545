"""The verifier of certificates. Their writer is part of the search."""

FORMATS = ("synth-certificate/1", "synth-certificate/2")


class InvalidError(Exception):
    """A step of the evidence does not hold. The message says which."""

"""The verifier of certificates. Their writer is part of the search."""

FORMAT = "synth-certificate/1"


class InvalidError(Exception):
    """A step of the evidence does not hold. The message says which."""

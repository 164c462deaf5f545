"""Certificates, format `synth-certificate/1`. Only `writer` may use the search; the rest is the verifier."""

FORMAT = "synth-certificate/1"


class InvalidError(Exception):
    """A step of the evidence does not hold. The message says which."""

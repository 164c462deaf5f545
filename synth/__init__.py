"""Smallest finite-state controllers for POMDPs and multi-environment MDPs."""

__version__ = "0.1.0"

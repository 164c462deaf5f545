"""The PRISM language. A front end gives the text PRISM's meaning, and Storm builds the state space."""

"""The linear systems of absorbing Markov chains, in floating point and with bounds on the error."""

"""The search over belief supports with promises. `explicit._promises` says how its parts work together."""

"""What every other package stands on: errors, limits, the clock, files, processes and graph primitives."""

"""Asks Storm's belief exploration for the greatest probability, with ever more beliefs.

Arguments: model, constants, path formula. Its value is a lower bound in floating point, and exact once the
exploration is complete. Within 1e-6 of 1 counts as winning, and a complete exploration that ends lower as losing.
"""

import json
import sys

from drive_storm import built
from stormpy import pomdp

_ENOUGH = 1 - 1e-6


def main(path, constants, formula):
    model, objective = built(path, constants, formula)
    beliefs = 1000
    while True:
        result = pomdp.verify_with_belief_unfolding(model, objective, max_exploration_size=beliefs, cut_zero_gap=True)
        if result.value >= _ENOUGH or result.completed_exploration:
            print(json.dumps({"verdict": "winning" if result.value >= _ENOUGH else "losing"}))
            return
        beliefs *= 10


if __name__ == "__main__":
    main(*sys.argv[1:])

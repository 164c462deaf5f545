"""Shields a random agent with Storm's winning region.

Arguments: model, constants, path formula, episodes, steps in each. Prints the times and the episodes as JSON.
"""

import json
import random
import sys
import time

from drive_storm import prepared
from stormpy import pomdp


def episode(model, region, steps, rng):
    """Each step is (state, allowed actions, action played). There are none if the start is outside the region."""
    tracker, (state,), played = pomdp.BeliefSupportTracker(model), model.initial_states, []
    while len(played) < steps and "goal" not in model.labeling.get_labels_of_state(state):
        support = tracker.get_current_belief_support()
        actions = range(model.get_nr_available_actions(state))
        allowed = [action for action in actions if region.stays_in_winning_region(support, action)]
        if not allowed:
            break
        action = rng.choice(allowed)
        played.append((state, allowed, action))
        row = [
            (each.column, each.value) for each in model.transition_matrix.get_row(model.get_choice_index(state, action))
        ]
        (state,) = rng.choices(*zip(*row, strict=True))
        tracker.track(action, model.get_observation(state))
    return played


def main(path, constants, formula, episodes, steps):
    began = time.perf_counter()
    model, objective = prepared(path, constants, formula)
    loaded = time.perf_counter()
    search = pomdp.create_iterative_policy_search(model, objective)
    search.compute_winning_region(model.nr_states)
    region, rng = pomdp.WinningRegionQueryInterface(model, search.last_winning_region), random.Random(0)
    episode(model, region, 1, rng)
    first = time.perf_counter()
    runs = [episode(model, region, int(steps), rng) for _ in range(int(episodes))]
    times = {"load": loaded - began, "first": first - loaded, "episodes": time.perf_counter() - loaded}

    def name(state, action):
        (label,) = model.choice_labeling.get_labels_of_choice(model.get_choice_index(state, action))
        return label

    named = [[(s, [name(s, each) for each in allowed], name(s, action)) for s, allowed, action in run] for run in runs]
    print(json.dumps(times | {"runs": named}))


if __name__ == "__main__":
    main(*sys.argv[1:])

"""Asks Storm's iterative SMT search whether the initial state wins almost surely.

Arguments: model, constants, path formula. Failing to find a policy is no proof that there is none.
"""

import json
import sys

import stormpy
from stormpy import pomdp


def built(path, constants, formula):
    """From a PRISM program, or from a model that is built already."""
    if path.endswith(".umb"):
        return stormpy.build_model_from_umb(path), stormpy.parse_property(f"Pmax=? [{formula}]")
    program = stormpy.parse_prism_program(path)
    if constants:
        program = stormpy.instantiate_constants(program, constants)[0]
    wanted = stormpy.BuilderOptions()
    wanted.set_build_choice_labels()
    wanted.set_build_all_labels()
    return stormpy.build_model(program, options=wanted), stormpy.parse_property(f"Pmax=? [{formula}]", program)


def prepared(path, constants, formula):
    model, objective = built(path, constants, formula)
    return pomdp.prepare_for_qualitative_search(pomdp.make_canonic(model), objective), objective


def main(path, constants, formula):
    model, objective = prepared(path, constants, formula)
    lookahead = model.nr_states  # the default of Storm's own command
    found = pomdp.create_iterative_policy_search(model, objective).analyze_for_initial_states(lookahead)
    print(json.dumps({"verdict": "winning" if found else "unknown"}))


if __name__ == "__main__":
    main(*sys.argv[1:])

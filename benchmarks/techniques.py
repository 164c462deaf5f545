"""What each technique is worth: the time to a proved minimum with everything, and with that one switched off."""

import argparse
import functools
import sys
import tempfile
from pathlib import Path

from measure import SYNTH, machine, measure, table

AVOID = '"notbad" U "goal"'
INSTANCES = {
    "primes-safe-3": ["primes-safe.json", "G !bad"],
    "memdp-exp8": ["prism/memdp-exp8.prism", "F target"],
    "rocks-6": ["prism/rocks2.nm", AVOID, "--const", "N=6"],
    "evade-10-2, pure": ["prism/evade.nm", AVOID, "--const", "N=10,RADIUS=2", "--pure"],
    "rocks-4, pure": ["prism/rocks2.nm", AVOID, "--const", "N=4", "--pure"],
    "obstacle-6": ["prism/obstacle.nm", AVOID, "--const", "N=6"],
    "8x8-grid": ["pps/8x8-grid.txt", "parity"],
    "5x5-grid-easy": ["pps/5x5-grid-easy.txt", "parity"],
    "hallwayaut2": ["pps/hallwayaut2.txt", "parity"],
    "maze1aut2": ["pps/maze1aut2.txt", "parity"],
}
WITHOUT = {
    "cliques": ["primes-safe-3", "memdp-exp8"],
    "dropping of idle actions": ["rocks-6"],
    "node order": ["maze1aut2"],
    "merging": ["hallwayaut2", "8x8-grid"],
    "repairing": ["hallwayaut2"],
    "greedy first guess": ["evade-10-2, pure"],
    "--engine sat": ["5x5-grid-easy", "rocks-4, pure"],
    "--engine smt": ["obstacle-6", "5x5-grid-easy"],
    "--jobs 1": ["maze1aut2", "hallwayaut2"],
}


def run_without(technique):
    """The command, with one technique patched out."""
    from synth.cli import main
    from synth.encodings import _cuts
    from synth.search import _lanes as lanes

    def nothing(*arguments):
        return iter(())

    if technique == "cliques":
        lanes.CliqueSearch.run = nothing
    elif technique == "dropping of idle actions":
        lanes.without_idling = lambda game: game
    elif technique == "greedy first guess":
        _cuts._greedy = nothing
    elif technique == "node order":
        lanes.Problem = functools.partial(lanes.Problem, ordered=False)
    else:
        setattr(lanes, {"merging": "merge", "repairing": "repair"}[technique], nothing)
    main()


def cell(run):
    answer = run.answer
    return f"{run.seconds:.1f} s" if answer["minimal"] else f"open: {answer['lower_bound']} to {answer['memory']} nodes"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--corpus", type=Path, required=True, help="a folder with prism/ and pps/")
    parser.add_argument("--seconds", type=float, default=20)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        measure([*SYNTH, "example", "primes-safe", "--size", 3, "-o", Path(folder, "primes-safe.json")])

        @functools.cache
        def solve(name, technique=None):
            file, *rest = INSTANCES[name]
            arguments = ["solve", options.corpus / file if "/" in file else Path(folder, file), *rest]
            arguments += ["--timeout", options.seconds, "--json"]
            if technique is None or technique.startswith("--"):
                return measure([*SYNTH, *arguments, *(technique or "").split()])
            return measure([sys.executable, __file__, "--without", technique, *arguments])

        rows = [
            [f"`{each}`" if each.startswith("--") else f"no {each}", name, cell(solve(name)), cell(solve(name, each))]
            for each, names in WITHOUT.items()
            for name in names
        ]
    print(f"{machine()}; {options.seconds:g} s each.\n\n{table(['change', 'instance', 'default', 'changed'], rows)}")


if __name__ == "__main__":
    if sys.argv[1:2] == ["--without"]:
        technique, sys.argv[1:] = sys.argv[2], sys.argv[3:]
        run_without(technique)
    main()

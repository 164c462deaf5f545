"""How much slower the controllers of `solve` are than one that sees the state, and what tuning them costs."""

import argparse
import statistics
from pathlib import Path

import instances
from measure import SYNTH, machine, measure, table


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--corpus", help="a folder with prism/; without it, generated families are used")
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--match", default="", help="only instances whose name contains this")
    parser.add_argument("--pure", action="store_true")
    parser.add_argument("--out", type=Path, default=Path("build/benchmarks"))
    options = parser.parse_args()
    options.out.mkdir(parents=True, exist_ok=True)
    rows, slowdowns = [], []
    for each in instances.from_corpus(options.corpus) if options.corpus else instances.generated(options.out):
        line = [*SYNTH, "solve", *each.arguments(), "--json", *["--pure"] * options.pure]
        if options.match in each.name and (tuned := measure(line, options.seconds)).answer.get("seeing_the_state"):
            nodes, steps, sighted = map(tuned.answer.get, ("memory", "expected_steps", "seeing_the_state"))
            plain = measure([*line, "--tune", "0"], options.seconds)
            slowdowns.append((steps or float("inf")) / sighted)
            figures = (nodes, sighted, slowdowns[-1], tuned.seconds, plain.seconds)
            rows.append([each.name, *(f"{figure:.3g}" for figure in figures)])
    print(f"{machine()}; slowdown {statistics.geometric_mean(slowdowns):.2f} in the geometric mean.\n")
    print(table(["instance", "nodes", "steps seeing the state", "slowdown", "seconds", "with --tune 0"], rows))


if __name__ == "__main__":
    main()

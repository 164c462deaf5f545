"""The bounds that `solve` reaches on hard instances, beside those of another version of synth if one is given."""

import argparse
import shlex
import statistics
import sys

import instances
from measure import SYNTH, machine, measure, table


def cell(run):
    lower, nodes = run.answer.get("lower_bound"), run.answer.get("memory")
    return (
        f"{nodes}, in {run.seconds:.1f} s" if run.answer.get("minimal") else f"{lower} to {nodes}" if nodes else "none"
    )


def summary(runs):
    gaps = [run.answer["memory"] / run.answer["lower_bound"] for run in runs if run.answer.get("memory")]
    return f"{len(gaps)} controllers, {gaps.count(1)} proved, gap {statistics.geometric_mean(gaps or [1]):.2f}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--corpus", required=True, help="a folder with prism/, pps/ and families/")
    parser.add_argument("--seconds", type=float, default=20)
    parser.add_argument("--other", help="the command of the other version")
    options = parser.parse_args()
    tools = {"synth": SYNTH, **({"other": shlex.split(options.other)} if options.other else {})}
    results = {}
    for instance in instances.hard(options.corpus):
        arguments = ["solve", *instance.arguments(), "--timeout", options.seconds, "--json"]
        results[instance.name] = [measure([*tool, *arguments]) for tool in tools.values()]
        print(instance.name, *map(cell, results[instance.name]), sep=" | ", file=sys.stderr, flush=True)
    rows = [[name, *map(cell, runs)] for name, runs in results.items()]
    rows.append(["all", *map(summary, zip(*results.values(), strict=True))])
    print(f"{machine()}; {options.seconds:g} s each.\n\n{table(['instance', *tools], rows)}")


if __name__ == "__main__":
    main()

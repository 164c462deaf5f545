"""Decides the large public instances with synth and with two methods of Storm, one after the other.

Storm has no families, so it gets each as a POMDP that picks the environment in its first step. That file is written
beforehand, already built, and so Storm's times for families leave out the building, which those of synth include.
"""

import argparse
import statistics
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import instances
import numpy as np
from measure import SYNTH, machine, measure, settled, table, typical

import synth

HERE = Path(__file__).parent
METHODS = {"Storm, SMT search": "drive_storm.py", "Storm, beliefs": "drive_beliefs.py"}


def as_pomdp(instance, folder):
    """Storm wants one initial state, so a new one leads to those of the environments."""
    path = Path(folder, "family.umb")
    measure([*SYNTH, "convert", instance.path, "--environments", instance.environments, "-o", path])
    model = synth.load_model(path)
    (flat,), count, seen = model.environments, len(model.states), len(model.observations)
    own, starts = flat.transitions, np.array(list(flat.initial))
    sights = np.append(model.state_observations, seen)
    transitions = replace(
        own,
        first_choice=np.append(own.first_choice, len(own.action) + 1),
        action=np.append(own.action, 0),
        first_edge=np.append(own.first_edge, len(own.successor) + len(starts)),
        successor=np.append(own.successor, starts),
        observation=np.append(own.observation, sights[starts]),
        probability=np.append(own.probability, list(flat.initial.values())),
    )
    labels = {"target": flat.labels["target"]}
    changed = replace(
        model,
        states=[*model.states, "pick"],
        observations=[*model.observations, "pick"],
        state_observations=sights.tolist(),
        environments=[replace(flat, initial={count: 1.0}, transitions=transitions, labels=labels)],
    )
    synth.save_model(changed, path)
    return path


def runs(instance, folder, seconds):
    path = as_pomdp(instance, folder) if instance.environments else instance.path
    lines = [[sys.executable, HERE / driver, path, instance.constants, instance.formula] for driver in METHODS.values()]
    return [typical(line, seconds) for line in ([*SYNTH, "decide", *instance.arguments(), "--json"], *lines)]


def cell(run, seconds):
    if settled(run):
        return f"{run.answer['verdict']}, {run.seconds:.1f} s"
    return "time-out" if run.seconds >= seconds else "not found" if run.answer else "failed"


def summary(results):
    counts = [sum(map(settled, column)) for column in zip(*results, strict=True)]
    lines = [f"- {tool}: settles {n} of {len(results)}." for tool, n in zip(["synth", *METHODS], counts, strict=True)]
    if theirs := [(ours, min(filter(settled, rest))) for ours, *rest in results if any(map(settled, rest))]:
        ratio = statistics.geometric_mean(best.seconds / ours.seconds for ours, best in theirs)
        lines.append(
            f"- Of the {len(theirs)} that either settles, synth settles {sum(settled(ours) for ours, _ in theirs)}, "
            f"{ratio:.1f} times as fast as the faster method in the geometric mean."
        )
    return "\n".join(lines)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--corpus", required=True, help="a folder with prism/ and families/")
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--match", default="", help="only instances whose name contains this")
    options = parser.parse_args()
    results, rows = [], []
    with tempfile.TemporaryDirectory() as folder:
        for instance in (each for each in instances.large(options.corpus) if options.match in each.name):
            results.append(runs(instance, folder, options.seconds))
            rows.append([instance.name, *(cell(run, options.seconds) for run in results[-1])])
            print(" | ".join(rows[-1]), file=sys.stderr, flush=True)
            if {run.answer.get("verdict") for run in results[-1]} >= {"winning", "losing"}:
                print(f"the tools disagree on {instance.name}")
    headings = ["instance", "synth decide", *METHODS]
    print(f"{machine()}; {options.seconds:g} s each.\n\n{summary(results)}\n\n{table(headings, rows)}")


if __name__ == "__main__":
    main()

"""Shields a random agent in the gridworlds, with synth and with Storm's winning region, and compares the two.

Times start once the model is loaded, and include what each tool computes beforehand. Storm's episodes are then played
again under our shield, which must allow every action that Storm allowed.
"""

import argparse
import json
import random
import statistics
import sys
import time
from pathlib import Path

import instances
from measure import machine, measure, table

import synth

HERE = Path(__file__).parent
GRIDWORLDS = ("obstacle", "refuel", "rocks", "evade", "avoid", "intercept")


def load(path, constants):
    return synth.load_model(path, constants=dict(each.split("=") for each in constants.split(",")))


def drive(path, constants, formula, episodes, steps):
    """As drive_region.py does. It imports its libraries before it starts the clock, and so does this."""
    import stormpy  # noqa: F401

    synth.gym_env(*synth.example("tiger"))
    began = time.perf_counter()
    model = load(path, constants)
    loaded = time.perf_counter()
    env, rng = synth.gym_env(model, formula, forbidden="raise", max_steps=int(steps)), random.Random(0)
    env.reset(seed=0)
    first = time.perf_counter()
    for _ in range(int(episodes)):
        info, over = env.reset()[1], False
        while not over:
            _, _, terminated, truncated, info = env.step(rng.choice(info["action_mask"].nonzero()[0]))
            over = terminated or truncated
    print(json.dumps({"load": loaded - began, "first": first - loaded, "episodes": time.perf_counter() - loaded}))


def answer(arguments, seconds):
    """Empty if the driver is stopped. A crash must not pass for that."""
    run = measure([sys.executable, *arguments], seconds)
    if not run.answer and run.seconds < seconds:
        sys.exit(f"this failed: python {' '.join(map(str, arguments))}")
    return run.answer


def replay(instance, runs):
    """How many of Storm's steps there are, and in how many we allow more. Both use Storm's numbers for the states."""
    model = load(instance.path, instance.constants)
    shield, steps, freer = synth.shield(model, instance.formula), 0, 0
    for run in runs:
        before = None
        for state, theirs, action in run:
            seen = model.observations[model.state_observations[state]]
            ours = set(shield.start(seen) if before is None else shield.step(before, seen))
            if not ours >= set(theirs):
                sys.exit(f"{instance.name}: in {model.states[state]}, Storm allows {theirs}, and synth only {ours}")
            before, steps, freer = action, steps + 1, freer + (len(ours) > len(theirs))
    return steps, freer


def summary(results, seconds):
    """Where Storm is stopped, its time counts as the limit, so the ratios are lower bounds."""
    both = [(ours, theirs) for ours, theirs in results if ours]

    def ratio(*keys):
        return statistics.geometric_mean(
            (sum(theirs[key] for key in keys) if theirs else seconds - ours["load"] * ("load" not in keys))
            / sum(ours[key] for key in keys)
            for ours, theirs in both
        )

    return (
        f"Finished, of {len(results)}: synth {len(both)}, Storm {sum(bool(theirs) for _, theirs in results)}. "
        f"In the geometric mean, synth is {ratio('first'):.1f} times as fast to the first answer "
        f"({ratio('load', 'first'):.1f} with loading), and {ratio('episodes'):.1f} times as fast through the episodes. "
        "Where Storm is stopped, the limit counts as its time."
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--corpus", required=True, help="a folder with prism/")
    parser.add_argument("--seconds", type=float, default=120, help="for each tool on each instance")
    parser.add_argument("--episodes", type=int, default=1000)
    parser.add_argument("--steps", type=int, default=100, help="at most, in an episode")
    parser.add_argument("--match", default="", help="only instances whose name contains this")
    parser.add_argument("--out", type=Path, default=Path("build/benchmarks"))
    options = parser.parse_args()
    results, rows = [], []
    for instance in instances.from_corpus(options.corpus):
        if not instance.name.startswith(GRIDWORLDS) or options.match not in instance.name:
            continue
        arguments = [instance.path, instance.constants, instance.formula, options.episodes, options.steps]
        ours = answer([__file__, "drive", *arguments], options.seconds)
        theirs = answer([HERE / "drive_region.py", *arguments], options.seconds)
        results.append((ours, theirs))
        times = [f"{own[key]:.3g} s" if own else "none" for key in ("first", "episodes") for own in (ours, theirs)]
        steps, freer = replay(instance, theirs.pop("runs")) if theirs else (0, 0)
        rows.append([instance.name, *times, f"{freer:,} of {steps:,}" if theirs else ""])
        print(" | ".join(rows[-1]), file=sys.stderr, flush=True)
    many = f"{options.episodes:,} episodes"
    headings = ["instance", "first answer", "Storm", many, "Storm", "Storm's steps at which we allow more"]
    report = (
        f"{machine()}; {options.seconds:g} s each.\n\n{summary(results, options.seconds)}\n\n{table(headings, rows)}"
    )
    options.out.mkdir(parents=True, exist_ok=True)
    (options.out / "shields.md").write_text(report)
    print(report)


if __name__ == "__main__":
    drive(*sys.argv[2:]) if sys.argv[1:2] == ["drive"] else main()

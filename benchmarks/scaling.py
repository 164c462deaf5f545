"""Time and memory of reading, compiling and checking, as a grid grows tenfold up to a million edges."""

import gc
import json
import math
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from measure import SYNTH, machine, measure, table

import synth

EDGES = (10_000, 100_000, 1_000_000)
SPEC = "GF goal & G !pit"


def grid(edges):
    """A slippery torus with pits, which only the cells beside a pit can tell. Returns the model and a winner."""
    side = round(math.sqrt(edges / 8))
    ways = {"n": (0, -1), "e": (1, 0), "s": (0, 1), "w": (-1, 0)}
    cells = {f"c{x}_{y}": (x, y) for x in range(side) for y in range(side)}
    pits = {name for name, (x, y) in cells.items() if x % 7 == y % 7 == 3}
    beside = {
        name: {way: f"c{(x + dx) % side}_{(y + dy) % side}" for way, (dx, dy) in ways.items()}
        for name, (x, y) in cells.items()
    }
    looks = {name: "".join(way for way, other in own.items() if other not in pits) for name, own in beside.items()}
    data = {
        "initial": ["c0_0"],
        "observations": looks,
        "transitions": {
            name: {way: {other: 0.9, name: 0.1} for way, other in own.items()} for name, own in beside.items()
        },
        "labels": {"goal": ["c1_1"], "pit": sorted(pits)},
    }
    return synth.build_model(data), synth.MealyController(
        1, 0, {(0, seen): [(way, 0) for way in seen] for seen in set(looks.values())}
    )


def write_files(edges, model_file, controller_file):
    model, controller = grid(edges)
    synth.save_controller(controller, controller_file)
    for suffix in (".json", ".pomdp", ".drn"):
        synth.save_model(model, model_file.with_suffix(suffix))


def compile_only(path):
    from synth.arena._arena import compile_arena
    from synth.arena._game import build_game
    from synth.model._question import ask

    gc.disable()  # as the command does
    question = ask(synth.load_model(path), SPEC)
    start = time.perf_counter()
    build_game(compile_arena(question), False)
    print(json.dumps({"seconds": time.perf_counter() - start}))


def main():
    runs = {}
    with tempfile.TemporaryDirectory() as name:
        model_file, controller_file = Path(name, "m.json"), Path(name, "c.json")
        for edges in EDGES:
            with ProcessPoolExecutor(1) as pool:  # a child inherits its parent's peak memory, so this one stays small
                pool.submit(write_files, edges, model_file, controller_file).result()
            commands = {
                **{
                    f"read {s}": [*SYNTH, "info", model_file.with_suffix(s), "--json"]
                    for s in (".json", ".pomdp", ".drn")
                },
                "read and compile": [sys.executable, __file__, model_file],
                "read and check": [*SYNTH, "check", model_file, SPEC, controller_file, "--json"],
                "solve": [*SYNTH, "solve", model_file, SPEC, "--json"],
            }
            for task, command in commands.items():
                runs.setdefault(task, []).append(min(measure(command) for _ in range(2 if edges < EDGES[-1] else 1)))
    rows = [
        [
            task,
            *(f"{run.seconds:.2f} s, {run.megabytes:.0f} MB" if run.answer else "failed" for run in own),
            f"{own[-1].seconds / own[-2].seconds:.1f}, {own[-1].megabytes / own[-2].megabytes:.1f}",
        ]
        for task, own in runs.items()
    ]
    print(
        f"{machine()}\n\n{table(['task', *(f'{edges:,} edges' for edges in EDGES), 'last step: time, memory'], rows)}"
    )


if __name__ == "__main__":
    compile_only(sys.argv[1]) if sys.argv[1:] else main()

"""Time and memory on large models: a grid that grows tenfold, ten million edges, and `evade` beside Storm alone."""

import argparse
import importlib.util
import math
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from measure import SYNTH, machine, measure, table

import synth

SPEC = "GF goal & G !pit"
PRISM_GRID = """pomdp
const int SIDE = {side};
formula north = mod(y + SIDE - 1, SIDE);
formula east = mod(x + 1, SIDE);
formula south = mod(y + 1, SIDE);
formula west = mod(x + SIDE - 1, SIDE);
observable "n" = mod(x, 7) != 3 | mod(north, 7) != 3;
observable "e" = mod(east, 7) != 3 | mod(y, 7) != 3;
observable "s" = mod(x, 7) != 3 | mod(south, 7) != 3;
observable "w" = mod(west, 7) != 3 | mod(y, 7) != 3;
module grid
  x : [0..SIDE - 1];
  y : [0..SIDE - 1];
  [n] true -> 0.9 : (y' = north) + 0.1 : true;
  [e] true -> 0.9 : (x' = east) + 0.1 : true;
  [s] true -> 0.9 : (y' = south) + 0.1 : true;
  [w] true -> 0.9 : (x' = west) + 0.1 : true;
endmodule
label "goal" = x = 1 & y = 1;
label "pit" = mod(x, 7) = 3 & mod(y, 7) = 3;
"""
COMPILE = """import gc, sys, synth
from synth.arena._arena import compile_arena
from synth.arena._game import build_game
from synth.model._question import ask
gc.disable()  # as the command does
build_game(compile_arena(ask(synth.load_model(sys.argv[1]), sys.argv[2])), False)
print('{"done": true}')
"""
STORM_BUILDS = """import sys, stormpy
program, _ = stormpy.instantiate_constants(stormpy.parse_prism_program(sys.argv[1]), sys.argv[2])
options = stormpy.BuilderOptions()
options.set_build_all_labels()
options.set_build_choice_labels()
options.set_build_state_valuations()
print('{"edges": %d}' % stormpy.build_model(program, options=options).nr_transitions)
"""


def side_for(edges):
    return math.ceil(math.sqrt(edges / 8))


def grid(edges):
    """A slippery torus with pits, which only the cells beside a pit can tell. Returns the model and a winner."""
    side = side_for(edges)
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
    for suffix in (".json", ".pomdp", ".drn", ".umb"):
        synth.save_model(model, model_file.with_suffix(suffix))
    model_file.with_suffix(".prism").write_text(PRISM_GRID.format(side=side_for(edges)))


def cost(run):
    return f"{run.seconds:.2f} s, {run.megabytes:.0f} MB" if run.answer else "failed"


def ratios(run, other):
    both = run.answer and other.answer
    return f"{run.seconds / other.seconds:.1f}, {run.megabytes / other.megabytes:.1f}" if both else ""


def growth(folder, most, with_prism):
    runs, sizes = {}, (most // 100, most // 10, most)
    model_file, controller_file = Path(folder, "m.json"), Path(folder, "c.json")
    suffixes = [".json", ".pomdp", ".drn", ".umb", *[".prism"] * with_prism]
    commands = {
        **{f"read {each}": [*SYNTH, "info", model_file.with_suffix(each), "--json"] for each in suffixes},
        "read and compile": [sys.executable, "-c", COMPILE, model_file, SPEC],
        "read and check": [*SYNTH, "check", model_file, SPEC, controller_file, "--json"],
        "solve": [*SYNTH, "solve", model_file, SPEC, "--json"],
    }
    for edges in sizes:
        with ProcessPoolExecutor(1) as pool:  # a child inherits its parent's peak memory, so this one stays small
            pool.submit(write_files, edges, model_file, controller_file).result()
        for task, command in commands.items():
            runs.setdefault(task, []).append(min(measure(command) for _ in range(2 if edges < most else 1)))
    rows = [[task, *map(cost, own), ratios(own[-1], own[-2])] for task, own in runs.items()]
    return table(["task", *(f"{edges:,} edges" for edges in sizes), "last step: time, memory"], rows)


def largest(folder, edges):
    """Each command reads the model anew, and `check` is given the controller that `solve` found."""
    prism, drn, rows = Path(folder, "large.prism"), Path(folder, "large.drn"), []
    prism.write_text(PRISM_GRID.format(side=side_for(edges)))
    measure([*SYNTH, "convert", prism, "-o", drn])
    for path in (drn, prism):
        controller = Path(folder, f"large{path.suffix}.json")
        read = measure([*SYNTH, "info", path, "--json"])
        solved = measure([*SYNTH, "solve", path, SPEC, "-o", controller, "--json"])
        checked = measure([*SYNTH, "check", path, SPEC, controller, "--json"])
        verdicts = ", ".join(run.answer.get("verdict", "none") for run in (solved, checked))
        rows.append([path.suffix, f"{read.answer.get('edges', 0):,}", *map(cost, (read, solved, checked)), verdicts])
    return table(["format", "edges", "info", "solve", "check", "verdicts"], rows)


def beside_storm(corpus, constants):
    path = Path(corpus, "prism", "evade.nm")
    commands = {
        "Storm builds it": [sys.executable, "-c", STORM_BUILDS, path, constants],
        "info": [*SYNTH, "info", path, "--const", constants, "--json"],
        "decide": [*SYNTH, "decide", path, '"notbad" U "goal"', "--const", constants, "--json"],
    }
    rounds = [[measure(command) for command in commands.values()] for _ in range(3)]
    best = [min(own) for own in zip(*rounds, strict=True)]
    rows = [[task, cost(run), ratios(run, best[0])] for task, run in zip(commands, best, strict=True)]
    return table([f"evade.nm, {constants}", "best of three", "to Storm: time, memory"], rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--edges", type=int, default=1_000_000, help="where the growing grid ends; 0 leaves it out")
    parser.add_argument("--largest", type=int, default=10_000_000, help="edges of the largest grid; 0 leaves it out")
    parser.add_argument("--corpus", help="a folder with prism/evade.nm; without it, Storm is not compared")
    parser.add_argument("--evade", default="N=14,RADIUS=2", help="the constants of evade.nm")
    options = parser.parse_args()
    with_prism = importlib.util.find_spec("stormpy") is not None
    print(f"{machine()}\n" if with_prism else f"{machine()}\n\nWithout stormpy, all that needs PRISM is left out.\n")
    with tempfile.TemporaryDirectory() as folder:
        if options.edges:
            print(growth(folder, options.edges, with_prism), flush=True)
        if options.largest and with_prism:
            print(largest(folder, options.largest), flush=True)
    if options.corpus and with_prism:
        print(beside_storm(options.corpus, options.evade))


if __name__ == "__main__":
    main()

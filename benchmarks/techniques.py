"""What each technique is worth: the time to an answer with everything, and with that one switched off."""

import argparse
import functools
import importlib
import sys
from pathlib import Path

import instances
from measure import SYNTH, machine, measure, table


def nothing(*arguments, **keywords):
    return iter(())


def instead(value):
    return lambda original: value


PATCHES = {
    "widening": ("explicit.supports._walk", "_MOST_WIDENED", instead(0)),
    "cores": ("explicit.supports._cores", "_blocking", instead(lambda supports, each, core: supports.mask[each])),
    "memoryless fixpoint": ("search._explicit_lanes", "memoryless", instead(nothing)),
    "local search": ("search._explicit_lanes", "rebuild", instead(nothing)),
    "folding": ("explicit.drafts._workshop", "Workshop._fold", instead(lambda *_: (each for each in [10**5]))),
    "merging": ("search._merging", "merge", instead(nothing)),
    "repairing": ("search._solver_lanes", "repair", instead(nothing)),
    "cliques": ("search._explicit_lanes", "cliques", instead(nothing)),
    "counting": ("search._explicit_lanes", "count", instead(nothing)),
    "parts": ("search._solver_lanes", "refute_parts", instead(nothing)),
    "classes and gates": ("search._solver_lanes", "refute_classes", instead(nothing)),
    "grown cuts": ("encodings._separating", "_Separator._grown", instead(lambda *arguments: None)),
    "dropping of idle actions": ("encodings._idling", "without_idling", instead(lambda game: game)),
    "node order": ("search._solver_lanes", "Problem", lambda original: functools.partial(original, ordered=False)),
}
ROWS = [
    ("widening", "decide", "grid16-200"),
    ("cores", "decide", "no-exp24"),
    ("memoryless fixpoint", "solve", "evade-12-2-pure"),
    ("local search", "solve", "grid16-200"),
    ("local search", "solve", "6x6-grid"),
    ("folding", "solve", "intercept-10-1"),
    ("merging", "solve --controller moore", "intercept-7-1"),
    ("repairing", "solve --controller moore", "6x6-grid"),
    ("repairing", "solve --mode positive", "7x7-grid"),
    ("cliques", "solve", "memdp-exp8"),
    ("counting", "solve", "mastermind353"),
    ("parts", "solve", "grid16-200"),
    ("classes and gates", "solve", "7x7-grid"),
    ("grown cuts", "solve --engine sat", "obstacle-8"),
    ("grown cuts", "solve --engine sat", "rocks-6"),
    ("dropping of idle actions", "solve", "rocks-6"),
    ("node order", "solve", "obstacle-8"),
    ("--engine sat", "solve", "obstacle-8"),
    ("--engine smt", "solve", "obstacle-8"),
    ("--jobs 1", "solve", "obstacle-8"),
]


def run_without(technique):
    """The command, with one technique patched out."""
    module, path, change = PATCHES[technique]
    *owners, name = path.split(".")
    owner = functools.reduce(getattr, owners, importlib.import_module(f"synth.{module}"))
    setattr(owner, name, change(getattr(owner, name)))
    importlib.import_module("synth.cli").main()


def cell(run):
    answer = run.answer
    if answer.get("minimal", answer["verdict"] != "unknown"):
        return f"{run.seconds:.1f} s"
    return f"open: {answer['lower_bound']} to {answer['memory']}" if answer.get("memory") else "no answer"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--corpus", type=Path, required=True, help="a folder with prism/, pps/ and families/")
    parser.add_argument("--seconds", type=float, default=20)
    parser.add_argument("--match", default="", help="only techniques whose name contains this")
    options = parser.parse_args()
    listed = [*instances.from_corpus(options.corpus), *instances.large(options.corpus), *instances.hard(options.corpus)]
    named = {each.name: each for each in listed}

    @functools.cache
    def answer(command, name, change=""):
        arguments = [*command.split(), *named[name].arguments(), "--timeout", options.seconds, "--json"]
        arguments += ["--tune", 0] * command.startswith("solve")
        if change in PATCHES:
            return cell(measure([sys.executable, __file__, "--without", change, *arguments]))
        return cell(measure([*SYNTH, *arguments, *change.split()]))

    rows = []
    for change, command, name in (row for row in ROWS if options.match in row[0]):
        title = f"no {change}" if change in PATCHES else f"`{change}`"
        rows.append([title, f"`{command}` {name}", answer(command, name), answer(command, name, change)])
        print(" | ".join(rows[-1]), file=sys.stderr, flush=True)
    print(f"{machine()}; {options.seconds:g} s each.\n\n{table(['change', 'question', 'default', 'changed'], rows)}")


if __name__ == "__main__":
    if sys.argv[1:2] == ["--without"]:
        technique, sys.argv[1:] = sys.argv[2], sys.argv[3:]
        run_without(technique)
    main()

"""The reach-avoid instances on which the tools are compared: public PRISM models, and families of our own."""

from pathlib import Path
from typing import NamedTuple

import synth


class Instance(NamedTuple):
    name: str
    path: Path
    constants: str
    formula: str

    def arguments(self):
        return [self.path, self.formula, *(["--const", self.constants] if self.constants else [])]


_AVOID, _TARGET = '"notbad" U "goal"', 'F "target"'
_CORPUS = [
    ("guess.prism", 'F "correct"', {"guess": ""}),
    ("prism-maze.prism", 'F "goal"', {"prism-maze": ""}),
    ("prism-4x4grid.prism", 'F "goal"', {"prism-4x4grid": ""}),
    ("storm-maze2.prism", '!"bad" U "goal"', {"storm-maze2-avoid": "sl=0.4"}),
    ("paynt-cheese.prism", '!"lose" U "win"', {"paynt-cheese": ""}),
    ("grid-avoid-4-0.prism", '!"bad" U "goal"', {"grid-avoid-4": ""}),
    ("drone-4-1.prism", _AVOID, {"drone-4-1": ""}),
    ("obstacle.nm", _AVOID, {f"obstacle-{n}": f"N={n}" for n in (6, 8)}),
    ("refuel.nm", _AVOID, {f"refuel-{n}-{e}": f"N={n},ENERGY={e}" for n, e in ((6, 8), (7, 7))}),
    ("rocks2.nm", _AVOID, {f"rocks-{n}": f"N={n}" for n in (4, 6)}),
    *(
        (f"{name}.nm", _AVOID, {f"{name}-{n}-{r}": f"N={n},RADIUS={r}" for n, r in sizes})
        for name, sizes in (("evade", ((6, 2), (10, 2))), ("avoid", ((6, 3), (7, 4))), ("intercept", ((7, 1), (7, 2))))
    ),
    *(
        (f"memdp-{name}.prism", _TARGET, {f"memdp-{name}": ""})
        for name in ("exp8", "nexp12", "grid10-19", "ngrid-3", "mastermind254", "mastermind343")
    ),
]
_FAMILIES = {"maze": (3, 4, 5), "obstacles": (5, 6, 8), "primes-reach": (2, 3), "vault": (2, 3)}


def from_corpus(folder):
    return [
        Instance(name, Path(folder, "prism", file), constants, formula)
        for file, formula, settings in _CORPUS
        for name, constants in settings.items()
    ]


def generated(folder):
    instances = []
    for family, sizes in _FAMILIES.items():
        for size in sizes:
            path = Path(folder, f"{family}-{size}.prism")
            model = synth.example(family, size).model
            path.write_text(_prism(model.with_labels({"goal": ["open"]}) if family == "vault" else model))
            instances.append(Instance(path.stem, path, "", 'F "goal"'))
    return instances


def _prism(model):
    """With one initial state, and every action everywhere, as the peers require. A missing action leads to a trap."""
    count, sights, actions = len(model.states), len(model.observations), range(len(model.actions))
    start, trap = count * len(model.environments), count * len(model.environments) + 1

    def update(edges):
        return " + ".join(f"{weight!r} : (s'={state}) & (o'={seen})" for state, seen, weight in edges)

    parts = [(index * count, each) for index, each in enumerate(model.environments)]
    firsts = [
        (base + s, model.state_observations[s], p / len(parts)) for base, e in parts for s, p in e.initial.items()
    ]
    lines = [f"[begin] s={start} -> {update(firsts)};", *(f"[a{action}] s={trap} -> true;" for action in actions)]
    for base, environment in parts:
        for state, rows in enumerate(environment.transitions):
            for action in actions:
                edges = [(base + t, seen, p) for t, seen, p in rows.get(action, ())] or [(trap, sights + 1, 1.0)]
                lines.append(f"[a{action}] s={base + state} -> {update(edges) if rows else 'true'};")
    goal = " | ".join(f"s={base + state}" for base, each in parts for state in each.labels["goal"])
    variables = f"s : [0..{trap}] init {start};\no : [0..{sights + 1}] init {sights};\n"
    body = "\n".join(lines)
    return f'pomdp\nobservables\no\nendobservables\nmodule m\n{variables}{body}\nendmodule\nlabel "goal" = {goal};\n'

"""The instances of the benchmarks: public models, and families of our own."""

from pathlib import Path
from typing import NamedTuple

import synth


class Instance(NamedTuple):
    name: str
    path: Path
    constants: str
    formula: str
    environments: str = ""
    pure: bool = False

    def arguments(self):
        options = {"--const": self.constants, "--environments": self.environments}
        given = [word for option in options.items() if option[1] for word in option]
        return [self.path, self.formula, *given, *["--pure"] * self.pure]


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


def _family(folder, name, file, environments):
    outcome = "losing" if name.startswith("no-") else "winning"
    return Instance(name, Path(folder, "families", outcome, f"{file}.prism"), "", _TARGET, environments)


def _gridworld(folder, name, pure=False):
    world, *values = name.split("-")
    keys = ("N", "ENERGY" if world == "refuel" else "RADIUS")
    constants = ",".join(f"{key}={value}" for key, value in zip(keys, values, strict=False))
    file = "rocks2.nm" if world == "rocks" else f"{world}.nm"
    return Instance(name + "-pure" * pure, Path(folder, "prism", file), constants, _AVOID, pure=pure)


def _code(colours, balls):
    return ",".join(f"ANSWER{ball}=0..{colours - 1}" for ball in range(balls))


def _families(folder):
    offsets = ",".join(f"offset{side}=0..3" for side in ("North", "East", "South", "West"))
    listed = [
        ("grid10-80", "grid10", "VARIANT=2..80"),
        ("grid16-200", "grid16", "VARIANT=2..200"),
        *((f"mastermind{c}{g}{b}",) * 2 + (_code(c, b),) for c, g, b in ((2, 6, 5), (3, 5, 3), (3, 6, 4))),
        ("frogger100-99", "frogger100", "VARIANT=1..99"),
        *((name, f"grid-{name}", offsets) for name in ("pacman4", "pacman8", "catchman9", "catchman11")),
        *((f"exp{n}", f"exponential{n}", f"VARIANT=0..{n - 1}") for n in (16, 20, 24)),
        ("no-mastermind344", "mastermind344", _code(3, 4)),
        ("no-frogger30", "frogger30", "VARIANT=1..29"),
        *((f"no-pacman{n}", f"grid-pacman{n}", offsets) for n in (5, 9)),
        *((f"no-exp{n}", f"nexponential{n}", f"VARIANT=0..{n - 1}") for n in (16, 20, 24, 28)),
    ]
    return {name: _family(folder, name, *rest) for name, *rest in listed}


def large(folder):
    """Those whose verdict is hard."""
    families = [each for name, each in _families(folder).items() if name not in ("mastermind353", "pacman4")]
    worlds = ("rocks-16", "evade-14-2", "evade-20-2", "avoid-14-4", "intercept-20-2")
    return [*families, *(_gridworld(folder, name) for name in worlds)]


def hard(folder):
    """Those whose minimum is hard."""
    mazes = {
        "6x6-grid": "6x6-grid-easy",
        "7x7-grid": "7x7-grid",
        "8x8-grid": "8x8-grid",
        "hallway-many-2": "hallway-manystartingstates-hallwataut2",
    }
    families = ("grid10-80", "grid16-200", "mastermind353", "mastermind364", "pacman4", "catchman9", "exp16")
    sketches = {"catch-5": 'F "target"', "pacman-6": 'F "goal"', "rocks-4-2": "F goal", "rocks-6-4": "F goal"}
    return [
        *(Instance(name, Path(folder, "pps", f"{file}.txt"), "", "parity") for name, file in mazes.items()),
        *(_gridworld(folder, name) for name in ("intercept-10-1", "intercept-14-2", "rocks-12", "refuel-9-12")),
        _gridworld(folder, "evade-12-2", pure=True),
        *map(_families(folder).get, families),
        *(
            Instance(
                f"sketch-{name}", Path(folder, "families", "sketches", f"{name}.templ"), "", f"P>=1 [{path}]", pure=True
            )
            for name, path in sketches.items()
        ),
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

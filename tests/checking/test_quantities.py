"""The figures of a chain, against exact arithmetic."""

import json
import random
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
from support import MODELS, run

import synth
from synth.base._clock import FOREVER
from synth.checking.linear import _bounded as bounded
from synth.checking.linear._system import System

GO = synth.MealyController(1, 0, {(0, "o"): [("go", 0)]})


def chain(rows, **labels):
    states = {*rows, *(target for row in rows.values() for target in row)}
    transitions = {state: {"go": rows.get(state, {state: 1})} for state in sorted(states)}
    return synth.build_model(
        {
            "initial": ["s0"],
            "observations": dict.fromkeys(transitions, "o"),
            "transitions": transitions,
            "labels": labels,
        }
    )


def figures(model, spec):
    return synth.simulate(model, spec, GO, runs=1, steps=1)


def exactly(system, costs):
    size = system.size
    rows = [[Fraction(0)] * size + [Fraction(costs[index])] for index in range(size)]
    for index in range(size):
        rows[index][index] += Fraction(system.exits[index])
    for source, target, weight in zip(*(each.tolist() for each in system[:3]), strict=True):
        rows[source][source] += Fraction(weight)
        rows[source][target] -= Fraction(weight)
    for index in range(size):
        pivot = rows[index] = [each / rows[index][index] for each in rows[index]]
        rows = [
            row if row is pivot or not row[index] else [a - row[index] * b for a, b in zip(row, pivot, strict=True)]
            for row in rows
        ]
    return [row[-1] for row in rows]


def stiff(rng, size, degree, orders):
    sources = np.arange(size).repeat(degree)
    targets = rng.integers(size, size=len(sources))
    targets[::degree] = (np.arange(size) + 1) % size
    exits = 2.0 ** -rng.integers(1, orders, size) * (np.arange(size) % 7 == 0)
    return System(sources, targets, 2.0 ** -rng.integers(1, orders, len(sources)), exits)


@pytest.mark.parametrize("seed", range(4))
def test_elimination_keeps_its_digits_however_rare_the_exits(monkeypatch, seed):
    monkeypatch.setattr(bounded, "_THIN_CORE", [30, 8][seed % 2])
    system = stiff(np.random.default_rng(seed), 28, 2, 70)
    (found,) = bounded.solve(system, [np.ones(28)], bool, bounded.THOROUGH, FOREVER)
    for value, error, truth in zip(*found, exactly(system, [1] * 28), strict=True):
        assert abs(Fraction(value) - truth) <= error <= 1e-9 * value


@pytest.mark.parametrize(("orders", "dense"), [(4, 0), (14, 0), (60, 4000), (200, 0)])
def test_the_bounds_on_large_cores_hold(monkeypatch, orders, dense):
    system, costs = stiff(np.random.default_rng(orders), 450, 5, orders), [np.ones(450)]
    (truth,) = bounded.solve(system, costs, bool, bounded.THOROUGH, FOREVER)
    monkeypatch.setattr(bounded, "_SMALL_CORE", 50)

    def good(found):
        return bounded.is_precise(*found[0]).all()

    (found,) = bounded.solve(system, costs, good, bounded.THOROUGH._replace(dense=dense), FOREVER)
    assert (abs(found.values - truth.values) <= found.errors + truth.errors).all()
    assert good([found]) == (orders < 200)


@pytest.mark.parametrize("rare", [1e-10, 1e-17, 1e-200])
def test_rare_exits_share_the_probability(rare):
    model = chain({"s0": {"s1": 1, "done": rare}, "s1": {"s0": 1, "fail": 3 * rare}})
    assert figures(model, "F done").probability == pytest.approx(0.25, rel=1e-9)
    assert figures(model, "F (done | fail)").expected_steps == pytest.approx(0.5 / rare, rel=1e-9)


def uphill(length):
    return {f"s{i}": {f"s{i + 1}": 0.1, "s0": 0.9} for i in range(length)}


def test_huge_figures_are_right_or_marked():
    assert figures(chain(uphill(150)), "F s150").expected_steps == pytest.approx(1e150 / 0.9, rel=1e-9)
    synth.save_model(chain(uphill(400) | {"s400": {"s0": 1}}), "hill.json")
    synth.save_controller(GO, "go.json")
    for spec, key in (("F s400", "expected_steps"), ("GF s400", "round_steps")):
        for answer in (
            run("simulate", "hill.json", spec, "go.json", "--runs", 1, "--json"),
            run("solve", "hill.json", spec, "--json"),
        ):
            assert (answer.json[key], answer.json["unreliable"]) == (None, [key])
    assert "too large to compute reliably" in run("simulate", "hill.json", "F s400", "go.json", "--runs", 1).out


def test_a_long_walk():
    length = 5000
    rows = {f"s{i}": {f"s{abs(i - 1)}": 0.5, f"s{i + 1}": 0.5} if i else {"s1": 1} for i in range(length)}
    assert figures(chain(rows), f"F s{length}").expected_steps == pytest.approx(length**2, rel=1e-9)


def test_a_round_is_the_sum_of_the_ways_between_its_targets():
    rng = random.Random(0)
    rows = {f"s{i}": {f"s{(i + 1) % 9}": 0.25, f"s{(i + rng.randint(2, 8)) % 9}": 0.75} for i in range(9)}

    def way(start, end):
        data = chain(rows).to_json() | {"initial": [start]}
        return figures(synth.build_model(data), f"F {end}").expected_steps

    assert figures(chain(rows), "GF s2 & GF s5").round_steps == pytest.approx(way("s2", "s5") + way("s5", "s2"))
    whole = way("s2", "s5") + way("s5", "s7") + way("s7", "s2")
    assert figures(chain(rows), "GF s2 & GF s5 & GF s7").round_steps == pytest.approx(whole)
    assert [figures(chain(rows), spec).round_steps for spec in ("F s2", "G true")] == [None, None]


def test_rounds_are_averaged_over_the_classes_that_win():
    rows = {"s0": {"a": 0.2, "b": 0.6, "pit": 0.2}, "b": {"c": 1}, "c": {"d": 1}, "d": {"b": 1}}
    assert figures(chain(rows, p=["a", "b"]), "GF p").round_steps == pytest.approx(0.25 * 1 + 0.75 * 3)


def test_small_jobs_do_not_load_scipy():
    tank = json.dumps(str(MODELS / "reports" / "tank.json"))
    script = (
        f"import synth, sys; m = synth.load_model({tank}); s = 'GF full & GF empty'; "
        "synth.simulate(m, 'F full', synth.solve(m, s).controller); assert 'scipy' not in sys.modules"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0

"""Quick controllers: against enumeration, against Storm, and within their limits."""

import json
import math
import random
from pathlib import Path

import numpy as np
import oracle
import pytest
from support import MODELS, example_file, needs, run

import synth
from synth.search.tuning import _tuner as tuner

TANK, CYCLE = MODELS / "reports" / "tank.json", "G !(dry|spill) & GF full & GF empty"
ROUND = "G !bad & GF p & GF q"


def tiny(rng, environments=1, size=5):
    states = [f"s{index}" for index in range(size)]

    def lottery():
        some, chance = rng.sample([*states, *["out"] * (rng.random() < 0.3)], 2), rng.choice([0.1, 0.5, 0.7])
        return {some[0]: 1.0} if rng.random() < 0.4 else {some[0]: chance, some[1]: 1 - chance}

    tables = [
        {state: {action: lottery() for action in "ab"} for state in states}
        | {"out": {"a": {"out": 1}, "b": {"out": 1}}}
        for _ in range(environments)
    ]
    labels = {"goal": [states[-1]], "bad": ["out"], "p": [states[1]], "q": [states[2]]}
    if environments > 1:
        return {"initial": ["s0"], "environments": dict(zip("xyz", tables, strict=False)), "labels": labels}
    sights = {state: "uv"[index % 2] for index, state in enumerate([*states, "out"])}
    return {"initial": ["s0"], "observations": sights, "transitions": tables[0], "labels": labels}


def cost(data, spec, mode, controller):
    """Of a pure winner, in its worst environment: the steps, the round, or the probability of losing."""
    tables = data["environments"].values() if "environments" in data else [data["transitions"]]
    return max(_cost_in(data, table, spec, mode, controller) for table in tables)


def _cost_in(data, table, spec, mode, controller):
    sees, rules, labels = data.get("observations", {s: s for s in table}), controller["rules"], data["labels"]
    mealy = controller["shape"] == "mealy"
    vertices, edges, ends = [("s0", controller["start"] if mealy else controller["start"][sees["s0"]], "p")], [], []
    for index, (state, node, due) in enumerate(vertices):
        ends.append(state in (labels["goal"] if spec != ROUND else labels["q"] * (due == "q")))
        if state == "out" or (ends[-1] and spec != ROUND):
            edges.append((index, index, 1))
            continue
        due = {"p": "q", "q": "p"}[due] if spec == ROUND and state in labels[due] else due
        action, following = rules[node, sees[state]][0] if mealy else (controller["actions"][node][0], None)
        for target, chance in table[state][action].items():
            vertex = (target, following if mealy else rules.get((node, action, sees[target]), [0])[0], due)
            vertices += [vertex] * (vertex not in vertices)
            edges.append((index, vertices.index(vertex), chance))
    matrix, ends = np.zeros((len(vertices),) * 2), np.array(ends)
    for source, target, chance in edges:
        matrix[source, target] += chance
    if spec != ROUND and mode == "almost-sure":
        return np.linalg.solve(np.eye((~ends).sum()) - matrix[~ends][:, ~ends], np.ones((~ends).sum()))[0]
    limit = np.linalg.matrix_power((matrix + np.eye(len(ends))) / 2, 1 << 22)
    rates = limit @ ends
    return 1 - rates[0] if spec != ROUND else sum(limit[0] / np.maximum(rates, 1e-9) * (limit[0] > 1e-12))


def figure(solution):
    return 1 - solution.probability if solution.mode == "positive" else solution.round_steps or solution.expected_steps


@pytest.mark.parametrize(
    ("spec", "mode", "shape", "environments", "nodes"),
    [
        ("F goal", "almost-sure", "mealy", 1, 2),
        ("F goal", "almost-sure", "moore", 1, 2),
        ("F goal", "almost-sure", "mealy", 3, 1),
        ("F goal", "positive", "mealy", 1, 2),
        (ROUND, "almost-sure", "mealy", 1, 2),
        (ROUND, "almost-sure", "moore", 1, 2),
    ],
)
def test_the_tuned_pure_controller_is_the_quickest_of_its_size(spec, mode, shape, environments, nodes):
    rng, compared = random.Random(f"{spec}{mode}{shape}{environments}"), 0
    while compared < 4:
        data = tiny(rng, environments)
        model = synth.build_model(data)
        solution = synth.solve(model, spec, mode=mode, controller=shape, pure=True, nodes=nodes, tune=0.4, jobs=1)
        if solution.verdict != "winning":
            continue
        everyone = oracle.controllers(model.observations, "ab", nodes, shape, True)
        costs = [cost(data, spec, mode, each) for each in everyone if oracle.wins(data, spec, mode, each)]
        compared += max(costs) > min(costs) + 1e-6
        assert figure(solution) == pytest.approx(min(costs), rel=1e-3, abs=1e-6)
        assert (solution.seeing_the_state or 0) <= figure(solution)


@pytest.mark.parametrize("shape", ["mealy", "moore"])
@pytest.mark.parametrize("spec", sorted(oracle.OBJECTIVES.keys() - {"parity"}))
def test_tuning_keeps_the_size_and_the_win_and_is_never_slower(spec, shape):
    rng = random.Random(spec + shape)
    for mode, environments in (("almost-sure", 1), ("almost-sure", 1), ("almost-sure", 2), ("positive", 1)):
        model = synth.build_model(tiny(rng, environments))
        asked = {"mode": mode, "controller": shape, "pure": rng.random() < 0.3, "jobs": 1, "max_memory": 2}
        plain, tuned = synth.solve(model, spec, tune=0, **asked), synth.solve(model, spec, tune=0.02, **asked)
        assert (plain.verdict, plain.memory, plain.expected_steps) == (tuned.verdict, tuned.memory, None)
        if tuned.controller:
            assert synth.check(model, spec, tuned.controller, mode=mode).verdict == "winning"
            before, after = (synth.simulate(model, spec, each.controller, runs=1, steps=1) for each in (plain, tuned))
            assert (tuned.expected_steps, tuned.round_steps) == (after.expected_steps, after.round_steps)
            assert _rank(after) <= _rank(before)


def _rank(figures):
    steps = math.inf if figures.expected_steps is None else figures.expected_steps
    return [round(each, 6) for each in (-figures.probability, figures.round_steps or 0, steps)]


@needs("stormpy")
@pytest.mark.parametrize(
    ("name", "size", "shape"), [("maze", 3, "mealy"), ("obstacles", 4, "moore"), ("tiger", None, "mealy")]
)
def test_the_expected_steps_are_those_of_storm_on_the_exported_chain(name, size, shape):
    import stormpy

    path, spec = example_file(name, size)
    answer = run("solve", path, spec, "--controller", shape, "-o", "c.json", "--json").json
    assert run("export", "c.json", "--model", path, "--spec", spec, "-o", "chain.drn").code == 0
    chain = stormpy.build_model_from_drn("chain.drn")
    steps = stormpy.model_checking(chain, stormpy.parse_property('T=? [F "winning"]'))
    mean = np.mean([float(steps[state]) for state in chain.initial_states])
    assert answer["expected_steps"] == pytest.approx(mean, rel=1e-4)


@pytest.mark.parametrize("shape", ["mealy", "moore"])
def test_the_tank_is_filled_and_drained_without_waiting(shape):
    solution = synth.solve(synth.load_model(TANK), CYCLE, pure=True, controller=shape)
    assert (solution.memory, solution.minimal) == (2, True)
    assert solution.round_steps == pytest.approx(4 / 0.8 + 4 / 0.9)
    assert solution.seeing_the_state == pytest.approx(solution.round_steps, rel=1e-4)


def test_a_coin_is_weighted():
    """With p for 'on', the line takes ever fewer steps as p grows, but the door at its end needs 'off' as well."""
    line = {f"s{i}": {"on": [f"s{i + 1}"], "off": [f"s{i}"]} for i in range(9)} | {
        "s9": {"on": ["s9"], "off": ["goal"]}
    }
    model = synth.build_model(
        {"initial": ["s0"], "observations": dict.fromkeys([*line, "goal"], "o"), "transitions": line}
    )
    solution = synth.solve(model, "F goal", jobs=1)
    assert solution.expected_steps == pytest.approx(9 / 0.75 + 1 / 0.25)
    assert solution.seeing_the_state == 10
    synth.save_model(model, "line.json")
    assert "3× on → 0 | off → 0" in run("solve", "line.json", "F goal").out


def test_one_job_gives_the_same_controller_and_the_certificate_holds_it():
    path, spec = example_file("maze", 4)
    first, second = (run("solve", path, spec, "--jobs", 1, "--certificate", "p.json", "--json").json for _ in range(2))
    assert first == second
    assert synth.verify("p.json").verdict == "valid"
    assert json.loads(Path("p.json").read_text())["evidence"]["controller"] == first["controller"]


def test_more_nodes_are_never_slower():
    model, spec = synth.example("maze", 5)
    result = synth.tradeoff(model, spec, 3, jobs=1, tune=0.4)
    steps = [point.expected_steps for point in result.points]
    assert [point.nodes for point in result.points] == [1, 2, 3]
    assert steps[0] > steps[1] >= steps[2] >= result.seeing_the_state
    for point in result.points:
        assert point.controller.nodes <= point.nodes
        assert synth.simulate(model, spec, point.controller, runs=1).expected_steps == point.expected_steps
    grown = synth.solve(model, spec, nodes=2, tune=0.2, jobs=1, certificate="p.json")
    assert (grown.memory, grown.lower_bound, grown.minimal) == (2, 1, False)
    assert synth.verify("p.json").verdict == "valid"


@needs("matplotlib")
def test_the_tradeoff_command():
    path, spec = example_file("corridor")
    answer = run("tradeoff", path, spec, "--up-to", 2, "--plot", "t.svg", "--json").json
    assert [(each["nodes"], each["controller"]["nodes"]) for each in answer["points"]] == [(1, 1), (2, 2)]
    assert answer["points"][1]["round_steps"] == pytest.approx(answer["seeing_the_state"], rel=1e-4)
    assert "<svg" in Path("t.svg").read_text()
    none = run("tradeoff", path, spec, "--up-to", 1, "--pure", "--json")
    assert (none.code, none.json["verdict"], none.json["points"]) == (1, "none-within-bound", [])
    assert run("tradeoff", path, spec, "--up-to", 2, "--plot", "t.txt").code == 2


@pytest.mark.parametrize("wrong", [{"tune": -1}, {"tune": math.nan}, {"nodes": 0}, {"nodes": 2, "mode": "limit-sure"}])
def test_wrong_efforts_are_refused(wrong):
    with pytest.raises(synth.InputError):
        synth.solve(*synth.example("tiger"), **wrong)


@pytest.mark.parametrize("stop", [KeyboardInterrupt, MemoryError])
def test_a_stop_in_the_middle_keeps_the_best_so_far(monkeypatch, stop):
    def kick(*_):
        raise stop

    model, spec = synth.example("maze", 4)
    slow = synth.simulate(model, spec, synth.solve(model, spec, tune=0, jobs=1).controller, runs=1).expected_steps
    monkeypatch.setattr(tuner.Wandering, "kick", kick)
    try:
        solution = synth.solve(model, spec, jobs=1, tune=5, certificate="p.json")
        assert stop is MemoryError
    except synth.Interrupted as interruption:
        solution = interruption.solution
    assert solution.minimal
    assert solution.expected_steps < slow
    assert synth.verify("p.json").verdict == "valid"


def test_a_controller_too_large_to_tune_is_still_measured(monkeypatch):
    monkeypatch.setattr(tuner, "_MOST_CELLS", 0)
    model, spec = synth.example("maze", 3)
    solution = synth.solve(model, spec, jobs=1)
    assert solution.controller == synth.solve(model, spec, jobs=1, tune=0).controller
    assert solution.expected_steps == synth.simulate(model, spec, solution.controller, runs=1).expected_steps


def test_a_terminal_gets_a_summary_of_many_rules():
    line = {f"s{index}": {"on": [f"s{index + 1}"]} for index in range(200)}
    data = {"initial": ["s0"], "observations": {each: each for each in [*line, "s200"]}, "transitions": line}
    synth.save_model(synth.build_model(data), "line.json")
    shown = run("solve", "line.json", "F s200").out
    assert "This is a summary of 200 rules" in shown
    assert len(shown.splitlines()) < 12

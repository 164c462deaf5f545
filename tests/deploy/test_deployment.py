"""Running, simulating, drawing and exporting a controller."""

import json
import random
import shutil
import subprocess
import sys
from itertools import product
from pathlib import Path
from xml.etree import ElementTree

import pytest
from support import MODELS, example_file, needs, run

import synth
from synth.examples import RECIPES

ODD = ['"; system("x"); /*', "*/ ??/ \\", "<b>&amp;</b>", "'''+1", "ünï ☃", "%s\\n\\N $x", "[red]a\x1b[2J"]


def random_controller(shape, rng):
    def some(options):
        return rng.sample(options, rng.randint(1, 3))

    if shape == "mealy":
        return synth.MealyController(3, 1, {key: some(list(product(ODD, range(3)))) for key in product(range(3), ODD)})
    rules = {key: some([0, 1, 2]) for key in product(range(3), ODD, ODD)}
    return synth.MooreController(3, {seen: rng.randrange(3) for seen in ODD}, [some(ODD) for _ in range(3)], rules)


@pytest.mark.parametrize("shape", ["mealy", "moore"])
@pytest.mark.parametrize(
    "language", ["py", pytest.param("c", marks=pytest.mark.skipif(not shutil.which("cc"), reason="no cc"))]
)
def test_exported_code_plays_as_the_library_does(shape, language):
    rng = random.Random(shape)
    synth.save_controller(controller := random_controller(shape, rng), "c.json")
    assert run("export", "c.json", "-o", f"out.{language}").code == 0
    command = [sys.executable, "-I", "-S", "-X", "utf8", "out.py"]
    if language == "c":
        flags = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Wconversion", "-Werror", "-DSYNTH_MAIN"]
        subprocess.run(["cc", *flags, "out.c", "-o", "out"], check=True)
        command = ["./out"]
    for seed in (0, 7, 2**63 + 5):
        seen, playing = rng.choices(ODD, k=300), controller.run(seed)
        done = subprocess.run(
            [*command, str(seed)], input="\n".join([*seen, "unheard of\n"]), capture_output=True, encoding="utf-8"
        )
        assert done.stdout.splitlines() == [playing.step(each) for each in seen]
        assert done.returncode == 1
        with pytest.raises(synth.NoRuleError, match="unheard of"):
            playing.step("unheard of")


@needs("stormpy")
@pytest.mark.parametrize(
    ("name", "spec", "storms", "probability"),
    [
        ("tiger", "!dead U done", '!"dead" U "done"', 1),
        ("corridor", "GF west & GF east", '(G F "west") & (G F "east")', 1),
        ("vault", "F open", 'F "winning"', 1),
        ("lock", "P>0 [F goal]", 'F "goal"', 1 / 16),
    ],
)
def test_storm_agrees_on_the_exported_chain(name, spec, storms, probability):
    import stormpy

    path, _ = example_file(name)
    assert run("solve", path, spec, "--tune", 0, "-o", "c.json", "--jobs", "1").code == 0
    assert run("export", "c.json", "--model", path, "--spec", spec, "-o", "chain.drn").code == 0
    chain = stormpy.build_model_from_drn("chain.drn")
    result = stormpy.model_checking(chain, stormpy.parse_property(f"P=? [{storms}]"))
    assert [result[state] for state in chain.initial_states] == pytest.approx([probability] * len(chain.initial_states))


@needs("stormpy")
def test_storm_reads_a_converted_model():
    import stormpy

    synth.save_model(synth.example("maze").model, "maze.drn")
    assert stormpy.build_model_from_drn("maze.drn").nr_states == 16


def test_simulation_matches_the_closed_form():
    """Each listen reveals the tiger with probability 0.05, and one more step opens the door."""
    model, spec = synth.example("tiger")
    controller = synth.solve(model, spec).controller
    result = synth.simulate(model, spec, controller, runs=1000, steps=400, seed=3)
    assert (result.probability, result.expected_steps) == (1, pytest.approx(21))
    assert (result.won, result.lost, result.mean_steps) == (1000, 0, pytest.approx(21, rel=0.1))
    assert result == synth.simulate(model, spec, controller, runs=1000, steps=400, seed=3)
    assert (result.unanswered[0], result.unanswered[-1]) == (1, 0)


def test_simulation_of_a_controller_that_gambles():
    model, spec = synth.example("tiger")
    result = synth.simulate(model, spec, synth.MealyController(1, 0, {(0, "(start)"): [("open-left", 0)]}), runs=400)
    assert (result.probability, result.expected_steps) == (pytest.approx(0.5), None)
    assert result.won + result.lost == 400
    assert result.won == pytest.approx(200, abs=40)


def test_steps_since_the_last_unanswered_event():
    ring = ["calm", "ask", "wait", "still", "answer"]
    transitions = {state: {"on": [ring[(index + 1) % 5]]} for index, state in enumerate(ring)}
    model = synth.build_model(
        {"initial": ["calm"], "observations": dict.fromkeys(ring, "o"), "transitions": transitions}
    )
    result = synth.simulate(model, "G (ask -> F answer)", synth.MealyController(1, 0, {(0, "o"): [("on", 0)]}), steps=7)
    assert result.unanswered == [0, 1, 2, 3, 0, 0, 1, 2]
    result = synth.simulate(model, "GF ask & GF still", synth.MealyController(1, 0, {(0, "o"): [("on", 0)]}), steps=9)
    assert result.unanswered == [1, 2, 3, 0, 1, 2, 3, 4, 0, 1]


@needs("matplotlib")
def test_the_plot():
    path, spec = example_file("corridor")
    run("solve", path, spec, "-o", "c.json")
    assert run("simulate", path, spec, "c.json", "--plot", "p.png", "--json").json["probability"] == 1
    assert Path("p.png").read_bytes().startswith(b"\x89PNG")


def texts(svg):
    root = ElementTree.parse(svg).getroot()
    assert {each.tag.partition("}")[2] for each in root.iter()} <= {
        "svg",
        "g",
        "title",
        "polygon",
        "path",
        "ellipse",
        "text",
    }
    return " ".join(each.text or "" for each in root.iter() if each.tag.endswith("text")).replace("\xa0", " ")


@needs("pygraphviz")
@pytest.mark.parametrize("name", ODD)
def test_names_stay_text_in_pictures_and_notebooks(name):
    model = synth.build_model({"initial": [name], "observations": {name: name}, "transitions": {name: {name: [name]}}})
    controller = synth.solve(
        model, f'G "{name.replace(chr(92), chr(92) * 2).replace(chr(34), chr(92) + chr(34))}"'
    ).controller
    for subject in (model, controller, synth.check(model, "false", controller).counterexample):
        synth.draw(subject, "p.svg")
        assert name.replace("\x1b", "\\x1b") in texts("p.svg")
    assert "<svg" in controller._repr_html_()
    assert "<b>" not in controller._repr_html_()


def test_pictures_merge_edges_and_drop_dead_rules():
    path, spec = example_file("corridor")
    rules = {(0, seen): [("left", 0), ("right", 0)] for seen in ("dark", "west-door", "east-door", "never")}
    synth.save_controller(synth.MealyController(2, 0, rules | {(1, "dark"): [("left", 0)]}), "c.json")
    run("draw", "c.json", "--model", path, "--spec", spec, "-o", "c.dot", without=["pygraphviz"])
    text = Path("c.dot").read_text()
    assert text.count(" -> ") == 2
    assert "never" not in text
    assert 'pip install ".[draw]"' in run("draw", "c.json", "-o", "c.svg", without=["pygraphviz"]).err


def test_a_saved_counterexample_can_be_drawn():
    path, spec = example_file("corridor")
    synth.save_controller(
        synth.MealyController(1, 0, {(0, seen): [("left", 0)] for seen in ("dark", "west-door")}), "c.json"
    )
    done = run("check", path, spec, "c.json", "--json", "--draw", "direct.dot")
    assert [visit["state"] for visit in done.json["counterexample"]["run"]] == ["c2", "c1", "c0"]
    Path("answer.json").write_text(done.out)
    assert run("draw", "answer.json", "-o", "saved.dot").code == 0
    assert Path("saved.dot").read_text() == Path("direct.dot").read_text()


@pytest.mark.parametrize("name", RECIPES)
def test_every_example_can_be_drawn_solved_and_shown(name):
    model, spec = synth.example(name)
    synth.draw(model, "m.dot")
    solution = synth.solve(model, spec)
    assert solution.minimal or solution.verdict == "losing"
    assert solution.verdict in solution._repr_html_()


@needs("stormpy")
def test_a_controller_from_paynt():
    """PAYNT 0.5 wrote this file for the model beside it. Its observation labels are not even distinct."""
    model, controller = MODELS / "paynt" / "hallway.prism", MODELS / "paynt" / "hallway.fsc.json"
    assert run("check", model, 'F "goal"', controller).code == 0
    data = json.loads(controller.read_text())
    Path("stuck.json").write_text(
        json.dumps(data | {"update_function": [[0] * data["num_observations"]] * data["num_nodes"]})
    )
    assert run("check", model, 'F "goal"', "stuck.json").code == 1
    assert run("check", example_file("maze")[0], "F goal", controller).code == 2

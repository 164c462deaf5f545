"""The papers' examples and the reader's small files, through the command, with their known answers."""

import json

import pytest
from support import CORPUS, MODELS, needs, needs_corpus, run

import synth

CASES = [json.loads(line) for line in (MODELS / "expected.jsonl").read_text().splitlines()]
EXIT = {"winning": 0, "losing": 1, "none-within-bound": 1, "unknown": 3, None: 0}


@pytest.mark.parametrize("case", CASES, ids=lambda case: " ".join(case["args"]))
def test_known_answer(case):
    verb, model, *rest = case["args"]
    done, expect = run(verb, MODELS / model, *rest, "--json"), case["expect"]
    if "exit" in expect:
        assert done.code == expect["exit"]
        assert model in done.err
        assert ", line " in done.err
        assert all(word in done.err for word in expect["stderr"])
        return
    for key, wanted in expect.items():
        assert done.json[key] in (wanted if isinstance(wanted, list) else [wanted])
    assert done.code == EXIT[done.json.get("verdict")]


def reported():
    for line in (MODELS / "reports" / "expected.jsonl").read_text().splitlines():
        case = json.loads(line)
        marks = [needs("stormpy")] * case["args"][1].endswith(".prism")
        yield pytest.param(case["args"], case["expect"], marks=marks, id=" ".join(case["args"]))


@pytest.mark.parametrize(("arguments", "expect"), list(reported()))
def test_input_that_was_once_misread(arguments, expect):
    done, expect = run(*arguments, "--json", cwd=MODELS), dict(expect)
    said = done.err.replace(arguments[1], "").lower()
    assert [word for word in (*expect.pop("stderr", ()), expect.pop("warns", "")) if word not in said] == []
    assert done.code == expect.pop("exit", EXIT[expect.get("verdict")])
    assert {key: done.json[key] for key in expect} == pytest.approx(expect)


@pytest.mark.parametrize(
    ("name", "size", "options", "memory"),
    [
        ("tiger", None, {}, 1),
        ("tiger-noisy", None, {}, None),
        ("corridor", 5, {"pure": True}, 2),
        ("vault", 3, {}, 8),
        ("lock", 5, {"pure": True}, 5),
        ("lock", 5, {}, 1),
        ("lucky-branch", None, {}, 1),
        ("primes-safe", 3, {}, 30),
        ("primes-safe", 3, {"controller": "moore"}, 31),
        ("primes-reach", 3, {"pure": True}, 31),
        ("alternation", None, {}, 2),
        ("blind-leak", None, {}, None),
        ("patience", None, {}, None),
        ("one-guess", None, {}, None),
        ("two-pairs", None, {}, 1),
        ("wait-and-see", None, {}, None),
    ],
)
def test_examples(name, size, options, memory):
    found = synth.solve(*synth.example(name, size), **options)
    assert (found.verdict, found.memory, found.minimal) == ("winning" if memory else "losing", memory, bool(memory))


@pytest.mark.parametrize("size", [2, 3])
def test_the_countdown_needs_much_memory(size):
    model, spec = synth.example("countdown", size)
    assert synth.solve(model, spec, max_memory=size).verdict == "none-within-bound"
    assert "belief-support-mdp" in synth.decide(model, spec, algorithm="belief-support-mdp").reason


@needs_corpus
def test_the_authors_marks_on_their_benchmarks():
    marked = list((CORPUS / "pps").glob("*no-fm*"))
    assert marked
    for path in marked:
        assert synth.decide(synth.load_model(path), "parity").finite_memory == "losing"
        twin = path.with_name(path.name.replace("-no-fm", ""))
        assert synth.decide(synth.load_model(twin), "parity").finite_memory == "winning"


@needs_corpus
@needs("stormpy")
def test_prism_and_its_drn_export_give_the_same_minimum():
    models = (
        synth.load_model(CORPUS / "prism/obstacle.nm", constants={"N": 6}),
        synth.load_model(CORPUS / "drn/obstacle-6.drn"),
    )
    assert [synth.solve(model, '"notbad" U "goal"').memory for model in models] == [6, 6]


@needs_corpus
@needs("spot")
def test_every_revealing_model_takes_an_ltl_question():
    paths = list((CORPUS / "revealing").glob("*.pomdp"))
    assert paths
    for path in paths:
        assert synth.decide(synth.load_model(path), "G (p0 -> X (!p0 U p1)) & F p0").finite_memory != "unknown"

"""The formula parser, the built-in patterns, HOA files and Spot."""

from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import example_file, needs, run

import synth
from synth.base._limits import DEFAULT_LIMITS
from synth.comparison._instances import random_instance
from synth.model.logic import _objective as objective
from synth.model.logic._formula import FALSE, TRUE
from synth.model.logic._parser import parse
from synth.model.logic._patterns import NoPatternError

NAMES = ("a", "b", "c", "X", "Fuel", "tiger-left", "U")


def written(formula, atoms):
    operator, operands, index = formula
    if formula in (TRUE, FALSE):
        return str(formula == TRUE).lower()
    if operator == "atom":
        return f'"{atoms[index]}"'
    parts = [f"({written(operand, atoms)})" for operand in operands]
    return f"{operator} {parts[0]}" if len(parts) == 1 else f" {operator} ".join(parts)


def reading(text):
    formula, atoms, _ = parse(text, NAMES.__contains__, DEFAULT_LIMITS)
    return written(formula, atoms)


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("G !a & GF b", "(G (!a)) & (G (F b))"),
        ("!a U b & c", "((!a) U b) & c"),
        ("a -> b -> c", "a -> (b -> c)"),
        ("a | b & c", "a | (b & c)"),
        ("tiger-left->F a", '"tiger-left" -> (F a)'),
        ("GFa && []<>b", "(G F a) & (G F b)"),
        ("F Fuel", 'F "Fuel"'),
        ("F X", 'F "X"'),
        ("X U X a", '"X" U (X "a")'),
        ("U U U", '"U" U "U"'),
        ('Pmax=? [ F "a" & "b" ]', "F (a & b)"),
        ("P>=1 [ a & b U c | a ]", "(a & b) U (c | a)"),
        ("P>=1 [ G !a & GF b ]", "(G !a) & (GF b)"),
        ("P>=1 [ GF a & GF b & FG c ]", "(GF a) & (GF b) & (FG c)"),
        ("P>=1 [ GF a => GF b ]", "(GF !a) | (GF b)"),
        ("P>=1 [ G a & F b ]", "G (a & F b)"),
        ("P>=1 [ a | c U G c ]", "(a | c) U (G c)"),
        ("P>=1 [ a U F c & !a ]", "a U (F (c & !a))"),
        ("P>=1 [ F a U b ]", "(F a) U b"),
        ("P>=1 [ !F a & b U c ]", "(!(F (a & b))) U c"),
        ("P>=1 [ G b => b <=> !a ]", "G (b -> (b <-> !a))"),
        ("P>=1 [ a <=> b => c => a ]", "(a <-> b) -> (c -> a)"),
        ("P>=1 [ F (a || b) ];", "F (a | b)"),
        ("a | b xor a", "(a | b) xor a"),
        ("b -> a <-> c", "(b -> a) <-> c"),
        ("P>=1 [ (F a & b) | (G c) ]", "(F (a & b)) | (G c)"),
        ("F “a”", "F a"),
    ],
)
def test_readings(text, meaning):
    assert reading(text) == reading(meaning)


FORMULAS = st.recursive(
    st.sampled_from(["a", "b", '"X"', "tiger-left", "true"]),
    lambda inner: (
        st.builds("{} ({})".format, st.sampled_from("!FGX"), inner)
        | st.builds("({}) {} ({})".format, inner, st.sampled_from(["&", "|", "->", "<->", "U", "W", "R"]), inner)
    ),
)


@given(FORMULAS)
def test_a_formula_survives_a_round_trip(text):
    assert reading(reading(text)) == reading(text)


@given(
    st.lists(st.sampled_from([*NAMES, *'FGU!&|()"[]<>-=\\ ', "GF", "->", "P>0", "xor", "é", "\0"])).map("".join)
    | st.text()
)
def test_any_text_gives_a_formula_or_a_clean_error(text):
    try:
        assert reading(text)
    except synth.InputError as error:
        assert "SPEC" in str(error)


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("F dnoe", "did you mean 'done'"),
        ("F (done", "expected ')' at column 8"),
        ("F x=1", "define a label"),
        ("P>=0.9 [F done]", "not a qualitative question"),
        ("Pmin=? [F done]", "not a qualitative question"),
        ("parity", "needs a model with priorities"),
        ("", "found the end"),
        ("!" * 5000 + "done", "--limit nesting"),
        ("(" * 5000 + "done" + ")" * 5000, "--limit nesting"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_specs(spec, message):
    done = run("solve", example_file("tiger")[0], spec)
    assert done.code == 2
    assert message in done.err


def test_a_wrapper_sets_the_mode_and_may_not_contradict_it():
    model, _ = synth.example("tiger-noisy")
    assert synth.solve(model, "P>0 [ F done ]").mode == "positive"
    with pytest.raises(synth.InputError, match="positive"):
        synth.solve(model, "P>0 [ F done ]", mode="almost-sure")


def test_a_label_wins_a_clash_and_an_empty_one_draws_a_warning():
    model, _ = synth.example("tiger")
    with pytest.warns(synth.SynthWarning, match="holds in no state"):
        assert synth.solve(model.with_labels({"done": []}), "F done").verdict == "losing"


def test_a_condition_with_too_many_cases_is_refused():
    model, _ = synth.example("maze", 6)
    spec = " & ".join(
        f"(GF {one} -> GF {other})" for one, other in zip(model.states[:18], model.states[18:], strict=True)
    )
    with pytest.raises(synth.InputError, match="--limit cases"):
        synth.solve(model, spec)


def test_what_has_won_whatever_follows_depends_only_on_the_language():
    """No action is common to both states, so any rule at all would lose."""
    data = {
        "initial": ["a", "b"],
        "observations": {"a": "o", "b": "o"},
        "transitions": {"a": {"x": ["a"]}, "b": {"y": ["b"]}},
    }
    for spec, verdict in (("GF a | FG !a", "winning"), ("F a | G !a", "winning"), ("GF a | GF b", "losing")):
        assert synth.solve(synth.build_model(data), spec).verdict == verdict


PATTERNS = [
    *(
        "F goal",
        "G !bad",
        "!bad U goal",
        "GF p",
        "FG !q",
        "G (p -> F q)",
        "F p & F q",
        "G !bad | F goal",
        "p W q",
        "p R !bad",
    ),
    *(
        "!(p U q) & GF goal",
        "G (p -> F q) & G (q -> F goal)",
        "GF p <-> FG q",
        "G (!bad & F p)",
        "!G (p -> F q)",
        "p -> F q",
    ),
    *("F (p & G !q)", "(p M q) | FG p", "GF p | FG !p"),
]


@needs("spot")
@pytest.mark.parametrize("spec", PATTERNS)
def test_the_patterns_agree_with_spot(spec, monkeypatch):
    def answers():
        instances = [random_instance(11, number) for number in range(20)]
        found = (
            synth.solve(synth.build_model(each.data), spec, mode=each.mode, controller=each.shape, jobs=1, tune=0)
            for each in instances
        )
        return [(each.verdict, each.memory) for each in found]

    def refuse(*arguments):
        raise NoPatternError

    native = answers()
    monkeypatch.setattr(objective, "PatternAutomaton", refuse)
    assert answers() == native


def test_the_patterns_need_no_spot_and_the_rest_says_how_to_get_it():
    path, _ = example_file("corridor")
    assert run("solve", path, "G (west -> F east) & GF west & (F east | G !west)", without=["spot"]).code == 0
    done = run("solve", path, "X X west", without=["spot"])
    assert done.code == 2
    assert 'pip install ".[ltl]"' in done.err


@needs("spot")
def test_the_automaton_stays_hidden():
    """Going there and back in turn takes memory, which the automaton does not give away."""
    model, _ = synth.example("corridor")
    assert synth.solve(model, "GF (west & X (!west U east) | east & X east & false)", pure=True).memory == 2


@needs("spot")
def test_a_translation_that_explodes_is_refused():
    model, _ = synth.example("corridor")
    with pytest.raises(synth.InputError, match=r"--limit (translation|automaton)"):
        synth.solve(model, "G (west -> " + "X " * 24 + "east)", limits=synth.Limits(translation=1))


HOA = """HOA: v1 /* both ends, /* again */ and again */
States: 2 Start: 0 AP: 2 "west" "east" Alias: @far 1 & !0
acc-name: Buchi Acceptance: 1 Inf(0)
--BODY--
State: 0 "to the west" [0] 1 {0} [!0] 0
State: 1 [@far] 0 [!@far] 1
--END--
"""
IMPLICIT = 'HOA: v1 Start: 0 AP: 1 "west" Acceptance: 1 Fin(!0) --BODY-- State: 0 0 0 {0} --END--'


def test_hoa_files_need_no_spot():
    path, spec = example_file("corridor")
    Path("patrol.HOA").write_text(HOA)
    assert run("solve", path, "patrol.HOA", "--pure", "--json", without=["spot"]).json["memory"] == 2
    model = synth.load_model(path)
    stays = synth.solve(model, IMPLICIT).controller
    assert [synth.check(model, each, stays).verdict for each in ("FG west", spec)] == ["winning", "losing"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[!0] 0", "[t] 0", "line 5: state 0 has two edges"),
        ("Start: 0", "Start: 0 Start: 1", "several initial"),
        ("[@far] 0", "[@far] 0&1", "universally"),
        ("[0] 1", "[2] 1", "line 5: 2 is out of range"),
        ("--END--", "", "the end of the file"),
        ("States: 2", "States: 99999999", "--limit automaton"),
    ],
)
def test_bad_automata(old, new, message):
    with pytest.raises(synth.InputError, match=message):
        synth.solve(synth.example("corridor").model, HOA.replace(old, new))


@given(st.data())
def test_a_mutated_automaton_gives_an_answer_or_a_clean_error(data):
    words = HOA.split(" ")
    for _ in range(data.draw(st.integers(1, 3))):
        words[data.draw(st.integers(1, len(words) - 1))] = data.draw(
            st.sampled_from([*words, "", "(", '"', "9" * 30, "f"])
        )
    try:
        assert synth.decide(synth.example("corridor").model, " ".join(words), jobs=1).verdict != "unknown"
    except synth.InputError as error:
        assert error.cause

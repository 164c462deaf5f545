"""How operators group: inside a wrapper as in Storm and PRISM, outside it with a warning where Spot differs."""

import random
import warnings

import pytest
from support import needs

import synth
from synth.base._limits import DEFAULT_LIMITS
from synth.model.logic._formula import hoisted
from synth.model.logic._parser import parse
from synth.model.logic._spot import _converted

LINE = synth.build_model(
    {
        "initial": ["a"],
        "observations": dict.fromkeys("abc", "o"),
        "transitions": {"a": {"go": ["b"]}, "b": {"go": ["c"]}},
    }
)


def warnings_of(call):
    with warnings.catch_warnings(record=True, action="always") as caught:
        result = call()
    return result, " ".join(str(each.message) for each in caught if each.category is synth.SynthWarning)


@needs("spot")
@pytest.mark.parametrize(
    ("spec", "verdict", "warns"),
    [
        ('P>=1 [ "a" | "c" U G "c" ]', "losing", False),
        ('P>=1 [ "a" U F "c" & !"a" ]', "winning", False),
        ('P>=1 [ G !"c" | F "b" ]', "losing", True),
        ('P>=1 [ (G !"c") | (F "b") ]', "winning", False),
        ('P>=1 [ G "b" => "b" <=> !"a" ]', "winning", False),
        ('P>=1 [ G F "c" & G F !"b" ]', "winning", False),
        ("a | b xor a", "losing", True),
        ("b -> a <-> c", "losing", True),
        ("(b -> a) <-> c", "losing", False),
        ("c <-> b -> c", "losing", False),
    ],
)
def test_verdicts_on_one_path(spec, verdict, warns):
    decision, said = warnings_of(lambda: synth.decide(LINE, spec, jobs=1))
    assert (decision.verdict, "parentheses" in said) == (verdict, warns)


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        ('P>=1 [ F "a" || F "b" ]', "conditional probability"),
        ('Rmin=? [ F "c" ]', "reward property 'Rmin=?'.*'P>=1 [ F \"c\" ]'"),
        ('R{"steps"}max=? [ C<=5 ]', "reward property"),
        ("R<=4 [ F c ]", "reward property"),
        ("Pmin=? [ F c ]", "minimal probability.*'P>=1 [ !(F c) ]'"),
        ("Pmin>=1 [ F c ]", "minimal probability.*'P>0 [ !(F c) ]'"),
        ("P>=0.9 [ F c ]", "threshold 'P>=0.9'.*'P>=1 [ F c ]' or 'P>0 [ F c ]'"),
        ("P>=10 [ F c ]", "threshold"),
        ("P>0.01 [ F c ]", "threshold"),
        ("P<=0 [ F c ]", "threshold.*'P>=1 [ !(F c) ]'"),
        ("S=? [ c ]", "long-run"),
        ("E [ F c ]", "quantifier.*'P>0 [ F c ]'"),
        ("Pmax=? [ F<=5 c ]", "bounded"),
        ("Pmax=? [ a U[1,2] c ]", "bounded"),
        ("Pmax=? [ a W<=2 c ]", "bounded"),
        ('filter(max, Pmax=? [ F c ], "init")', "filter"),
        ("multi(Pmax=? [ F c ], P>=1 [ F b ])", "multi-objective"),
        ("P>=1 [ F P>0 [ X c ] ]", "nested"),
        ("P>=1 [ F b ] & P>=1 [ F c ]", "combined"),
        ("P>=1 [ F b ] U c", "combined"),
        ("!P>=1 [ F b ]", "combined"),
        ("P>=1 [ F b", "not closed"),
    ],
)
def test_other_properties_are_refused_by_name(spec, words):
    with pytest.raises(synth.InputError) as raised:
        synth.decide(LINE, spec)
    assert all(part in str(raised.value) for part in words.split(".*"))


def random_formula(rng, prefixes, infixes, depth, until=True):
    """With few parentheses, so that the grouping matters. Storm allows one U in a group."""

    def operand():
        signs = "".join(f"{rng.choice(prefixes)} " for _ in range(rng.choice([0, 0, 1, 1, 2])))
        nested = depth and rng.random() < 0.25
        return signs + (
            f"({random_formula(rng, prefixes, infixes, depth - 1)})" if nested else f'"{rng.choice("abc")}"'
        )

    operators = [rng.choice(infixes) for _ in range(rng.randrange(4))]
    if operators and until and rng.random() < 0.5:
        operators[rng.randrange(len(operators))] = "U"
    return operand() + "".join(f" {each} {operand()}" for each in operators)


@needs("stormpy")
@needs("spot")
def test_wrapped_properties_mean_what_storm_says(tmp_path):
    import stormpy

    rng, verdicts = random.Random(5), []
    for number in range(5):
        commands = "".join(
            f"[] s={state} -> 0.5:(s'={rng.randrange(state, 4)}) + 0.5:(s'={rng.randrange(4)});\n" for state in range(4)
        )
        labels = "".join(f'label "{name}" = s={rng.randrange(4)} | s={rng.randrange(4)};\n' for name in "abc")
        path = tmp_path / f"{number}.prism"
        path.write_text(f"dtmc\nmodule m\ns : [0..3];\n{commands}endmodule\n{labels}")
        model, program = synth.load_model(path), stormpy.parse_prism_program(str(path))
        options = stormpy.BuilderOptions()
        options.set_build_all_labels()
        chain = stormpy.build_model(program, options=options)
        for _ in range(8):
            body = f"X {random_formula(rng, '!FGX', '&|', 1)}" if rng.random() < 0.3 else None
            body = body or f"{rng.choice('FG')} {random_formula(rng, '!FGX', '&|', 1)}"
            result = stormpy.model_checking(chain, stormpy.parse_property(f"P=? [ {body} ]", program))
            probability = result.get_value(chain.initial_states[0])
            for bound, holds in (("P>=1", probability > 1 - 1e-5), ("P>0", probability > 1e-9)):
                verdicts.append(synth.decide(model, f"{bound} [ {body} ]", jobs=1).verdict)
                assert verdicts[-1] == ("winning" if holds else "losing"), (path.read_text(), bound, body)
    assert min(map(verdicts.count, ("winning", "losing"))) > 15


@needs("spot")
def test_a_bare_formula_is_read_as_spot_reads_it_or_draws_a_warning():
    import spot

    rng, warned = random.Random(6), 0
    for _ in range(300):
        text = random_formula(rng, "!FGX", ["&", "|", "xor", "->", "<->", "U", "W", "R"], 0, until=False)
        parsed, said = warnings_of(lambda text=text: parse(text, "abc".__contains__, DEFAULT_LIMITS))
        warned += bool(said)
        assert said or spot.are_equivalent(_converted(parsed.formula, parsed.atoms), spot.formula(text)), text
    assert 5 < warned < 60


@needs("spot")
def test_hoisting_keeps_the_meaning():
    import spot

    rng, changed = random.Random(7), 0
    for _ in range(200):
        text = random_formula(rng, ["!", "F", "G", "X", "G F", "F G"], "&|", 0)
        formula, atoms, _ = parse(f"{rng.choice(['F', 'G', 'X', 'GF'])} ({text})", "abc".__contains__, DEFAULT_LIMITS)
        if hoisted(formula) != formula:
            changed += 1
            assert spot.are_equivalent(_converted(hoisted(formula), atoms), _converted(formula, atoms)), text
    assert changed > 20

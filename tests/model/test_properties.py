"""PRISM's properties: expressions as atoms, property files, and both in certificates and batches."""

import json
import random
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import CORPUS, MODELS, load, needs, needs_corpus, run

import synth
from synth.model._question import ask
from synth.model.logic._spec import Spec

pytestmark = needs("stormpy")

LADDER = """pomdp
const int N; const int M = 2;
formula top = x=N;
formula left = N-x;
observable "high" = x>=2;
observable "half" = floor(x/2);
module climber
  x : [0..N] init 0;
  Fell : bool init false;
  done : bool init false;
  [up] x<N -> 0.5:(x'=x+1) + 0.5:(Fell'=true);
  [up] x=N -> (done'=true);
endmodule
label "start" = x=0;
label "done" = x>0;
"""
PROPERTIES = """// a comment with a " and P>=1 [ F false ]
const int K; const unused; const double share = 1/2; const bool strict = true;
formula past = x>K*share;
label "there" = past & (strict => "high");
label "far" = "there" & x>=K;
"cost": R{"steps"}min=? [ F "there" ]
"reach": Pmax=? [ F "far" ]; // and more
Pmin=? [ F top ] "stay": P>=1 [
   G !"there"
]
"""


@pytest.fixture(scope="module")
def ladder(tmp_path_factory):
    return load(LADDER, tmp_path_factory.mktemp("ladder") / "ladder.prism", constants={"N": 3})


def heights(model, atom):
    """The values of x at which the only atom of a formula holds."""
    question = ask(model, atom)
    (name,) = question.objective.atoms
    return {int(model.states[state].rpartition("x=")[2]) for state in question.model.environments[0].labels[name]}


@pytest.mark.parametrize(
    ("spec", "expected"),
    [
        ("F x=2", {2}),
        ("Fx!=2", {0, 1, 3}),
        ("F x-1>=M", {3}),
        ("F (x+1)*2=4", {1}),
        ("F -x<-1", {2, 3}),
        ("F x/2=0.5", {1}),
        ("F x=M", {2}),
        ("F M=x", {2}),
        ("F max(x,1)=1", {0, 1}),
        ("F top", {3}),
        ("F left<=1", {2, 3}),
        ("F high", {2, 3}),
        ('F "high"', {2, 3}),
        ('F "half"=0', {0, 1}),
        ('F "x>2"', {3}),
        ('F "start"=false', {1, 2, 3}),
        ("P>=1 [ F x^2=4 ]", {2}),
        ('P>=1 [ F x>0 & x<3 ? x=1 : "start" ]', {0, 1}),
        ("F (x<2 ? x : 0)=1", {1}),
        ('HOA: v1 Start: 0 AP: 1 "x=1" Acceptance: 0 t --BODY-- State: 0 [0] 0 --END--', {1}),
    ],
)
def test_where_an_atom_holds(ladder, spec, expected):
    assert heights(ladder, spec) == expected


@pytest.mark.parametrize(
    ("spec", "stored", "verdict"),
    [
        ("Pmax=? [ x<N U top ]", 'Pmax=? [ "x<N" U "top" ]', "winning"),
        ("P>=1 [ F !x=0 & Fell ]", 'P>=1 [ F !"x=0" & "Fell" ]', "losing"),
        ("P>0 [ F !x=0 & Fell ]", 'P>0 [ F !"x=0" & "Fell" ]', "winning"),
        ("G (x=1 -> F x  >  M)", 'G ("x=1" -> F "x > M")', "winning"),
        ('F "!Fell&!done&x=0"', 'F "!Fell&!done&x=0"', "winning"),
        ("G (done -> top)", 'G (done -> "top")', "losing"),
        ("P>=1 [ G done => top ]", 'P>=1 [ G "(done)" => "top" ]', "winning"),
    ],
)
def test_the_stored_formula_asks_the_same_with_and_without_the_program(ladder, spec, stored, verdict):
    question = ask(ladder, spec)
    assert question.objective.spec == stored
    assert ask(ladder, Spec(stored)).model == question.model
    for model in (ladder, synth.build_model(question.model.to_json())):
        assert synth.decide(model, stored, jobs=1).verdict == verdict


def test_a_name_that_is_both_label_and_variable_draws_a_warning(ladder):
    with pytest.warns(synth.SynthWarning, match="'done' is a label and also a variable"):
        synth.decide(ladder, "F done")


def test_an_expression_reads_the_labels_that_the_user_defined(ladder):
    assert heights(ladder.with_labels({"start": ["!Fell&!done&x=2"]}), 'F "start"=true') == {2}


def test_an_expression_that_names_a_state_adds_no_label():
    model = synth.load_model(MODELS / "reports" / "line.prism")
    assert ask(model, "F s=2").model is model


def test_an_atom_can_differ_between_environments():
    text = "mdp const V; module m x : [0..2]; [a] x=0 -> (x'=1); [b] x=0 -> (x'=2); endmodule"
    family = load(text, environments={"V": [1, 2]})
    assert [synth.decide(family, spec).verdict for spec in ("F x=V", "F x>=V")] == ["losing", "winning"]


def test_positive_winning_from_several_initial_states_draws_a_warning():
    model = load("mdp module m x : [0..1]; [a] true -> true; endmodule init true endinit")
    with pytest.warns(synth.SynthWarning, match="every initial state"):
        assert synth.decide(model, "P>0 [ F x=1 ]").verdict == "winning"


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("F x", "in 'x': .* must be true or false"),
        ("F y=1", "in 'y=1': 'y' is no variable"),
        ("F x=", "in 'x=': expected an expression"),
        ("F x=1 x=2", "expected an operator"),
        ("F strat", "did you mean 'start'"),
        ('F "half"', "must be true or false"),
        ("F<=3 top", "bounded"),
    ],
)
def test_bad_atoms(ladder, spec, message):
    with pytest.raises(synth.InputError, match=f"SPEC: .*{message}"):
        synth.decide(ladder, spec)


def test_random_conditions_hold_where_storm_says(ladder, tmp_path):
    import stormpy

    def condition(depth):
        if not depth:
            return rng.choice(["Fell", "top", f"{term()}{rng.choice(['=', '!=', '<', '<=', '>', '>='])}{term()}"])
        return rng.choice(["!({})", "{} & {}", "{} | {}", "({}) & ({})"]).format(
            condition(depth - 1), condition(depth - 1)
        )

    def term():
        return rng.choice(["x", "left", "M", "1", "x-1", "2*x", "(x+M)", "min(x,2)", "(Fell ? x : 1)"])

    rng, verdicts = random.Random(2), []
    (tmp_path / "m").write_text(LADDER.replace("pomdp", "dtmc").replace("int N", "int N=3").replace("observable", "//"))
    program = stormpy.parse_prism_program(str(tmp_path / "m"))
    for _ in range(40):
        body = f"{condition(1)} U {condition(2)}"
        asked = stormpy.parse_property(f"P=? [ {body} ]", program)
        chain = stormpy.build_model(program, options=stormpy.BuilderOptions([asked]))
        probability = stormpy.model_checking(chain, asked).get_value(chain.initial_states[0])
        verdicts.append(synth.decide(ladder, f"P>0 [ {body} ]", jobs=1).verdict)
        assert verdicts[-1] == ("winning" if probability else "losing"), body
    assert len(set(verdicts)) == 2


@pytest.mark.parametrize(
    ("choice", "k", "verdict"),
    [("reach", 3, "winning"), (2, 4, "losing"), ("2", 3, "winning"), ("stay", 6, "winning"), (4, 5, "losing")],
)
def test_a_property_is_picked_by_name_or_number(ladder, choice, k, verdict):
    Path("ladder.props").write_text(PROPERTIES)
    assert synth.decide(ladder, Path("ladder.props"), property=choice, constants={"K": k}).verdict == verdict


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (PROPERTIES, {}, r"2 qualitative questions; choose one with --property: \(2\) reach: .*; \(4\) stay"),
        (PROPERTIES, {"property": "raech"}, "did you mean 'reach'"),
        (PROPERTIES, {"property": 5}, "no property '5'"),
        (PROPERTIES, {"property": 0}, "no property '0'"),
        (PROPERTIES, {"property": "cost"}, "line 6: the reward property"),
        (PROPERTIES, {"property": 3}, "line 8: the minimal probability"),
        (PROPERTIES, {"property": 2}, "line 2: undefined constant K"),
        (PROPERTIES, {"property": 2, "constants": {"K": 1.5}}, "line 2: .* cannot be 1.5"),
        (PROPERTIES, {"property": 2, "constants": {"K": 1, "N": 3}}, "constant 'N'"),
        ("\n\nP>=1 [ F z=1 ]", {}, "line 3: in 'z=1'"),
        ('label "a" = "b"; label "b" = !"a"; P>=1 [ F "a" ]', {}, "in terms of itself"),
        ("const a = 1;\nconst a = 2; P>=1 [ F x=a ]", {}, "line 2: a is defined twice"),
        ('"p": P>=1 [ F top ];\n"p": P>0 [ F top ];', {}, "line 2: two properties are named"),
        ('label "a" = x=1\nP>=1 [ F "a" ]', {}, "line 1: expected ';'"),
        ("const double p = 0.5;\nP>=p [ F top ]", {}, "line 2: the threshold 'P>=0.5'"),
        ("x=0;\nP>=1 [ F top ]", {"property": 1}, "line 1: .* about the initial state"),
        ("// nothing yet\n", {}, "holds no property"),
        (
            "formula f0 = x;" + "".join(f"formula f{i + 1} = f{i}+f{i};" for i in range(60)) + "P>0 [ F f60=1 ]",
            {"limits": synth.Limits(expansion=10_000)},
            "--limit expansion",
        ),
    ],
    ids=lambda value: value[-25:] if isinstance(value, str) else "",
)
def test_bad_property_files(ladder, text, options, message):
    Path("bad.props").write_text(text)
    with pytest.raises(synth.InputError, match=f"bad.props.*{message}"):
        synth.decide(ladder, "bad.props", **options)


@pytest.mark.parametrize(
    "text",
    [
        '"only": Pmax=? [ F "done" ];',
        'Rmin=? [ F "done" ]\nPmax=? [ F<=3 "done" ]\nP>=0.5 [ F "done" ]\nPmax=? [ F "done" ]',
        'const double p = 1; label "safe" = !"dead"; P>=p [ "safe" U "done" ]',
    ],
)
def test_the_only_qualitative_property_is_taken_and_needs_no_prism_model(text):
    Path("tiger.txt").write_text(text)
    assert {synth.decide(synth.example("tiger").model, spec).verdict for spec in (text, "tiger.txt")} == {"winning"}


@given(st.data())
def test_a_mutated_property_file_gives_a_question_or_a_clean_error(ladder, data):
    words = PROPERTIES.split(" ")
    for _ in range(data.draw(st.integers(1, 4))):
        words[data.draw(st.integers(0, len(words) - 1))] = data.draw(
            st.sampled_from([*words, *'()[]{}";?:^-\n', "", "U", "min(", "9" * 30])
        )
    try:
        assert synth.decide(ladder, " ".join(words), property="reach", constants={"K": 2}, jobs=1).verdict != "unknown"
    except synth.InputError as error:
        assert error.file == "SPEC"


def test_certificates_and_batches_need_no_property_file():
    Path("in").mkdir()
    Path("in/ladder.prism").write_text(LADDER)
    Path("in/ladder.props").write_text(PROPERTIES)
    job = {"model": "ladder.prism", "spec": "ladder.props", "property": "reach"}
    jobs = [{**job, "id": k, "const": {"N": 3, "K": k}, "certificate": f"{k}.json"} for k in (3, 4)]
    Path("in/jobs").write_text("\n".join(map(json.dumps, jobs)))
    run("batch", "in/jobs", "--out", "out")
    records = map(json.loads, Path("out/results.jsonl").read_text().splitlines())
    assert [each["verdict"] for each in records] == ["winning", "losing"]
    asked = ("in/ladder.prism", "in/ladder.props", "--property", 2, "--const", "N=3,K=3")
    assert run("check", *asked, "out/3.json").code == 0
    Path("in/ladder.props").unlink()
    assert run("verify", "out/4.json", without=["stormpy"]).code == 0
    assert run("verify", "out/3.json", "--model", "in/ladder.prism", "--const", "N=3").code == 0
    assert run("verify", "out/3.json", "--model", "in/ladder.prism", "--const", "N=3,K=3").code == 0
    assert run("verify", "out/3.json", "--model", "in/ladder.prism", "--const", "N=3,K=4").code == 2
    Path("other.prism").write_text(LADDER.replace("top = x=N", "top = x=1"))
    synth.solve(synth.load_model("in/ladder.prism", constants={"N": 3}), "F top", certificate="top.json")
    assert synth.verify("top.json", model=synth.load_model("other.prism", constants={"N": 3})).verdict == "invalid"


@needs_corpus
@pytest.mark.parametrize(
    ("model", "spec", "constants", "options", "verdict"),
    [
        ("guess-multi.prism", "guess-multi.props", {"N": 4}, {}, "winning"),
        ("guess-multi.prism", "guess-multi.props", {"N": 2}, {}, "losing"),
        ("crypt3.prism", "crypt.props", {}, {"property": 2}, "losing"),
        ("crypt3.prism", "crypt.props", {}, {"mode": "positive"}, "winning"),
    ],
)
def test_prisms_own_property_files(model, spec, constants, options, verdict):
    folder = CORPUS / "properties"
    assert (
        synth.decide(synth.load_model(folder / model, constants=constants), folder / spec, **options).verdict == verdict
    )

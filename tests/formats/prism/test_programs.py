"""Declarations, modules and initial states; and what is refused, with which line."""

import itertools
import pickle
import random
import re
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import CORPUS, load, needs, needs_corpus

import synth

pytestmark = needs("stormpy")

SAMPLE = """pomdp
const int N = 2; const double p = 1/4;
formula full = x = N;
observables y, turn endobservables
observable "half" = x / 2;
global turn : bool init false;
module m
  x : [0..N] init 0;
  [go] !full -> p : (x'=x+1) + 1-p : true;
  [go] full -> (x'=mod(x, N));
  [] true -> (turn'=!turn);
endmodule
module n = m [x=y] endmodule
label "out" = full & y > 0 => turn;
rewards "steps" [go] true : 1; [] turn -> full : 2; endrewards
"""


def edges(model):
    return {
        (state, action, successor)
        for state, rows in model.to_json()["transitions"].items()
        for action, row in rows.items()
        for successor in row
    }


@pytest.mark.parametrize(
    ("old", "new", "line", "message"),
    [
        ("pomdp", "ctmc", 1, "not a ctmc"),
        ("formula", "formla", 3, "did you mean 'formula'"),
        ("N = 2;", "N = 2", 2, "expected ';'"),
        ("N = 2", "N = 5/2", 2, "must be an integer, but is 2.5"),
        ("N = 2", "N = 2.0", 2, "must be an integer"),
        ("N = 2", "N = x", 2, "must not depend on the variable 'x'"),
        ("N = 2", "N = " + "9" * 5000, 2, "too large"),
        ("N = 2", "N = -1", 8, "empty range"),
        ("x = N;", "!full;", 3, "in terms of itself"),
        ("x = N;", "x = NN;", 3, "did you mean 'N'"),
        ("x = N;", "0 < x < N;", 3, "write a<b & b<c"),
        ("x = N;", "x & true;", 3, "must be true or false, but is an integer"),
        ("y, turn", "y, trun", 4, "did you mean 'turn'"),
        ("x / 2", "mod(1, x)", 5, "divisor above 0, in state (!turn&x=0&y=0)"),
        ("x / 2", "abs(x)", 5, "unknown function 'abs'"),
        ("x / 2", "floor(x, 2)", 5, "one argument"),
        ("global turn", "global x", 8, "declared twice, here and in line 6"),
        ("[0..N] init 0", "clock", 8, "a range such as"),
        ("init 0", "init 7", 8, "'x' starts at 7, outside its range [0..2]"),
        ("1-p", "0.45", 9, "action 'go' in state (!turn&x=0&y=0) sum to 0.7"),
        ("p : (x'=x+1) + 1-p", "x : (x'=x+1) + x", 9, "sum to 0,"),
        ("p : (x'=x+1) + 1-p", "0 : (x'=x+1) + 0.0", 9, "sum to 0,"),
        ("1/4", "5/4", 9, "the negative number -0.25"),
        ("p : (x'=x+1) + 1-p", "-1 : (x'=x+1) + 2", 9, "the negative number -1"),
        ("1-p", "0/x", 9, "not a number"),
        ("p :", "[0.1,0.3] :", 9, "intervals"),
        ("x+1", "x+3", 9, "sets 'x' to 3, out of its range [0..2]"),
        ("x+1", "x+0.5", 9, "must be an integer, but is a double"),
        ("x+1", "pow(2, x-1)", 9, "exponent of at least 0"),
        ("x+1", "floor(1/x)", 9, "too large for an integer"),
        ("(x'=x+1)", "(x=x+1)", 9, 'expected "\'"'),
        ("(x'=x+1)", "(x'=1) & (x'=2)", 9, "twice"),
        ("(x'=x+1)", "(turn'=true)", 9, "both assign to 'turn'"),
        ("(turn'=!turn)", "(y'=0)", 11, "cannot assign to 'y'"),
        ("[x=y]", "[go=y]", 13, "must rename the variable 'x'"),
        ("= m [", "= mm [", 13, "did you mean 'm'"),
        ('label "out"', 'label "init"', 14, "built in"),
        ('rewards "steps"', "system m ||| n endsystem rewards", 15, "only join the modules with ||"),
        ('rewards "steps"', "init true endinit rewards", 6, "own initial value"),
        ("endrewards", "", 15, "the end of the text"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_program_gets_its_line_and_cause(old, new, line, message):
    with pytest.raises(synth.InputError, match=re.escape(message)) as caught:
        load(SAMPLE.replace(old, new, 1), "bad.prism")
    assert (caught.value.file, caught.value.line) == ("bad.prism", line)


def test_a_command_is_checked_only_where_it_is_taken():
    text = "mdp module m x : [0..1]; [a] true -> (x'=x+1); endmodule module n [a] x=0 -> true; endmodule"
    assert edges(load(text)) == {("x=0", "a", "x=1")}


def test_a_command_that_is_never_enabled_still_blocks_its_action():
    text = "mdp const N = 0; module m x : [0..1]; [a] true -> (x'=1); endmodule module n [a] N>0 -> true; endmodule"
    assert load(text).states == ("x=0",)


def test_declarations_come_in_any_order_and_may_use_storms_words():
    model = load(
        """module ma ma : [0..on]; [min] ma<on -> (ma'=ma+1); endmodule const on = two - 1; const two = 2;
        observable "ma" = 2*ma; observables ma endobservables pomdp system ma endsystem
        label "deadlock" = ma=0; label "out_of_bounds" = ma=1;""",
        "m.prism",
    )
    assert model.to_json()["observations"] == {"ma=0": '"ma"=0&ma=0', "ma=1": '"ma"=2&ma=1'}
    assert model.to_json()["labels"] == {"deadlock": ["ma=0"], "init": ["ma=0"], "out_of_bounds": ["ma=1"]}
    assert edges(model) == {("ma=0", "min", "ma=1")}


def test_renaming_reaches_into_formulas_and_may_replace_them():
    text = "mdp formula low = x=0; formula never = false; module m x : [0..1]; [a] low -> (x'=1); endmodule"
    assert len(load(f"{text} module n = m [x=y, a=b] endmodule").states) == 4
    assert len(load(f"{text} module n = m [x=y, a=b, low=never] endmodule").states) == 2


def test_a_markov_chain_mixes_its_commands():
    model = load("dtmc module m x : [0..2]; [b] x=0 -> (x'=1); [a] x=0 -> (x'=2); endmodule")
    assert model.to_json()["transitions"] == {"x=0": {"b": ["x=1", "x=2"]}}


def test_rounded_probabilities_are_scaled():
    model = load("mdp module m x : [0..2]; [a] x=0 -> 0.33 : true + 0.33 : (x'=1) + 0.33 : (x'=2); endmodule")
    assert [edge[2] for edge in model.environments[0].transitions[0][0]] == pytest.approx([1 / 3] * 3)


@pytest.mark.parametrize(
    ("condition", "holds"),
    [
        ("true", lambda x, y: True),
        ("x=y+1", lambda x, y: x == y + 1),
        ("2>x & y>=x & y!=2", lambda x, y: 2 > x <= y != 2),
        ("x=0 | y=1 | x+y=5", lambda x, y: x == 0 or y == 1 or x + y == 5),
        ("x>0 & mod(y, x)=1", lambda x, y: x > 0 and y % x == 1),
        ("x=0 | mod(y, x)=1", lambda x, y: x == 0 or y % x == 1),
        ("x/2 = y/4", lambda x, y: 2 * x == y),
    ],
)
def test_initial_states(condition, holds):
    model = load(f"mdp module m x : [0..3]; y : [0..3]; endmodule init {condition} endinit")
    assert sorted(model.states) == [f"x={x}&y={y}" for x, y in itertools.product(range(4), repeat=2) if holds(x, y)]
    assert len(model.environments[0].initial) == len(model.states)


def test_initial_states_are_found_without_trying_all_values():
    text = "mdp module m x : int; y : int; endmodule init (x=1 & y=2) | (x=y & y>=-1 & y<1) endinit"
    assert sorted(load(text).states) == ["x=-1&y=-1", "x=0&y=0", "x=1&y=2"]
    with pytest.raises(synth.InputError, match="no state satisfies"):
        load("mdp module m x : [0..3]; endmodule init x>3 endinit")


def with_guard(guard, declarations=""):
    return f"mdp {declarations} module m x : [0..1]; [a] {guard} -> (x'=1); endmodule"


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        (with_guard("(" * 100_000), "nesting"),
        (with_guard("!" * 100_000), "nesting"),
        (with_guard("min(" * 100_000), "nesting"),
        (with_guard("true ? " * 100_000), "nesting"),
        (with_guard("x" + "*0.5" * 5000 + "=0"), "nesting"),
        (
            with_guard("f60", "formula f0 = x=0;" + "".join(f"formula f{n + 1} = f{n} & f{n};" for n in range(60))),
            "expansion",
        ),
        ("mdp module m x : int; endmodule init x*x=4 endinit", "states"),
        (with_guard("true", "hole int h in {0..999999999};"), "environments"),
    ],
    ids=lambda value: value[-25:],
)
def test_limits(text, limit):
    with pytest.raises(synth.InputError, match=f"--limit {limit}="):
        load(text, limits=synth.Limits(expansion=100_000))


@pytest.mark.parametrize(
    "text",
    [
        with_guard("(" * 5000 + "true" + ")" * 5000),
        with_guard("x" + "*2/2" * 5000 + "=0"),
        with_guard("f5000", "formula f0 = x=0;" + "".join(f"formula f{n + 1} = !f{n};" for n in range(5000))),
    ],
    ids=["parentheses", "operators", "formulas"],
)
def test_no_depth_overflows_the_stack(text):
    with pytest.raises(synth.InputError, match="nested too deeply"):
        load(text, limits=synth.Limits(nesting=10**6))


def test_what_the_caller_has_printed_comes_out_once():
    Path("m.prism").write_text(SAMPLE)
    program = "import synth; print('once'); synth.load_model('m.prism')"
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout == "once\n"


def test_a_model_survives_pickling_with_its_variables():
    model = pickle.loads(pickle.dumps(load(SAMPLE)))
    assert model == load(SAMPLE)
    assert synth.decide(model, "F (full & y=2)", jobs=1).verdict == "winning"


SKETCH = """mdp
hole int h in {0..2}; hole int k in {1, 3}; hole double q in {0.25..0.75:0.25};
module m
  s : [0..k+h_MAX] init h;
  [a] s < k -> q : (s'=s+1) + 1-q : true;
  [b] s != h -> (s'=floor(s/2));
  [] s > 1 -> pow(0.5, s) : (s'=0) + 1-pow(0.5, s) : true;
endmodule
label "out" = s = k;
"""
STARTS = "dtmc module m x : [-1..2]; b : bool; [] x<2 -> (x'=x+1) & (b'=x=0); endmodule init x<1 & (b | x=0) endinit"
JUNK = [
    *"()[]{};:,'\"?!-+*/^=<>&|.\n",
    "..",
    "->",
    "=>",
    "0",
    "-1",
    "0.5",
    "1e999",
    "1e-999",
    "9" * 15,
    "true",
    "é",
    "init",
]
JUNK += ["log(0,1)", "1/0", "0/0", "mod(1,0)", "pow(9,99)", "bool", "int", "double", "endmodule", "hole", "const", ""]


def mutated(rng):
    pieces = re.findall(r"[\w.]+\s*|\S\s*", rng.choice([SAMPLE, SKETCH, STARTS]))
    for _ in range(rng.choice([1, 1, 2, 3])):
        place = rng.randrange(len(pieces))
        alike = [each for each in (*pieces, *JUNK) if each[:1].isalnum() == pieces[place][:1].isalnum()]
        new = rng.choice(rng.choice([JUNK, alike, alike]))
        pieces[place : place + rng.choice([0, 1, 1, 1, 1, 3])] = [f"{new} "]
    return "".join(pieces[: rng.choice([None] * 19 + [rng.randrange(len(pieces))])])


def read_or_refuse(text):
    try:
        model = load(text, "m.prism", limits=synth.Limits(states=2000, environments=200))
    except synth.InputError as error:
        assert error.file == "m.prism"
        assert "Storm" not in error.cause
        assert error.line or re.search("--limit|same observation", error.cause)
    else:
        assert synth.build_model(model.to_json()).states == model.states


@settings(max_examples=settings().max_examples // 2)
@given(seed=st.integers())
def test_a_mutated_program_gives_a_model_or_a_clean_error(seed):
    rng = random.Random(seed)
    for _ in range(8):
        read_or_refuse(mutated(rng))


@needs_corpus
@pytest.mark.parametrize(
    ("file", "constants"),
    [
        ("prism/evade.nm", "N=4,RADIUS=1"),
        ("prism/rocks2.nm", "N=4"),
        ("prism/refuel.nm", "N=5,ENERGY=4"),
        ("prism/drone-4-1.prism", ""),
        ("prism/memdp-exp8.prism", ""),
        ("properties/crypt3.prism", ""),
    ],
)
def test_counts_agree_with_storm_reading_the_file_itself(file, constants):
    import stormpy

    program = stormpy.parse_prism_program(str(CORPUS / file))
    theirs = stormpy.build_model(stormpy.instantiate_constants(program, constants)[0] if constants else program)
    ours = synth.load_model(CORPUS / file, constants=dict(each.split("=") for each in constants.split(",") if each))
    (environment,) = ours.environments
    assert (len(ours.states), len(ours.observations)) == (theirs.nr_states, theirs.nr_observations)
    assert len(edges(ours)) + len(environment.labels["deadlock"]) == theirs.nr_transitions
    for label, members in environment.labels.items():
        assert members == set(theirs.labeling.get_states(label))

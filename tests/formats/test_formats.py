"""The readers and writers: files as people save them, bad files, limits, round trips and mutation."""

import codecs
import gzip
import json
import os
import random
import re
import unicodedata
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import difference, example_file, load, needs, run

import synth
from synth.comparison._instances import random_instance

SAMPLES = {
    "json": """{"format": "synth-model/1", "comment": "déjà",
 "initial": ["café"],
 "observations": {"café": "dark", "out": "light"},
 "transitions": {"café": {"pousse": {"out": 0.5, "café": 0.5}}},
 "labels": {"goal": ["out"]}}
""",
    "pomdp": """# déjà vu
states: café out
actions: pousse
observations: dark light
start: café
T: pousse
0.5 0.5
0 1
O: * identity
""",
    "pps": """NAME: [déjà vu] #
OBSERVATIONS: [dark, light] #
STATES: [{café; 1; dark; T},
  {out; 0; light; F}] #
ACTIONS: [pousse] #
TRANSITIONS: [café, pousse, {café; out;}] #
""",
    "drn": """// déjà vu
@type: POMDP
@reward_models
cost
@nr_states
2
@model
state 0 {0} [1] init café
\taction pousse [2]
\t\t0 : 1/2
\t\t1 : 0.5
state 1 {7} [0] out
""",
    "prism": """// déjà vu
pomdp
observable "far" = x > 0;
observable "gap" = 1 - x;
module m
  x : [0..1] init 0;
  [pousse] x = 0 -> 0.5 : (x' = 1) + 0.5 : true;
endmodule
label "out" = x = 1;
""",
}
FORMATS = [pytest.param(name, marks=[needs("stormpy")] * (name == "prism")) for name in SAMPLES]
OWN = [name for name in SAMPLES if name != "prism"]
FORMS = {
    "bom": lambda text: codecs.BOM_UTF8 + text.encode(),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16-be": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "utf-16 with no mark": lambda text: text.encode("utf-16-le"),
    "utf-32": lambda text: text.encode("utf-32"),
    "windows-1252": lambda text: text.encode("cp1252"),
    "mixed": lambda text: text.encode().replace("déjà".encode(), "déjà".encode("cp850")),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "no last line end": lambda text: text.rstrip().encode(),
    "padded": lambda text: ("\n\n" + text.replace("\n", " \t\n") + "\x1a").encode(),
    "gzip": lambda text: gzip.compress(text.encode("utf-16")),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("kind", FORMATS)
def test_files_as_people_save_them(kind, form):
    clean = load(SAMPLES[kind], f"clean.{kind}")
    for name in (f"Modèle.{kind.upper()}", "no extension", "misleading.json.gz"):
        assert load(FORMS[form](SAMPLES[kind]), name) == clean
    assert synth.solve(clean, "F out").memory == 1


def test_a_guessed_code_page_is_announced_only_where_it_touches_names():
    with pytest.warns(synth.SynthWarning, match="line 2: not UTF-8"):
        load(SAMPLES["pomdp"].encode("cp1252"))


def test_accents_match_however_they_are_composed():
    model = load(unicodedata.normalize("NFD", SAMPLES["pomdp"]))
    assert synth.solve(model.with_labels({"inside": ["café"]}), "café & inside").verdict == "winning"


@pytest.mark.parametrize(
    ("kind", "old", "new", "line", "message"),
    [
        ("json", '"out": 0.5, "café"', '"out": 0.5, "out"', 4, "duplicate key 'out'"),
        ("json", '"out": 0.5', '"out": 0,5', 4, "decimal comma"),
        ("json", '"out": 0.5', '"out": "0,5"', 4, "decimal comma"),
        ("json", '"out": 0.5', '"out": 0.2', 4, "sum to 0.7"),
        ("json", '"out": 0.5', '"out": -0.5', 4, "negative"),
        ("json", '"out": 0.5', '"out": NaN', 4, "expected a probability"),
        ("json", '"out": 0.5', '"out": true', 4, "expected a probability"),
        ("json", '"out": 0.5', '"oot": 0.5', 4, "did you mean 'out'"),
        ("json", '["out"]', '["otu"]', 5, "unknown state 'otu'"),
        ("json", '["out"]', '["out",]', 5, "a comma stands before"),
        ("json", '"labels"', '"lables"', 5, "did you mean 'labels'"),
        ("json", '["café"]', "[]", 2, "at least one state"),
        ("json", "model/1", "model/9", 1, "synth-model/1"),
        ("json", "]}}\n", "]", 5, "cut off"),
        ("pomdp", "0.5 0.5", "0,5 0,5", 7, "decimal comma"),
        ("pomdp", "0.5 0.5", "0.99 0", 6, "sum to 0.99"),
        ("pomdp", "0.5 0.5", "nan 0.5", 7, "expected a probability"),
        ("pomdp", "0 1\n", "0 1 0\n", 8, "needs 4 numbers"),
        ("pomdp", "start:", "strat:", 5, "did you mean 'start'"),
        ("pomdp", "start: café", "start:", 5, "no state"),
        ("pomdp", "O: * identity", "O: * : café uniform", 6, "all zero"),
        ("pps", "{out; 0; light", "{out; 0; lihgt", 4, "did you mean 'light'"),
        ("pps", "; T}", "; F}", 3, "initial"),
        ("pps", "out;}] #", "ou", 6, "expected a record"),
        ("drn", "1 : 0.5", "1 : 0,5", 11, "decimal comma"),
        ("drn", "1 : 0.5", "2 : 0.5", 9, "does not exist"),
        ("drn", "state 1 {7} [0] out\n", "", 11, "cut off"),
        ("drn", "POMDP", "CTMC", 2, "POMDP, MDP or DTMC"),
        *(
            pytest.param("prism", *rest, marks=needs("stormpy"))
            for rest in [
                ("init 0;", "init 0", 6, "expected ';'"),
                ("x' = 1", "x' = x + 2", 7, "out of its range"),
                ("0.5 : true", "0.2 : true", 7, "sum to 0.7"),
                ("module m", "const int N;\nmodule m", 5, "--const N="),
            ]
        ),
    ],
)
def test_a_bad_file_gets_its_line_and_cause(kind, old, new, line, message):
    assert old in SAMPLES[kind]
    with pytest.raises(synth.InputError, match=re.escape(message)) as caught:
        load(SAMPLES[kind].replace(old, new), f"bad.{kind}")
    assert (caught.value.file, caught.value.line) == (f"bad.{kind}", line)


@pytest.mark.parametrize(
    "content", [b"", b"\x89PNG\0\0", b"\x1f\x8b\x08cut", b"# only a comment", b"hello", b"\xff\xfe\x00"]
)
def test_what_is_no_model(content):
    with pytest.raises(synth.InputError, match=r"model\.txt"):
        load(content)


@pytest.mark.parametrize("kind", FORMATS)
def test_zero_is_read_from_the_text(kind):
    def verdict(small):
        rows = {
            "json": ('"out": 0.5, "café": 0.5', f'"out": {small}, "café": 1'),
            "pomdp": ("0.5 0.5", f"1 {small}"),
            "pps": (" out;}", " out;}" if "e" in small else "}"),
            "drn": ("1/2\n\t\t1 : 0.5", f"1\n\t\t1 : {small}"),
            "prism": ("0.5 : (x' = 1) + 0.5", f"{small} : (x' = 1) + 1"),
        }
        model = load(SAMPLES[kind].replace(*rows[kind]))
        return synth.decide(model.with_labels({"left": model.states[1:]}), "F left").verdict

    assert verdict("1e-400") == "winning"
    assert verdict("0.000") == "losing"


def test_cassandra_dialects():
    model = load(
        """states: start R T  actions: O  observations: uniform states
        start include: start
        T: O : start : R : 1/3  T: O : start : T .666  T: O : R reset  T: O : T : T 1.
        R: O : R : T : states -1  O: * : * : uniform 1
        OO: O : start : T : uniform 0  OO: O : start : T : states 1
        prio 3: R"""
    )
    edges = {
        (source, edge["to"], edge["observation"])
        for source, rows in model.to_json()["transitions"].items()
        for edge in rows["O"]
    }
    assert edges == {
        ("start", "R", "uniform"),
        ("start", "T", "states"),
        ("R", "start", "uniform"),
        ("T", "T", "uniform"),
    }
    assert (model.priorities, model.parity) == ((0, 3, 0), "max-even")


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("states: 99999999999 actions: 1 observations: 1", "states"),
        ("states: 100000 actions: 50 observations: 2 T: * uniform", "expansion"),
        ("states: 1000 actions: 1 observations: 1000 T: * uniform O: * uniform", "edges"),
        ("@type: MDP\n@nr_states\n99999999999\n@model", "states"),
        ("[" * 100_000, "nesting"),
    ],
    ids=lambda value: value[:12],
)
def test_limits_refuse_and_name_their_flag(text, limit):
    with pytest.raises(synth.InputError, match=f"--limit {limit}="):
        load(text)


def test_a_limit_can_be_moved():
    path, _ = example_file("maze")
    assert run("info", path, "--limit", "states=5").code == 2
    assert run("info", path, "--limit", "states=16").code == 0
    with pytest.raises(synth.InputError, match="unpacked"):
        load(gzip.compress(b" " * 10**6), limits=synth.Limits(file_bytes=10**5))


@needs("stormpy")
def test_prism_names_show_the_true_values():
    model = load(SAMPLES["prism"])
    assert model.to_json()["observations"] == {"x=0": "!far&gap=1", "x=1": "far&gap=0"}


@needs("stormpy")
def test_prism_arithmetic_makes_no_edges():
    text = "mdp module m x:[0..1] init 0; y:[0..7] init 7; [a] true -> (1-y/10-0.3):(x'=1) + 1:(y'=7); endmodule"
    assert len(load(text).states) == 1


@needs("stormpy")
def test_prism_refusals():
    with pytest.raises(synth.InputError, match=r"\(x=0\) offers \[a\], but \(x=1\) offers \[b\]"):
        load('pomdp observable "o" = true; module m x:[0..1]; [a] x=0 -> (x\'=1); [b] x=1 -> true; endmodule')
    with pytest.raises(synth.InputError, match="--limit states"):
        load("mdp module m x:[0..999999999]; [a] true -> (x'=x+1); endmodule", limits=synth.Limits(states=1000))


@needs("stormpy")
def test_a_prism_family_is_a_memdp():
    Path("family.nm").write_text(
        "mdp const int V; const bool LOUD; module m s:[0..4];\n"
        "[] s=0 -> (s'=LOUD ? 1+V : 1); [x] s=1|s=2 -> (s'=3+V); [y] s=1|s=2 -> (s'=4-V);\n"
        'endmodule label "won" = s=3;'
    )
    for loud, verdict in (("true", "winning"), ("false", "losing")):
        done = run("decide", "family.nm", "F won", "--environments", "V=0..1", "--const", f"LOUD={loud}", "--json")
        assert done.json["any_strategy"] == verdict


def test_a_prism_file_without_the_extra_gets_the_install_command():
    Path("m.prism").write_text(SAMPLES["prism"])
    done = run("info", "m.prism", without=["stormpy"])
    assert done.code == 2
    assert 'pip install ".[prism]"' in done.err


NAME = st.text(st.characters(exclude_categories=["Cs"]), min_size=1, max_size=6).filter(lambda name: name != "(start)")


def renamed(data, names):
    """With arbitrary text for the first states and actions."""
    text = json.dumps(data)
    for old, new in zip(("s0", "s1", "s2", "a", "o0"), names, strict=True):
        text = text.replace(f'"{old}"', json.dumps(f"{new}{old}"))
    return synth.build_model(json.loads(text))


@given(st.integers(0, 10**6), st.lists(NAME, min_size=5, max_size=5))
def test_json_holds_everything(number, names):
    model = renamed(random_instance(0, number).data, names)
    assert synth.save_model(model, "m.json") == []
    assert synth.load_model("m.json") == model


@given(st.integers(0, 10**6), st.lists(NAME, min_size=5, max_size=5))
def test_drn_keeps_the_answer(number, names):
    data, spec, *_ = random_instance(0, number)
    model, spec = renamed(data, names), "GF p" if spec == "parity" else spec
    synth.save_model(model, "m.drn")
    converted = synth.load_model("m.drn")
    unused = {label: [] for label in data["labels"] if label not in converted.to_json()["labels"]}
    assert (
        synth.decide(converted.with_labels(unused), spec, jobs=1).verdict == synth.decide(model, spec, jobs=1).verdict
    )


@given(st.integers(0, 10**6), st.lists(NAME, min_size=5, max_size=5))
def test_cassandra_keeps_the_answer_and_then_everything(number, names):
    data = random_instance(0, number).data
    model = renamed(data | {"initial": data["initial"][:1]}, names)
    synth.save_model(model, "once.pomdp")
    once = synth.load_model("once.pomdp")
    assert synth.decide(once, "parity", jobs=1).verdict == synth.decide(model, "parity", jobs=1).verdict
    assert synth.save_model(once, "twice.pomdp") == []
    assert difference(once, synth.load_model("twice.pomdp")) is None


@given(st.integers(0, 10**6))
def test_pps_round_trip(number):
    data = random_instance(0, number, "general").data | {"labels": {}, "parity": "min-even"}
    model = synth.build_model(data)
    states = (
        f"{{{s}; {data['priorities'][s]}; {data['observations'][s]}; {'FT'[s in data['initial']]}}}"
        for s in data["states"]
    )
    text = f"OBSERVATIONS: [{','.join(model.observations)}] # STATES: [{','.join(states)}] #"
    text += f"ACTIONS: [{','.join(model.actions)}] #"
    text += "".join(
        f"TRANSITIONS: [{state}, {action}, {{{';'.join(row)}}}] #"
        for state, rows in data["transitions"].items()
        for action, row in rows.items()
    )
    assert difference(load(text), model) is None


def test_convert_says_what_is_lost():
    done = run("convert", example_file("vault")[0], "-o", "vault.pomdp", "--label", "goal=open")
    assert done.code == 0
    assert all(word in done.err for word in ("environments", "missing actions", "labels (goal)", "first observation"))


JUNK = [
    *'{}[]:,;#*"@\n-.\\\0',
    "",
    "9" * 5000,
    "1e999",
    "-1",
    "0",
    "1",
    "null",
    "[]",
    "{}",
    "uniform",
    "²",
    "\\ud800",
    "1/0",
]


def mutated(text, rng):
    pieces = re.findall(r"\w+|\W", text)
    for _ in range(rng.randint(1, 3)):
        place = rng.randrange(len(pieces))
        pieces[place : place + rng.choice([0, 1, 1, 3])] = [rng.choice(rng.choice([JUNK, pieces]))]
    return "".join(pieces[: rng.choice([None] * 9 + [rng.randrange(len(pieces))])])


@pytest.mark.parametrize("kind", OWN)
@given(seed=st.integers())
def test_a_mutated_file_gives_a_model_or_a_clean_error(kind, seed):
    rng = random.Random(seed)
    text = SAMPLES[kind]
    if kind != "pps" and rng.random() < 0.5:
        synth.save_model(synth.build_model(random_instance(seed, seed).data), f"m.{kind}")
        text = Path(f"m.{kind}").read_text()
    for _ in range(5):
        try:
            model = load(mutated(text, rng), f"m.{kind}")
        except synth.InputError as error:
            assert (error.file, error.line is not None) == (f"m.{kind}", True)
        else:
            assert synth.build_model(model.to_json()).states == model.states


@given(seed=st.integers(), shape=st.sampled_from(["mealy", "moore"]))
def test_controllers_round_trip_and_mutate_cleanly(seed, shape):
    model, spec = synth.example("tiger")
    controller = synth.solve(model, spec, controller=shape, jobs=1, tune=0).controller
    synth.save_controller(controller, "c.json")
    assert synth.load_controller("c.json") == controller
    Path("c.json").write_text(mutated(Path("c.json").read_text(), random.Random(seed)))
    try:
        assert synth.check(model, spec, synth.load_controller("c.json", model=model)).verdict
    except synth.InputError as error:
        assert error.line


def test_a_model_is_handed_over_as_a_graph():
    model = synth.build_model(
        {
            "initial": ["a"],
            "observations": {"a": "dark", "b": "light", "apart": "dark"},
            "transitions": {"a": {"try": {"a": 0.25, "b": 0.75}, "jump": ["b"]}},
        }
    )
    graph = model.to_networkx()
    assert set(graph) == {"a", "b", "apart"}
    assert sorted((u, v, d["action"], d["observation"], d["probability"]) for u, v, d in graph.edges(data=True)) == [
        ("a", "a", "try", "dark", 0.25),
        ("a", "b", "jump", "light", 1.0),
        ("a", "b", "try", "light", 0.75),
    ]


@needs("stormpy")
@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_storms_warnings_stay_out_of_the_json(unbuffered):
    """Storm warns of the name R, and does so on standard output."""
    Path("m.prism").write_text(
        'pomdp const int R = 1; observable "near" = x < R; module m x : [0..1] init 0; [a] x=0 -> (x\'=1); endmodule'
    )
    done = run("info", "m.prism", "--json", env=os.environ | {"PYTHONUNBUFFERED": unbuffered})
    assert done.json["observations"] == 2
    assert synth.load_model("m.prism").to_json()["observations"] == {"x=0": "near", "x=1": "!near"}


@needs("stormpy")
def test_a_bad_observable_is_reported_at_its_own_line():
    with pytest.raises(synth.InputError, match="line 2") as caught:
        load('pomdp\nobservable "near" = y < 1;\nmodule m x : [0..1] init 0; [a] true -> true; endmodule')
    assert "synth__" not in str(caught.value)


@pytest.mark.parametrize("place", ["initial", "successor", "label"])
@pytest.mark.parametrize("kind", ["pomdp", "memdp"])
def test_a_name_in_two_unicode_forms_does_not_become_two_states(kind, place):
    names = {"initial": "é", "successor": "é", "label": "é", place: unicodedata.normalize("NFD", "é")}
    table = {"é": {"stay": [names["successor"]]}}
    body = {"transitions": table, "observations": {"é": "dark"}} if kind == "pomdp" else {"environments": {"e": table}}
    with pytest.raises(synth.InputError, match="two Unicode forms"):
        synth.build_model({"initial": [names["initial"]], "labels": {"p": [names["label"]]}, **body})

"""DRN, UMB and stormpy models: against Storm, against the UMB specification, and damaged."""

import gzip
import io
import json
import lzma
import random
import re
import struct
import tarfile
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import difference, example_file, load, needs, run

import synth
from synth.comparison._instances import random_instance

DRN = """@type: POMDP
@model
state 0 {0} init
\taction try
\t\t0 : 0.25
\t\t1 : 0.75
state 1 {1} done
\taction try
\t\t1 : 1
"""
PRISM = """pomdp
observables y endobservables
module m
  x : [-2..3] init 0; y : bool; far : [100..100000] init 99999;
  [go] x < 3 -> 1/4 : (x' = x + 1) + 3/4 : (y' = !y);
  [go] x < 3 -> (x' = -2);
  [] x < 3 -> true;
endmodule
label "Top" = x = 3;
"""


def tar(files):
    result = io.BytesIO()
    with tarfile.open(fileobj=result, mode="w", format=tarfile.GNU_FORMAT) as archive:
        for name, content in files.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))
    return result.getvalue()


def words(*values, code="q"):
    return struct.pack(f"<{len(values)}{code}", *values)


def umb(files=(), index=(), **system):
    """State 0 stays with 1/4 and goes on with 3/4, and state 1 loops. It leaves out all that UMB allows."""
    counts = {"#players": 0, "#states": 2, "#initial-states": 1, "#choices": 2, "#branches": 3, "#observations": 0}
    described = {"time": "discrete", "branch-probability-type": {"type": "double"}, **counts, **system}
    whole = {"format-version": 1, "format-revision": 0, "transition-system": described, **dict(index)}
    content = {
        "index.json": json.dumps(whole).encode(),
        "state-is-initial.bin": words(1),
        "choice-to-branches.bin": words(0, 2, 3),
        "branch-to-target.bin": words(0, 1, 1),
        "branch-to-probability.bin": words(0.25, 0.75, 1, code="d"),
        **dict(files),
    }
    return tar({name: data for name, data in content.items() if data is not None})


def probabilities(kind, data, size=None):
    described = {"type": kind} | ({"size": size} if size else {})
    return umb({"branch-to-probability.bin": data}, **{"branch-probability-type": described})


def first_row(model):
    return next(iter(model.environments[0].transitions[0].values()))


def built(text, exact=False):
    import stormpy

    Path("m.prism").write_text(text)
    options = stormpy.BuilderOptions()
    options.set_build_all_labels()
    options.set_build_choice_labels()
    options.set_build_state_valuations()
    options.set_build_observation_valuations()
    program = stormpy.parse_prism_program("m.prism", simplify=False)
    return stormpy.build_model[stormpy.Rational if exact else float](program, options=options)


@needs("stormpy")
@pytest.mark.parametrize("name", ["m.umb", "m.umb.xz", "m.drn", "m.drn.gz", "m.drn.xz"])
@pytest.mark.parametrize("example", ["maze", "tiger", "vault"])
def test_storm_reads_what_is_written(example, name):
    import stormpy

    synth.save_model(synth.example(example).model, name)
    options = stormpy.io.DirectEncodingParserOptions()
    options.build_choice_labeling = True
    theirs = (
        stormpy.build_model_from_umb(name) if "umb" in name else stormpy.build_model_from_drn(name, options=options)
    )
    ours = synth.load_model(name)
    assert list(theirs.observations) == list(ours.state_observations)
    assert {label: set(theirs.labeling.get_states(label)) for label in theirs.labeling.get_labels()} == {
        **ours.environments[0].labels,
        "init": set(ours.environments[0].initial),
    }
    for state, rows in enumerate(ours.environments[0].transitions):
        for offset, (action, edges) in enumerate(rows.items()):
            choice = theirs.get_choice_index(state, offset)
            assert theirs.choice_labeling.get_labels_of_choice(choice) == {ours.actions[action]}
            row = {entry.column: entry.value for entry in theirs.transition_matrix.get_row(choice)}
            assert row == pytest.approx({successor: weight for successor, _, weight in edges})


@needs("stormpy")
@pytest.mark.parametrize("packing", ["NO_COMPRESSION", "GZIP", "XZ"])
def test_storms_umb_is_the_prism_model(packing):
    import stormpy

    options = stormpy.io.UmbExportOptions()
    options.compression = getattr(stormpy.io.CompressionMode, packing)
    options.canonicize_pomdp = False
    stormpy.io.export_to_umb(built(PRISM), "m.umb", options=options)
    model = synth.load_model("m.umb")
    assert difference(model, synth.load_model("m.prism")) is None
    assert model.states[0] == "far=99999&x=0&!y"
    assert model.actions == ("go", "go#2", "__NOLABEL__")


@needs("stormpy")
@pytest.mark.parametrize("exact", [False, True])
def test_a_stormpy_model_is_the_prism_model(exact):
    assert difference(synth.load_model(built(PRISM, exact)), synth.load_model("m.prism")) is None


@needs("stormpy")
def test_an_exact_stormpy_model_keeps_an_edge_too_small_for_a_float():
    text = "dtmc module m x : [0..1]; [] x = 0 -> 1e-400 : (x' = 1) + (1 - 1e-400) : true; endmodule"
    assert [successor for successor, *_ in first_row(synth.load_model(built(text, exact=True)))] == [0, 1]


@needs("stormpy")
def test_storms_wrong_values_of_observables_name_nothing():
    model = synth.load_model(built(PRISM.replace("module m", 'observable "next" = x + 1;\nmodule m')))
    assert list(model.observations) == list(map(str, range(12)))


@needs("stormpy")
def test_a_stormpy_pomdp_without_choice_labels_gets_a_warning():
    import stormpy

    Path("m.prism").write_text(PRISM)
    with pytest.warns(synth.SynthWarning, match="matched by their order"):
        synth.load_model(stormpy.build_model(stormpy.parse_prism_program("m.prism")))


@needs("stormpy")
def test_stormpy_models_that_are_refused():
    with pytest.raises(synth.InputError, match="not MA"):
        synth.load_model(built("ma module m x : [0..1]; <> x = 0 -> 3 : (x' = 1); endmodule"))
    with pytest.raises(synth.InputError, match="--limit states"):
        synth.load_model(built(PRISM), limits=synth.Limits(states=3))
    with pytest.raises(synth.InputError, match="built already"):
        synth.load_model(built(PRISM), constants={"N": 1})


def test_what_is_neither_a_path_nor_a_model():
    with pytest.raises(synth.InputError, match="not dict"):
        synth.load_model({"initial": ["a"]})


def test_umb_is_converted_and_solved_without_storm():
    path, spec = example_file("maze")
    assert run("convert", path, "-o", "m.umb", without=["stormpy"]).code == 0
    assert run("decide", "m.umb", spec, "--json", "--jobs", "1", without=["stormpy"]).json["verdict"] == "winning"


@settings(max_examples=60)
@given(st.integers(0, 10**6))
def test_umb_keeps_the_model_or_says_what_it_lost(number):
    data, spec, *_ = random_instance(0, number)
    model = synth.build_model(data)
    notes = synth.save_model(model, "m.umb")
    back = synth.load_model("m.umb")
    if notes:
        assert synth.decide(back, spec, jobs=1).verdict == synth.decide(model, spec, jobs=1).verdict
    else:
        assert difference(back, model) is None


def test_umb_keeps_what_it_has_no_word_for():
    model = synth.build_model(
        {
            "actions": ["unused", "__NOLABEL__", "a#2"],
            "initial": {"café": 0.25, "b c": 0.75},
            "observations": {"café": "dark", "b c": "dark"},
            "transitions": {"café": {"__NOLABEL__": ["café", "b c"], "a#2": ["b c"]}},
            "labels": {"init": ["b c"], "Zoë/..": ["café"], "never": []},
            "priorities": {"café": 3, "b c": 2},
            "parity": "max-even",
        }
    )
    assert synth.save_model(model, "m.umb") == []
    assert synth.load_model("m.umb").to_json() == model.to_json()


@pytest.mark.parametrize(
    ("content", "row"),
    [
        (umb(), [0.25, 0.75]),
        (lzma.compress(umb()), [0.25, 0.75]),
        (probabilities("rational", words(1, 4, 3, 4, 1, 1)), [0.25, 0.75]),
        (probabilities("rational", words(0, 4, 4, 4, 1, 1)), [1]),
        (probabilities("double-interval", words(0.125, 0.375, 0.625, 0.875, 1, 1, code="d")), [0.25, 0.75]),
        (probabilities("rational-interval", words(1, 8, 3, 8, 5, 8, 7, 8, 1, 1, 1, 1)), [0.25, 0.75]),
        (
            probabilities("rational", b"".join(n.to_bytes(256, "little") for n in (1, 10**400, *[1] * 4)), 4096),
            [1e-300, 1],
        ),
        (umb({"branch-to-target.bin": words(1, 1, 1)}), [1]),
    ],
    ids=["plain", "xz", "fractions", "zero", "intervals", "intervals of fractions", "tiny", "repeated"],
)
def test_umb_probabilities(content, row):
    assert [weight for *_, weight in first_row(load(content))] == row


def test_umb_observations_on_branches_and_by_chance():
    observed = {"#observations": 2, "observations-apply-to": "branches"}
    model = load(umb({"observations/branches/values.bin": words(1, 0, 0)}, **observed))
    assert (model.state_observations, first_row(model)) == (None, ((0, 1, 0.25), (1, 0, 0.75)))
    files = {
        "observations/states/values.bin": words(1, 0, 1),
        "observations/states/distribution-mapping.bin": words(0, 1, 3),
        "observations/states/probabilities.bin": words(1, 0.5, 0.5, code="d"),
    }
    observed |= {"observations-apply-to": "states", "observation-probability-type": {"type": "double"}}
    model = load(umb(files, **observed))
    assert (model.first_observations, first_row(model)) == ({0: 1}, ((0, 1, 0.25), (1, 0, 0.375), (1, 1, 0.375)))


@pytest.mark.parametrize(("other", "names"), [(5, ("!b&n=-3&s=ab", "b&n=15&s=c")), (None, ("0", "1"))])
def test_umb_valuations_name_the_states_that_they_tell_apart(other, names):
    variables = [
        {"name": "b", "type": {"type": "bool", "size": 2}},
        {"padding": 3},
        {"name": "n", "type": {"type": "int", "size": 11}, "offset": 10},
        {"name": "s", "type": {"type": "string"}},
    ]
    first = (-13 % 2**11) << 5
    rows = first, first if other is None else 2 | other << 5 | 1 << 16
    files = {
        "valuations/states/valuations.bin": b"".join(row.to_bytes(10, "little") for row in rows),
        "valuations/states/string-mapping.bin": words(0, 2, 3),
        "valuations/states/strings.bin": b"abc",
    }
    index = {"valuations": {"states": {"unique": False, "#strings": 2, "classes": [{"variables": variables}]}}}
    assert load(umb(files, index)).states == names


BAD = {
    "continuous time": umb(time="stochastic"),
    "2 players": umb(**{"#players": 2}),
    "version 2": umb(index={"format-version": 2}),
    "whole number for '#states'": umb(**{"#states": "2"}),
    "--limit states": umb(**{"#states": 10**15}),
    "--limit edges": umb(**{"#branches": 10**15}),
    "not valid JSON": umb({"index.json": b"{"}),
    "no file branch-to-target.bin": umb({"branch-to-target.bin": None}),
    "has 16 bytes": umb({"branch-to-target.bin": words(0, 1)}),
    "must be below 2": umb({"branch-to-target.bin": words(0, -1, 1)}),
    "must rise": umb({"choice-to-branches.bin": words(0, 4, 3)}),
    "miscounts the initial states": umb({"state-is-initial.bin": None}),
    "in state 0 sum to 0.5": probabilities("double", words(0.25, 0.25, 1, code="d")),
    "not a number": probabilities("double", words(float("nan"), 1, 1, code="d")),
    "negative": probabilities("rational", words(-1, 4, 5, 4, 1, 1)),
    "divides by zero": probabilities("rational", words(1, 0, 3, 4, 1, 1)),
    "starts at 0": probabilities("double-interval", words(0, 1, 0.5, 1, 1, 1, code="d")),
    "its end is missing": umb()[:4096],
    "tar archive is damaged": umb()[:1540],
    "gzip data is damaged": gzip.compress(umb())[:-20],
    "xz data is damaged": lzma.compress(umb())[:-20],
    "holds 2 files": tar({"a.drn": DRN.encode(), "b.drn": DRN.encode()}),
    "no UMB file": b"x" * 300 + umb()[300:],
    "packed with zip": b"PK\x03\x04\0\0",
}


@pytest.mark.parametrize("message", BAD)
def test_a_bad_archive_gets_its_cause(message):
    with pytest.raises(synth.InputError, match=re.escape(message)) as caught:
        load(BAD[message], "bad.umb")
    assert caught.value.file == "bad.umb"


def test_an_archive_is_measured_before_it_is_unpacked():
    with pytest.raises(synth.InputError, match="--limit file_bytes"):
        load(lzma.compress(tar({"m.drn": bytes(10**6)}), preset=0), limits=synth.Limits(file_bytes=10**5))
    label = {"annotations/aps/all/states/values.bin": b"\xff" * 20_000}, {"annotations": {"aps": {"all": {}}}}
    with pytest.raises(synth.InputError, match=r"labels and variables.*--limit file_bytes"):
        load(umb(*label, **{"#states": 160_000}), limits=synth.Limits(file_bytes=10**5))


def spoilt(value, rng):
    """The JSON data with one entry replaced or removed."""
    if not value or not isinstance(value, dict | list) or rng.random() < 0.15:
        return rng.choice([None, -1, 0, 1, 3, 2**70, 1.5, True, "", "states", "branches", "rational", [], {}, [{}]])
    key = rng.choice(list(value) if isinstance(value, dict) else range(len(value)))
    if rng.random() < 0.15:
        del value[key]
    else:
        value[key] = spoilt(value[key], rng)
    return value


@given(st.integers())
def test_a_mutated_umb_file_gives_a_model_or_a_clean_error(seed):
    rng = random.Random(seed)
    synth.save_model(synth.build_model(random_instance(seed, seed).data), "m.umb")
    with tarfile.open("m.umb") as archive:
        sound = {entry.name: archive.extractfile(entry).read() for entry in archive}
    for _ in range(4):
        files, name = dict(sound), rng.choice(["index.json", rng.choice(list(sound))])
        place = rng.randrange(len(files[name]) + 1)
        if name == "index.json":
            files[name] = json.dumps(spoilt(json.loads(files[name]), rng)).encode()
        elif rng.random() < 0.2:
            del files[name]
        else:
            files[name] = files[name][:place] + bytes([rng.choice([0, 1, 2, 127, 255])]) + files[name][place + 1 :]
        try:
            model = load(tar(files), "m.umb")
        except synth.InputError as error:
            assert error.file == "m.umb"
        else:
            assert synth.build_model(model.to_json()).states == model.states


@pytest.mark.parametrize("pack", [gzip.compress, lzma.compress, bytes])
def test_drn_opens_packed_with_and_without_tar(pack):
    assert load(pack(DRN.encode())) == load(pack(tar({"./any name": DRN.encode(), "._any name": b"\0"}))) == load(DRN)


def test_drn_intervals_stand_for_one_of_their_points():
    with pytest.warns(synth.SynthWarning, match="all probabilities within the intervals"):
        model = load(DRN.replace("0.25", "[1/8, 0.375]").replace("0.75", "[0.625,0.875]\n0 : [0, 0]"))
    assert model == load(DRN)
    assert len(first_row(load(DRN.replace("0.25", "[1e-400, 0.5]").replace("0.75", "[1, 1]")))) == 2


@pytest.mark.parametrize(
    ("interval", "line", "message"),
    [
        ("[0, 0.5]", 4, "starts at 0"),
        ("[0.5, 0.1]", 4, "is empty"),
        ("[0.1, 0.2]", 4, "between 0.85 and 0.95"),
        ("[0.3, 0.4]", 4, "between 1.05 and 1.15"),
        ("[-0.1, 0.4]", 5, "negative"),
        ("[0.1; 0.4]", 5, "expected a probability"),
    ],
)
def test_drn_intervals_that_are_refused(interval, line, message):
    with pytest.raises(synth.InputError, match=message) as caught:
        load(DRN.replace("0.25", interval))
    assert caught.value.line == line


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("m.json", '{"actions": [], "automata": [], "jani-version": 1}', "JANI.*storm --jani"),
        ("m.xml", '<?xml version="1.0"?>\n<pomdpx version="1.0">', "POMDPX"),
        ("m.pomdpx", "<Variable>", "POMDPX"),
        ("m.txt", "# Transitions (MDP)\n2 2 3\n0 0 1 0.5 go\n", "PRISM's explicit.*-importmodel"),
        ("m.txt", "(x,y)\n0:(0,true)\n", "PRISM's explicit"),
        ("m.txt", '0="init" 1="deadlock"\n0: 0\n', "PRISM's explicit"),
        ("m.tra", "mdp\n0 0 1 0.5\n", "Storm's explicit"),
    ],
)
def test_a_format_that_is_not_read_is_named(name, text, message):
    with pytest.raises(synth.InputError, match=message):
        load(text, name)


@needs("stormpy")
@pytest.mark.parametrize(
    "opening", ['label "top" = x = 1;', "hole int k in {0..1};", 'rewards "r" true : 1; endrewards']
)
def test_any_prism_declaration_may_open_a_file(opening):
    assert load(f"{opening}\nmdp module m x : [0..1]; [a] true -> (x' = 1); endmodule").states == ("x=0", "x=1")

"""Automata are read as the HOA specification says, and as Spot reads them."""

import json
import random
import re
import shutil
from pathlib import Path

import pytest
from support import MODELS, needs, run

import synth
from synth.base._limits import DEFAULT_LIMITS
from synth.model.logic._formula import holds
from synth.model.logic._hoa import read_automaton

REPORTS = MODELS / "reports"
TWO = synth.load_model(REPORTS / "two.json")
EVENTUALLY = """HOA: v1 States: 2 Start: 0 AP: 1 "a" Alias: @a 0 Acceptance: 1 Inf(0)
--BODY--
State: 0 [!@a] 0 [0] 1
State: 1 {0} [t] 1
--END--"""
COMMENTS = ['/* 5" */', "/**/", "/* /* [0] 1 */ --END-- */", '/*"*/', "/* a\n * b */", "/*/ */", '/* \\" **/']


@pytest.mark.parametrize("name", ["quote-in-comments", "alias-first", "leading-comment"])
def test_files_with_comments_and_any_order_of_headers(name):
    assert synth.decide(TWO, str(REPORTS / f"{name}.hoa"), certificate="proof.json").verdict == "winning"
    assert synth.verify("proof.json", model=TWO).verdict == "valid"


def test_a_file_that_opens_with_a_comment_works_in_a_batch():
    shutil.copytree(REPORTS, "in")
    Path("in/jobs").write_text('{"id": 1, "model": "two.json", "spec": "leading-comment.hoa", "certificate": "c.json"}')
    assert run("batch", "in/jobs", "--out", "out").code == 0
    assert json.loads(Path("out/results.jsonl").read_text())["verdict"] == "winning"
    assert synth.verify("out/c.json").verdict == "valid"


@pytest.mark.parametrize(
    "text",
    [
        f"HOA: v1 States: 7 --ABORT--\n{EVENTUALLY}",
        EVENTUALLY.replace("v1", 'v1.1 name: "/* no comment" properties: a properties: !b spot.x: 1 t'),
        EVENTUALLY.replace("Start: 0", "Start: 0 Start: 0"),
        EVENTUALLY.replace("State: 1 {0} [t] 1", "State: [t] 1 {0} 1"),
    ],
)
def test_what_the_specification_allows(text):
    assert synth.decide(TWO, text).verdict == "winning"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Inf(0)", "Inf(0) Acceptance: 1 Fin(0)", "'Acceptance:' is given twice"),
        ("Start: 0", 'Start: 0 AP: 1 "b"', "'AP:' is given twice"),
        ("Start: 0", "Start: 0 States: 2", "'States:' is given twice"),
        ("Start: 0", "Start: 0 HOA: v1", "'HOA:' is given twice"),
        ("@a 0", "@a 0 Alias: @a !0", "defined twice"),
        ("@a 0", "@a @b Alias: @b 0", "not defined before its use"),
        ('1 "a"', '2 "a" "a"', "a name twice"),
        ("States: 2 Start: 0", "Start: 2 States: 2", "2 is out of range"),
        ("States: 2", "States: 3", "state 2 is not listed"),
        ("State: 1 {0} [t] 1", "", "state 1 is not listed"),
        ("State: 1", "State: [0] 1", "guard of its own"),
        ("State: 1", 'State: 1 "x" "y"', "several names"),
        ("[0] 1", "[0] 01", "starts with a zero"),
        ("--END--", "--END-- /* /* */", "line 5: this comment is not closed"),
        ("Start: 0", "Start: 0 tool: x */", "found '\\*'"),
        ("--BODY--", 'name: "x --BODY--', "line 2: this quote is not closed"),
        ("--BODY--", "", "expected '--BODY--'"),
        ("--END--", "--ABORT--", "aborted"),
        ("v1", "v2", "expected 'v1'"),
    ],
)
def test_what_it_forbids(old, new, message):
    with pytest.raises(synth.InputError, match=message):
        synth.decide(TWO, EVENTUALLY.replace(old, new))


def disguised(rng, hoa):
    """The same automaton with an alias, its headers shuffled, and comments between its tokens."""
    head, body = hoa.split("--BODY--")
    first, *headers = head.splitlines()
    rng.shuffle(headers)
    if "AP: 0" not in head:
        headers.append("Alias: @first 0")  # Spot 2.13 can crash on an alias that stands before AP
        body = re.sub(r"(?<=[\[!])0\b", "@first", body)
    tokens = re.findall(r'"[^"]*"|[\w@:-]+|\S', " ".join([first, *headers, "--BODY--", body]))
    return "".join((rng.choice(COMMENTS) if rng.random() < 0.2 else rng.choice(" \n")) + each for each in tokens) + "\n"


def accepts(automaton, letters, loop):
    """Whether it accepts the word that repeats its last `loop` letters."""
    state, position, seen, marks = automaton.start, 0, {}, []
    while state >= 0 and (state, position) not in seen:
        seen[state, position] = len(marks)
        state, passed = automaton.step(state, letters[position])
        marks.append(passed)
        position = position + 1 if position + 1 < len(letters) else len(letters) - loop
    recurring = 0
    for each in marks[seen.get((state, position), 0) :]:
        recurring |= each
    return state >= 0 and holds(automaton.acceptance, recurring)


@needs("spot")
def test_disguised_automata_accept_the_words_that_spot_accepts():
    import spot

    rng, outcomes = random.Random(3), []
    for formula, _ in zip(spot.randltl(["a", "b"], seed=3, tree_size=9), range(60), strict=False):
        translated = spot.translate(
            formula, "deterministic", *rng.choice([["generic"], ["parity", "sbacc", "complete"]])
        )
        text = disguised(rng, translated.to_str("hoa", rng.choice(["", "i", "t"])))
        theirs, (ours, atoms) = spot.automaton(text), read_automaton(text, "test", DEFAULT_LIMITS)
        for _ in range(8):
            letters, loop = [rng.randrange(2 ** len(atoms)) for _ in range(5)], rng.randint(1, 4)
            spelt = [
                "&".join(["1", *("!" * (~each >> i & 1) + name for i, name in enumerate(atoms))]) for each in letters
            ]
            word = spot.parse_word(f"{';'.join(spelt[:-loop])};cycle{{{';'.join(spelt[-loop:])}}}")
            outcomes.append(accepts(ours, letters, loop))
            expected = theirs.intersects(word.as_automaton())
            assert outcomes[-1] == expected, f"{text}{spelt} {loop}"
    assert 100 < sum(outcomes) < 380

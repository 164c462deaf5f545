"""The passes over whole arrays, against the same rules applied to one line or one cell at a time."""

import itertools
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import load

import synth
from synth.formats import _scanning
from synth.formats._choices import action_numbers


@given(st.lists(st.lists(st.sampled_from(["a", "b", "a#2", "a#3", "a#2#2"]), max_size=6), max_size=5))
def test_a_repeated_label_takes_the_first_free_name(states):
    expected = []
    for labels in states:
        taken = []
        for label in labels:
            candidates = itertools.chain([label], (f"{label}#{repeat}" for repeat in itertools.count(2)))
            taken.append(next(name for name in candidates if name not in taken))
        expected += taken
    labels, actions = [label for each in states for label in each], {"b": 0}
    numbers = action_numbers(np.cumsum([0, *map(len, states)]), np.arange(len(labels)), labels, actions)
    assert list(actions) == list(dict.fromkeys(["b", *expected]))
    assert numbers.tolist() == [actions[name] for name in expected]


@given(st.lists(st.sampled_from([" ", "\t" * 20, "\n", ":", "a", "é", "0", "12345678", "x" * 60]), max_size=60))
def test_words_are_those_that_python_splits(pieces):
    text = "".join(pieces)
    lines = _scanning.Lines(text)
    words, which = lines.texts(*lines.words(b":"))
    assert [words[index] for index in which] == text.replace(":", " : ").split()


def rows_of(model):
    return [
        {model.actions[action]: {edge[:2]: pytest.approx(edge[2]) for edge in edges} for action, edges in rows.items()}
        for rows in model.environments[0].transitions
    ]


@pytest.fixture(params=[1, 60, 1 << 20])
def _in_blocks(request, monkeypatch):
    monkeypatch.setattr(_scanning, "_BLOCK", request.param)


@pytest.mark.usefixtures("_in_blocks")
@pytest.mark.parametrize("seed", range(12))
def test_drn_however_it_is_laid_out(seed):
    rng = random.Random(seed)
    count = rng.randint(1, 12)
    seen, lines, expected = [rng.choice([0, 7, 10**12]) for _ in range(count)], [], []

    def gap():
        return rng.choice(["", " ", "\t", " " * 30, "\xa0"])

    for state in range(count):
        sight = rng.choice(["{{{}}}", "{{ {} }}", "[1, 2] {{{}}}", "{{{}}} [[0, 1]]"]).format(seen[state])
        lines += [f"{gap()}state {gap()}{state} {sight} init", rng.choice(["", "//[x=1]"])]
        expected.append({})
        for action in rng.sample(["a", "b c", "state"], rng.randint(0, 3)):
            lines.append(f"{gap()}action {action}{rng.choice(['', ' [0.5]', ' // note'])}")
            row = expected[-1][action] = {}
            for successor, value in zip(rng.choices(range(count), k=4), ["$0", "1/4", "2.5e-1", "0.0"], strict=True):
                lines.append(f"{gap()}{successor}{gap()}:{gap()}{value}{rng.choice(['', ' ', ' // note'])}")
                if weight := {"$0": 0.5, "0.0": 0}.get(value, 0.25):
                    key = successor, sorted(set(seen)).index(seen[successor])
                    row[key] = row.get(key, 0) + weight
    header = ["@type: POMDP", "@placeholders", "$0 : 0.5", "@model"]
    assert rows_of(load("\n".join(header + lines))) == expected
    lines.insert(place := rng.randrange(len(lines)), "1 ; 0.5")
    with pytest.raises(synth.InputError) as caught:
        load("\n".join([*header, *lines, "another mistake"]))
    assert caught.value.line == len(header) + place + 1


@settings(max_examples=60)
@given(st.integers())
def test_the_last_write_to_a_cassandra_cell_wins(seed):
    rng = random.Random(seed)
    moves, lines = np.zeros((2, 3, 3)), ["states: 3 actions: a b observations: 1 O: * uniform"]
    for _ in range(rng.randint(0, 12)):
        selected = [rng.choice(["*", *map(str, range(size))]) for size in moves.shape[: rng.choice([1, 2, 2, 3, 3, 3])]]
        shape = moves.shape[len(selected) :]
        values = np.array(rng.choices([0, 0.125, 0.25], k=int(np.prod(shape)))).reshape(shape)
        moves[tuple(slice(None) if each == "*" else int(each) for each in selected)] = values
        lines.append(f"T: {' : '.join(selected)} {' '.join(map(str, values.ravel()))}")
    for action, state in np.ndindex(2, 3):
        last = rng.randrange(3)
        moves[action, state, last] += 1 - moves[action, state].sum()
        lines.append(f"T: {action} : {state} : {last} {moves[action, state, last]}")
    assert rows_of(load("\n".join(lines))) == [
        {name: {(t, 0): p for t, p in enumerate(moves[action, state]) if p} for action, name in enumerate("ab")}
        for state in range(3)
    ]


@pytest.mark.usefixtures("_in_blocks")
def test_the_first_cassandra_mistake_is_reported_at_its_line():
    lines = ["states: 2 # two", "", "actions: 1 observations: 1", "O: * uniform", *["T: 0 : * : 1 1", "# more"] * 9]
    with pytest.raises(synth.InputError, match="line 23: state 2 is out of range"):
        load("\n".join([*lines, "T: 0 : 2 : 1 1", "T: 0 : 1 uniforn", "R: 0 : 0 : 0 : 0 none"]))


def test_a_limit_must_be_a_number():
    with pytest.raises(synth.InputError, match="'states' must be a number"):
        synth.Limits(states="9")

"""The examples and families of the five papers, as the data of JSON models."""

from __future__ import annotations

from itertools import count, islice, pairwise
from typing import Any

Data = dict[str, Any]


def _model(initial: str, looks: dict[str, str], transitions: Data, **labels: list[str]) -> Data:
    """`looks` maps each observation to its states, separated by spaces."""
    observations = {state: seen for seen, states in looks.items() for state in states.split()}
    return {"initial": initial.split(), "observations": observations, "transitions": transitions, "labels": labels}


def _primes(how_many: int) -> list[int]:
    return list(islice((n for n in count(2) if all(n % d for d in range(2, n))), how_many))


def lock(size: int) -> Data:
    """Chatterjee, Doyen and Henzinger (2010), Section 5: one sequence of actions opens it."""
    steps = [f"s{index}" for index in range(size)]
    transitions = {state: {"a": [after], "b": ["jam"]} for state, after in pairwise(steps)}
    transitions[steps[-1]] = {"a": ["jam"], "b": ["open"]}
    return _model("s0", {"dark": " ".join([*steps, "open", "jam"])}, transitions, goal=["open"])


def lucky_branch() -> Data:
    """Chatterjee, Doyen and Henzinger (2010), Example 1."""
    transitions = {"s0": {"go": ["s1", "s2"]}, "s1": {"go": ["s1", "s3"]}}
    return _model("s0", {"fine": "s0 s1 s2", "broken": "s3"}, transitions, bad=["s3"])


def primes_safe(size: int) -> Data:
    """Chatterjee, Doyen and Henzinger (2010), Lemma 3."""
    primes = _primes(size)
    entries = [f"q{prime}_1" for prime in primes]
    transitions: Data = {"q0": {f"a{prime}": entries for prime in primes} | {"stop": ["trap"]}}
    for prime in primes:
        for place in range(1, prime + 1):
            rows = {f"a{other}": [f"q{prime}_{place % prime + 1}", "q0"] for other in primes} | {"stop": ["trap"]}
            transitions[f"q{prime}_{place}"] = rows | (
                {f"a{prime}": ["trap"], "stop": ["q0"]} if place == prime else {}
            )
    return _model("q0", {"home": "q0", "loop": " ".join([*list(transitions)[1:], "trap"])}, transitions, bad=["trap"])


def primes_reach(size: int) -> Data:
    """Chatterjee, Doyen and Henzinger (2010), Lemma 4."""
    transitions: Data = {"q0": {"tick": [f"q{prime}_1" for prime in _primes(size)]}}
    for prime in _primes(size):
        transitions |= {
            f"q{prime}_{place}": {"tick": [f"q{prime}_{place % prime + 1}"]} for place in range(1, prime + 1)
        }
        transitions[f"q{prime}_{prime}"]["stop"] = ["done"]
    return _model("q0", {"dark": " ".join([*transitions, "done"])}, transitions, goal=["done"])


def alternation() -> Data:
    """Chatterjee, Chmelík and Tracol (2016), Example 1."""
    transitions = {
        "s0": {action: ["x", "x2", "y", "y2", "z", "z2"] for action in "ab"},
        "x": {"a": ["x2"], "b": ["y"]},
        "x2": {"a": ["y2"], "b": ["x"]},
        "z": {"a": ["y"], "b": ["z2"]},
        "z2": {"a": ["z"], "b": ["y2"]},
        "y": {action: ["x", "z"] for action in "ab"},
        "y2": {action: ["x2", "z2"] for action in "ab"},
    }
    return _model("s0", {"first": "s0", "dark": "x x2 y y2 z z2"}, transitions, bad=["y", "y2"])


def blind_leak() -> Data:
    """Belly et al. (2025), Figure 1."""
    return _model("q0", {"dark": "q0 q1"}, {"q0": {"a": ["q0", "q1"]}, "q1": {"a": ["q1"]}}, p=["q0"])


def patience() -> Data:
    """Belly et al. (2025), Example 1."""
    transitions = {
        "q0": {action: ["q1", "r1"] for action in "ac"},
        "q1": {"a": ["q0", "q1", "r1"], "c": ["q3"]},
        "r1": {"a": ["q0", "r1"], "c": ["q2"]},
        **{state: {action: ["q0"] for action in "ac"} for state in ("q2", "q3")},
    }
    return _model("q0", {"s0": "q0", "s1": "q1 r1", "s2": "q2 q3"}, transitions, good=["q2"], bad=["q3"])


def one_guess() -> Data:
    """Belly et al. (2025), Example 3."""
    transitions = {
        "q0": {action: ["qa", "qb"] for action in "ab"},
        "qa": {"a": ["top"], "b": ["bottom"]},
        "qb": {"a": ["bottom"], "b": ["top"]},
    }
    return _model("q0", {"first": "q0", "dark": "qa qb", "top": "top", "bottom": "bottom"}, transitions, goal=["top"])


def countdown(size: int) -> Data:
    """Belly et al. (2025), Example 4, with the action c that wins only in q0. The support counts down in binary."""
    signals, everywhere = range(1, size + 1), range(size + 1)

    def edges(pairs: list[tuple[int, int]]) -> list[Data]:
        return [{"to": f"q{state}", "observation": f"s{signal}"} for signal, state in pairs]

    def successors(state: int, signal: int) -> range:
        return (
            range(state, state + 1) if state == 0 or state > signal else range(state) if state == signal else everywhere
        )

    def sink(name: str) -> list[Data]:
        return [{"to": name, "observation": name}]

    transitions = {
        "init": {"a": edges([(signal, state) for signal in signals for state in everywhere]), "c": sink("bottom")}
    }
    for state in everywhere:
        row = edges([(signal, each) for signal in signals for each in successors(state, signal)])
        transitions[f"q{state}"] = {"a": row, "c": sink("bottom" if state else "top")}
    transitions |= {name: {action: sink(name) for action in "ac"} for name in ("top", "bottom")}
    return {"initial": ["init"], "transitions": transitions, "labels": {"goal": ["top"]}}


def two_pairs() -> Data:
    """Suilen, van der Vegt and Junges (2024), Example 31."""
    environments = {"e1": {"s1": {"a": ["s1"]}}, "e2": {"s1": {"a": ["s1", "s2"]}, "s2": {"a": ["s2"]}}}
    return {"initial": ["s1"], "environments": environments, "labels": {"p": ["s1"], "q": ["s2"]}}


def wait_and_see() -> Data:
    """Gimbert and Oualhadj (2014), Example 4."""
    transitions = {
        "s": {"a": ["s"], "b": ["top"], "c": ["bottom"]},
        "q": {"a": ["q", "t"], "b": ["bottom"], "c": ["bottom"]},
        "t": {"a": ["t"], "b": ["bottom"], "c": ["top"]},
    }
    return _model("s q", {"dark": "s q", "t": "t", "top": "top", "bottom": "bottom"}, transitions, goal=["top"])

"""Honest certificates verify; each part, changed so that the claim becomes false, is rejected."""

import json
import random
from pathlib import Path

import dratify
import pytest
import z3
from hypothesis import given
from hypothesis import strategies as st
from pysat.formula import CNF
from pysat.solvers import Solver
from support import ROOT, endless_file, example_file, needs, run

import synth
from synth.comparison._instances import random_instance

FILE = "certificate.json"


def certify(name, size=None, command=synth.solve, **options):
    command(*synth.example(name, size), certificate=FILE, jobs=1, **options)
    assert synth.verify(FILE).verdict == "valid"
    return json.loads(Path(FILE).read_text())


def failure(data):
    Path(FILE).write_text(json.dumps(data))
    return synth.verify(FILE).failure


@pytest.mark.parametrize("engine", ["auto", "smt", "asp"])
def test_every_answer_on_random_models_is_certified(engine):
    theorems = set()
    for number in range(120):
        data, spec, mode, shape, pure = random_instance(engine, number)
        model, options = (
            synth.build_model(data),
            {"mode": mode, "controller": shape, "pure": pure, "jobs": 1, "certificate": FILE},
        )
        found = synth.solve(model, spec, engine=engine, max_memory=4, **options)
        result = synth.verify(FILE, model=model)
        assert result.failure is None, (number, result.failure)
        assert result.claim == {"verdict": found.verdict, "memory": found.memory, "lower_bound": found.lower_bound}
        decision = synth.decide(model, spec, **options)
        assert synth.verify(FILE).failure is None
        theorems.add(decision.theorem)
    assert theorems >= {"underlying-mdp", "almost-sure-buchi"}


def test_verify_needs_no_solver_and_none_of_the_search():
    certify("primes-reach", 3)
    solvers = ["pysat", "pysolvers", "z3", "clingo", "cdclkit_native"]
    search = [
        "synth.search._solve",
        "synth.arena._arena",
        "synth.explicit.supports._supports",
        "synth.encodings._bounded",
    ]
    done = run("verify", FILE, without=solvers + search)
    assert done.code == 0
    assert all(word in done.out for word in ("12 states", "F goal", "randomised Mealy", "DRUP"))


@pytest.mark.parametrize(
    "change",
    [
        {"memory": 3},
        {"lower_bound": 5},
        {"memory": 5, "lower_bound": 5},
        {"verdict": "losing"},
        {"any_strategy": "losing"},
    ],
)
def test_a_changed_claim(change):
    data = certify("lock", 4, pure=True)
    data["claim"] |= change
    assert failure(data).startswith("claim")


def test_a_win_cannot_be_passed_off_as_a_loss():
    data = certify("tiger")
    data["claim"], data["evidence"] = {"verdict": "losing", "memory": None, "lower_bound": None}, {}
    assert "do not reach the start" in failure(data)


def test_a_changed_question():
    data = certify("lock", 4, pure=True)
    data["question"]["pure"] = False
    assert "about pure controllers" in failure(data)
    data["evidence"]["refutation"]["pure"] = False
    assert failure(data).startswith("DRUP")


def test_a_changed_model_edge():
    data = certify("lock", 4, pure=True)
    data["model"]["transitions"]["s3"]["b"] = ["jam"]
    assert failure(data).startswith("controller")
    data = certify("lock", 4, pure=True)
    data["model"]["transitions"]["s0"]["b"] = ["open"]  # the controller still wins, but so does a smaller one
    assert failure(data).startswith(("DRUP", "cut"))
    data = certify("one-guess")
    data["model"]["transitions"]["qb"]["a"] = ["top"]
    assert failure(data).startswith("elimination step")


def test_a_changed_controller_rule():
    data = certify("lock", 4, pure=True)
    rule = data["evidence"]["controller"]["rules"][0]
    rule["moves"][0][0] = "b" if rule["moves"][0][0] == "a" else "a"
    assert "it loses" in failure(data)
    rule["moves"] = [["a", 0], ["b", 0]]
    assert "class" in failure(data)


@pytest.mark.parametrize("proof", [["0"], ["1 0", "-1 0", "0"], [], ["x"], ["99999999999 0", "0"]])
def test_a_changed_proof(proof):
    data = certify("obstacles", 6, tune=0)
    data["evidence"]["refutation"]["proof"] = proof
    assert failure(data).startswith("DRUP")


def test_a_forged_refutation_of_a_size_that_wins():
    data = certify("lock", 4, pure=True)
    data["evidence"]["refutation"] |= {"nodes": 4, "cuts": []}
    data["evidence"]["controller"]["nodes"] = 5
    data["claim"] |= {"memory": 5, "lower_bound": 5}
    assert failure(data).startswith("DRUP")


def test_a_cut_around_the_target():
    data = certify("corridor", 5, pure=True)
    data["evidence"]["refutation"] = {
        "nodes": 1,
        "symmetry": [],
        "pure": True,
        "cuts": [{"target": 0, "vertices": [2, 3, 4, 5, 6]}],
        "proof": ["0"],
    }
    assert failure(data).startswith("cut 0")


def test_changed_elimination_steps():
    data = certify("tiger-noisy")
    eliminations = data["evidence"]["eliminations"]
    step = next(each for each in eliminations["steps"] if len(each["entries"]) > 1)
    step["entries"].pop()
    assert "out of the listed entries" in failure(data)
    step["target"] = None
    assert "not blocked" in failure(data)
    eliminations["steps"] = []
    assert "do not reach the start" in failure(data)


def test_eliminations_prove_no_loss_in_a_model_that_wins():
    """Whatever the steps, the verifier must never accept them for a question that can be won."""
    tried = 0
    for number in range(600):
        rng = random.Random(number)
        data, spec, mode, *_ = random_instance(5, number)
        if synth.decide(synth.build_model(data), spec, mode=mode, certificate=FILE, jobs=1).verdict != "losing":
            continue
        forged = json.loads(Path(FILE).read_text())
        table = rng.choice(list(forged["model"].get("environments", {"": forged["model"].get("transitions")}).values()))
        for _ in range(3 * bool(table and forged["evidence"]["eliminations"]["steps"])):
            rows, other = (rng.choice(list(table.values())) for _ in range(2))
            rows[rng.choice(list(rows))] = rng.choice(list(other.values()))
            if synth.decide(synth.build_model(forged["model"]), spec, mode=mode, jobs=1).verdict == "winning":
                assert failure(forged)
                tried += 1
    assert tried > 10


@pytest.mark.parametrize("shape", ["mealy", "moore"])
def test_changed_cliques(shape):
    data = certify("primes-safe", 3, controller=shape)
    clique = data["evidence"]["clique"]
    clique["members"].append(clique["members"][0])
    assert "conflict" in failure(data)
    clique["members"].pop()
    clique["forced"][3]["positions"] = clique["forced"][7]["positions"]
    assert "forced set 3" in failure(data)


@pytest.mark.parametrize(
    "theorem",
    [
        "underlying-mdp",
        "almost-sure-buchi",
        "positive-cobuchi",
        "multi-environment",
        "strongly-revealing",
        "weakly-revealing",
        "optimistic",
    ],
)
def test_a_theorem_that_does_not_apply(theorem):
    data = certify("patience", command=synth.decide)
    data["claim"]["any_strategy"], data["evidence"]["theorem"] = "losing", theorem
    assert failure(data).startswith(f"theorem '{theorem}'")


def test_claims_about_value_one():
    data = certify("one-guess", command=synth.decide, mode="limit-sure")
    assert data["evidence"] == {"theorem": "sharp-acyclic"}
    data["model"] = synth.example("tiger-noisy").model.with_labels({"goal": ["done"]}).to_json()
    assert failure(data).startswith("theorem")
    data = certify("wait-and-see", mode="limit-sure", epsilon=0.01)
    data["question"]["epsilon"] = 1e-9
    assert "below" in failure(data)


@needs("spot")
def test_a_stored_automaton_must_match_its_formula():
    synth.solve(synth.example("corridor").model, "G (west -> X F east) & GF west", certificate=FILE)
    data = json.loads(Path(FILE).read_text())
    assert failure(data) is None
    data["question"]["spec"] = "G (west -> X east) & GF west"
    assert failure(data).startswith("objective")


def test_a_certificate_needs_no_other_file():
    path, _ = example_file("corridor")
    Path("a.hoa").write_text(
        'HOA: v1 Start: 0 AP: 1 "far" Acceptance: 1 Inf(0) --BODY-- State: 0 [0] 0 {0} [!0] 0 --END--'
    )
    assert run("solve", path, "a.hoa", "--label", "far=c4", "--optimistic", "--certificate", FILE).code == 0
    Path("a.hoa").unlink()
    done = run("verify", FILE, "--model", path)
    assert done.code == 0
    assert "--label far=c4" in done.out
    done = run("verify", FILE, "--model", example_file("corridor", 6)[0])
    assert done.code == 1
    assert "another one" in done.err


def test_when_time_runs_out_it_claims_what_it_proves():
    answer = run("solve", *endless_file(), "--pure", "--timeout", "6", "--certificate", FILE, "--json").json
    result = synth.verify(FILE)
    assert (result.verdict, result.claim) == ("valid", answer["certified"])
    assert result.claim["lower_bound"] <= answer["lower_bound"]
    assert not answer["minimal"]
    assert "limit" in result.note


def test_a_cut_off_certificate():
    certify("tiger")
    Path(FILE).write_text(Path(FILE).read_text()[:-40])
    done = run("verify", FILE)
    assert done.code == 2
    assert "line" in done.err


SAVED = sorted((ROOT / "tests" / "saved").glob("*.certificate.json"))


@given(st.sampled_from(SAVED), st.randoms(use_true_random=False))
def test_any_damage_is_rejected_cleanly_or_harmless(path, rng):
    data = holder = json.loads(path.read_text())
    key = rng.choice(
        ["claim", "question", "evidence", "evidence", "evidence", "model" if "model" in data else "packed_model"]
    )
    while holder[key] and isinstance(holder[key], dict | list) and rng.random() < 0.9:
        holder = holder[key]
        key = rng.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
    holder[key] = rng.choice([None, -1, 0, 1, 2, 7, 10**12, 0.5, "", "x", [], {}, [[]], True])
    try:
        if failure(data) is None:
            assert data["claim"]["verdict"] == json.loads(path.read_text())["claim"]["verdict"]
    except synth.InputError as error:
        assert error.file


def test_other_tools_read_the_exported_problem():
    path, spec = example_file("corridor")
    for nodes, satisfiable in ((1, False), (2, True)):
        common = ("encode", path, spec, "--pure", "--nodes", nodes)
        assert run(*common, "-o", "p.cnf", "--proof", "p.drup", "--json").json["satisfiable"] == satisfiable
        assert Solver("minisat22", CNF("p.cnf")).solve() == satisfiable
        assert run(*common, "-o", "p.smt2").code == 0
        solver = z3.Solver()
        solver.from_file("p.smt2")
        assert (solver.check() == z3.sat) == satisfiable
    certify("obstacles", 6, tune=0)
    assert run("verify", FILE, "--dimacs", "q.cnf", "--drup", "q.drup").code == 0
    assert dratify.check_proof(
        dratify.parse_dimacs(Path("q.cnf").read_text()), Path("q.drup").read_text(), engine="python"
    ).ok


@pytest.mark.parametrize(
    ("exits", "epsilon", "valid"),
    [((1e-10, 1e-10), 0.01, False), ((0.5, 5e-19), 1e-20, False), ((0.5, 5e-19), 1e-17, True)],
)
def test_epsilon_is_checked_on_rare_events(exits, epsilon, valid):
    """Waiting longer makes the value 1, but the controller in the certificate guesses at once."""
    model = {
        "initial": {"l": exits[0] / sum(exits), "r": exits[1] / sum(exits)},
        "observations": {"l": "dark", "r": "dark", "sure": "sure", "goal": "goal", "pit": "pit"},
        "transitions": {
            "l": {"wait": ["l", "sure"], "right": ["pit"], "left": {"l": 1 - exits[0], "goal": exits[0]}},
            "r": {"wait": ["r"], "right": ["goal"], "left": {"r": 1 - exits[0], "pit": exits[0]}},
            "sure": {"left": ["goal"]},
        },
    }
    synth.decide(synth.build_model(model), "F goal", mode="limit-sure", certificate=FILE, jobs=1)
    data = json.loads(Path(FILE).read_text())
    rules = [{"node": 0, "observation": "dark", "moves": [["left", 0]]}]
    data["evidence"]["controller"] = {"shape": "mealy", "nodes": 1, "start": 0, "rules": rules}
    data["question"]["epsilon"], data["claim"]["memory"] = epsilon, 1
    assert (failure(data) or "valid").startswith("valid" if valid else "controller")


def test_version_1_is_written_where_its_readers_would_understand():
    corridor, family = synth.example("corridor").model, synth.example("one-guess").model.to_json()
    family["environments"] = dict.fromkeys("ab", family.pop("transitions"))
    for model, spec, version in (
        (corridor, "GF west", 1),
        (corridor, 'P>=1 [ F "west" ]', 1),
        (corridor, 'P>=1 [ F "west" & "east" ]', 2),
        (corridor, 'HOA: v1 /* " */ Start: 0 AP: 0 Acceptance: 0 t --BODY-- State: 0 [t] 0 --END--', 2),
        (synth.build_model(family), "F top", 2),
    ):
        synth.solve(model, spec, certificate=FILE, jobs=1)
        assert json.loads(Path(FILE).read_text())["format"] == f"synth-certificate/{version}"
        assert synth.verify(FILE, model=model).failure is None


def test_ctrl_c_during_the_proof_leaves_a_certificate(monkeypatch):
    def interrupted(*_):
        yield 1
        raise KeyboardInterrupt

    monkeypatch.setattr("synth.search._proving.refute", interrupted)
    with pytest.raises(KeyboardInterrupt):
        synth.solve(*synth.example("lock", 4), pure=True, certificate=FILE, jobs=1)
    result = synth.verify(FILE)
    assert (result.failure, result.claim["memory"], result.claim["lower_bound"]) == (None, 4, 1)

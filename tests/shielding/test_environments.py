"""Gymnasium environments: the model's own, and a user's behind a shield."""

import pickle
import random
import subprocess
import sys
from collections import Counter, defaultdict

import numpy as np
import pytest

import synth

gymnasium = pytest.importorskip("gymnasium")
from gymnasium.utils.env_checker import check_env  # noqa: E402

pytestmark = pytest.mark.filterwarnings("error", "ignore:.*(spec|unwrapped):UserWarning")


def episode(env, seed, choose):
    seen, info = env.reset(seed=seed)
    steps, over = [], False
    while not over:
        seen, reward, terminated, truncated, info = env.step(choose(seen, info))
        steps.append((reward, terminated, truncated, info))
        over = terminated or truncated
    return steps


@pytest.mark.parametrize("name", ["tiger", "obstacles", "vault", "corridor", "alternation"])
@pytest.mark.parametrize("options", [{}, {"observe": "support", "render_mode": "ansi"}, {"shielded": False}])
def test_gymnasium_accepts_it(name, options):
    check_env(synth.gym_env(*synth.example(name), **options))


@pytest.mark.parametrize("shielded", [True, False])
def test_a_learner_crashes_only_without_the_shield(shielded):
    env = synth.gym_env(
        *synth.example("obstacles"), shielded=shielded, forbidden="raise", observe="support", max_steps=60
    )
    rng, values, verdicts = random.Random(0), defaultdict(lambda: np.zeros(4)), []
    for number in range(300):
        seen, info = env.reset(seed=number)
        over = False
        while not over:
            row, allowed = values[seen.tobytes()], env.action_masks().nonzero()[0].tolist()
            rng.shuffle(allowed)
            action = allowed[0] if rng.random() < 0.1 else max(allowed, key=row.__getitem__)
            seen, reward, terminated, truncated, info = env.step(action)
            future = 0 if terminated else values[seen.tobytes()][env.action_masks()].max()
            row[action] += 0.5 * (reward - 0.01 + 0.95 * future - row[action])
            over = terminated or truncated
        verdicts.append(info["verdict"])
    assert ("lost" in verdicts) != shielded
    assert verdicts[-50:].count("won") > 45 or not shielded


def test_it_draws_with_the_probabilities_of_the_model():
    env = synth.gym_env(*synth.example("tiger"), max_steps=1)
    heard = Counter()
    for seed in range(2000):
        ((reward, terminated, truncated, info),) = episode(env, seed, lambda *_: env.actions.index("listen"))
        assert (reward, terminated, truncated) == (0, False, True)
        heard[info["state"], info["observation"]] += 1
    for seen, chance in (("maybe-left", 0.4), ("maybe-right", 0.075), ("surely-left", 0.025)):
        assert heard["tiger-left", seen] / 2000 == pytest.approx(chance, abs=chance**0.5 / 15)


def test_a_forbidden_action_is_replaced_or_refused():
    model, spec = synth.example("tiger")
    steps = episode(synth.gym_env(model, spec), 1, lambda _, info: 2 - info["action_mask"][1])
    assert (steps[0][3]["replaced"], steps[0][3]["action"]) == (True, 0)
    assert (*steps[-1][:3], steps[-1][3]["state"], steps[-1][3]["is_success"]) == (1, True, False, "done", True)
    env = synth.gym_env(model, spec, forbidden="raise")
    with pytest.raises(synth.SynthError, match="reset"):
        env.step(0)
    env.reset()
    for action, message in ((1, "forbids the action 'open-left'"), (3, "from 0 to 2"), ("listen", "from 0 to 2")):
        with pytest.raises(synth.SynthError, match=message):
            env.step(action)


def test_without_a_shield_a_run_ends_once_it_cannot_win():
    env = synth.gym_env(*synth.example("vault", 1), shielded=False)
    for code, reward in (("code-0", 1), ("code-1", -1)):
        assert env.reset(options={"environment": code})[1]["environment"] == code
        ends = [env.step(env.actions.index(name))[1:3] for name in ("listen", "listen", "press-0", "listen")]
        assert ends == [(0, False), (0, False), (reward, True), (0, True)]
    env.reset()
    assert env.step(env.actions.index("press-0"))[1:3] == (-1, True)


def test_rewards_count_rounds_or_are_the_users():
    model, spec = synth.example("corridor", 3)

    def rewards(**options):
        env, plan = synth.gym_env(model, spec, max_steps=8, **options), iter([0, 0, 1, 1, 1, 0, 0, 1])
        return [step[0] for step in episode(env, 0, lambda *_: next(plan))]

    assert rewards() == [0, 0, 0, 1, 0, 0, 1, 0]
    assert rewards(reward=lambda state, action, after: state == after) == [0, 1, 0, 0, 1, 0, 0, 0]


def test_the_support_shows_how_far_the_objective_has_come():
    model = synth.example("corridor", 3).model
    env = synth.gym_env(model, "F west & F east", observe="support")
    first = env.reset(seed=0)[0]
    env.step(0)
    again = env.step(1)[0]
    assert [each.nonzero()[0].item() % 3 for each in (first, again)] == [model.states.index("c1")] * 2
    assert (first != again).any()


def test_a_pickled_environment_goes_on_in_the_same_way():
    env = synth.gym_env(*synth.example("obstacles"))
    env.reset(seed=3)
    runs = [[each.step(n % 4)[4]["state"] for n in range(30)] for each in (pickle.loads(pickle.dumps(env)), env)]
    assert runs[0] == runs[1]


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("kind", ["SyncVectorEnv", "AsyncVectorEnv"])
def test_many_at_once(kind):
    envs = getattr(gymnasium.vector, kind)([lambda: synth.gym_env(*synth.example("tiger"), forbidden="raise")] * 2)
    info, won = envs.reset(seed=0)[1], 0
    envs.action_space.seed(0)
    for _ in range(200):
        assert (np.array(envs.call("action_masks")) == info["action_mask"]).all()
        _, rewards, _, _, info = envs.step(envs.action_space.sample(mask=tuple(info["action_mask"])))
        won += rewards.sum()
    envs.close()
    assert won > 5


def lake_model(lake):
    moves = {
        str(cell): {
            way: sorted({str(edge[1]) for edge in edges}) for way, edges in zip("WSEN", rows.values(), strict=True)
        }
        for cell, rows in lake.P.items()
    }
    holes = [str(cell) for cell, kind in enumerate(lake.desc.flat) if kind == b"H"]
    data = {"initial": ["0"], "observations": {cell: cell for cell in moves}, "transitions": moves}
    return synth.build_model(data | {"labels": {"hole": holes, "goal": [str(len(moves) - 1)]}})


def test_a_users_own_environment_stays_out_of_the_holes():
    lake = gymnasium.make("FrozenLake8x8-v1", max_episode_steps=400)
    shield = synth.shield(lake_model(lake.unwrapped), "!hole U goal")
    env = synth.shield_env(lake, shield, observation=lambda cell, _: str(cell), actions="WSEN")
    env.action_space.seed(0)
    ends = [episode(env, seed, lambda *_: env.action_space.sample())[-1] for seed in range(20)]
    assert {end[:2] for end in ends} == {(1, True), (0, False)}
    assert "not started" in repr(shield)


def test_the_wrapper_passes_the_check_and_notices_a_wrong_model():
    model, spec = synth.example("obstacles")
    shield = synth.shield(model, spec)
    check_env(synth.shield_env(synth.gym_env(model, spec, shielded=False), shield), skip_render_check=True)
    sights = iter(["floor", "crash"])
    env = synth.shield_env(synth.gym_env(model, spec), shield, observation=lambda *_: next(sights))
    env.reset()
    for message in ("'crash' is impossible", "reset"):
        with pytest.raises(synth.SynthError, match=message):
            env.step(0)


def test_bad_arguments():
    model, spec = synth.example("tiger")
    shield = synth.shield(model, spec)
    for call, message in (
        (lambda: synth.gym_env(*synth.example("tiger-noisy")), "would allow nothing"),
        (lambda: synth.gym_env(model, spec, observe="state"), "observe must be"),
        (lambda: synth.gym_env(model, spec, forbidden="ignore"), "forbidden must be"),
        (lambda: synth.gym_env(model, spec, max_steps=0), "max_steps"),
        (lambda: synth.gym_env(model, spec).reset(options={"environment": "x"}), "no environment 'x'"),
        (lambda: synth.shield_env(gymnasium.make("Pendulum-v1"), shield), "Discrete"),
        (lambda: synth.shield_env(gymnasium.make("CartPole-v1"), shield), "2 actions, and 3 are named"),
        (lambda: synth.shield_env(gymnasium.make("MountainCar-v0"), shield).reset(), "translates"),
    ):
        with pytest.raises(synth.InputError, match=message):
            call()


def test_a_shield_needs_no_gymnasium():
    program = (
        "import sys; sys.modules['gymnasium'] = None; import synth; tiger = synth.example('tiger');"
        "print(synth.shield(*tiger).start('(start)')); synth.gym_env(*tiger)"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.stdout == "['listen']\n"
    assert "needs the optional extra 'gym'" in done.stderr

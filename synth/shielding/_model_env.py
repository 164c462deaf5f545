"""A Gymnasium environment that plays a model."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import gymnasium
import numpy as np
from gymnasium import spaces

from synth.arena._mdp import LOSE, WIN
from synth.arena._outcomes import Outcome
from synth.arena._prospects import Prospects
from synth.base._arrays import Flags, distinct, ints
from synth.base._errors import InputError, SynthError, suggestion
from synth.model._model import is_family
from synth.shielding._masks import action_index, mask_info, substitute
from synth.shielding._rounds import Rounds
from synth.shielding._shield import Shield


class ModelEnv(gymnasium.Env[Any, Any]):
    """Made by `gym_env`. Actions and observations are indices into `actions` and `observations`."""

    metadata = {"render_modes": ["ansi"], "render_fps": 4}  # noqa: RUF012

    def __init__(
        self,
        shield: Shield,
        shielded: bool,
        replaces: bool,
        shows_support: bool,
        reward: Callable[[str, str, str], float] | None,
        max_steps: int | None,
        render_mode: str | None,
    ) -> None:
        self.actions, self.observations, self.render_mode = shield.actions, shield.observations, render_mode
        self._shield, self._shielded, self._replaces = shield, shielded, replaces
        self._reward, self._max_steps = reward, max_steps
        self._beliefs = beliefs = shield._beliefs
        self._model, self._origins = beliefs.question.model, beliefs.arena.origins
        self._rounds = Rounds(beliefs.question.objective)
        self._doomed = None if shielded else Prospects(beliefs.arena).doomed
        self._starts: dict[str, list[Outcome]] = {each.name: [] for each in self._model.environments}
        for start in beliefs.outcomes.initial:
            self._starts[beliefs.outcomes.environment_name(start.place)].append(start)
        self._now: Outcome | None = None
        self._steps = 0
        self.action_space = spaces.Discrete(len(self.actions))
        self.observation_space = spaces.Discrete(len(self.observations))
        self._bit = None
        if shows_support:
            places = len(self._model.states) * len(self._model.environments)
            memories, block = distinct(
                ints(max(memory, 0) for memory, _ in self._origins.phases)[self._origins.phase[2:]]
            )
            self._bit = np.append([0, 0], block.astype(np.int64) * places + self._origins.place[2:])
            self.observation_space = spaces.MultiBinary(max(len(memories), 1) * places)
        for seen, belief in beliefs.first.items() if shielded else ():
            if not shield._referee.allowed(beliefs.known[belief].states):
                raise InputError(
                    f"no finite-memory controller wins from the first observation '{self.observations[seen]}', so a "
                    "shield would allow nothing; synth.decide says why, and shielded=False plays the model without one"
                )

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Any, dict[str, Any]]:
        """In a family, the option `environment` names the one to play. Otherwise each is equally likely."""
        super().reset(seed=seed)
        name = (options or {}).get("environment")
        if name is None:
            name = self._model.environments[int(self.np_random.integers(len(self._starts)))].name
        elif name not in self._starts:
            raise InputError(f"the model has no environment '{name}'{suggestion(str(name), self._starts)}")
        start = self._sample(self._starts[name])
        self._now, self._shield._belief, self._steps = start, self._beliefs.first[start.observation], 0
        self._rounds.reset()
        self._rounds.completed(self._origins[start.state].marks)
        return self._observation(), self._info(start)

    def step(self, action: Any) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        """Once the objective is decided, a step changes nothing. Only a run decided at its start is paid for it."""
        before, shield = self._position(), self._shield
        played = chosen = action_index(action, 0, len(self.actions))
        decided, now = self._verdict(before) is not None, before
        if not decided:
            if self._shielded and chosen not in shield._permitted():
                if not self._replaces:
                    raise shield._refusal(chosen)
                played = substitute(self.action_masks(), self.np_random)
            now = self._move(before, played)
        reward = 0.0 if decided and self._steps else self._pay(before, played, now)
        self._now, self._steps = now, self._steps + 1
        terminated = self._verdict(now) is not None
        truncated = not terminated and self._max_steps is not None and self._steps >= self._max_steps
        info = self._info(now) | {"action": played, "replaced": played != chosen}
        if terminated or truncated:
            info["is_success"] = now.state == WIN
        return self._observation(), reward, terminated, truncated, info

    def action_masks(self) -> Flags:
        """True for each allowed action. With no shield, for each that some possible state has."""
        self._position()
        mask = np.zeros(len(self.actions), np.bool_)
        if self._shielded:
            mask[list(self._shield._permitted())] = True
        else:
            states, moves = self._beliefs.known[self._shield._current()].states, self._beliefs.arena.moves
            mask[list({action for state in states for action in moves[state]}) or slice(None)] = True
        return mask

    def render(self) -> Any:
        if self.render_mode is None:
            return None
        info = self._info(self._position())
        allowed = ", ".join(name for name, own in zip(self.actions, info["action_mask"], strict=True) if own)
        return f"step {self._steps}: in {info['state']}, sees {info['observation']}, may play {allowed}"

    def _position(self) -> Outcome:
        if self._now is None:
            raise SynthError("the environment has no run yet; call reset() first")
        return self._now

    def _sample(self, outcomes: Sequence[Outcome]) -> Outcome:
        rest = self.np_random.random() * sum(each.probability for each in outcomes)
        for each in outcomes:
            if (rest := rest - each.probability) < 0:
                break
        return each

    def _move(self, before: Outcome, action: int) -> Outcome:
        outcomes = self._beliefs.steps(before.state, action)
        if not outcomes:
            return before._replace(state=LOSE)
        now = self._sample(outcomes)
        belief = self._beliefs.after(self._shield._current(), action)[now.observation]
        if self._shielded:  # a time-out must strike before anything has changed
            self._shield._referee.allowed(self._beliefs.known[belief].states)
        self._shield._belief = belief
        return now

    def _verdict(self, now: Outcome) -> str | None:
        if now.state == WIN:
            return "won"
        return "lost" if self._doomed is not None and self._doomed[now.state] else None

    def _pay(self, before: Outcome, action: int, now: Outcome) -> float:
        if self._reward:
            name = self._beliefs.outcomes.state_name
            return float(self._reward(name(before.place), self.actions[action], name(now.place)))
        if verdict := self._verdict(now):
            return 1.0 if verdict == "won" else -1.0
        return float(self._rounds.completed(self._origins[now.state].marks))

    def _observation(self) -> Any:
        if self._bit is None:
            return np.int64(self._position().observation)
        _, states, won = self._beliefs.known[self._shield._current()]
        bits = np.zeros(self.observation_space.shape or 0, np.int8)
        bits[self._bit[list(states - {LOSE})]] = bits[list(won)] = 1
        return bits

    def _info(self, now: Outcome) -> dict[str, Any]:
        outcomes = self._beliefs.outcomes
        family = {"environment": outcomes.environment_name(now.place)} if is_family(self._model) else {}
        return mask_info(self.action_masks()) | {
            "observation": self.observations[now.observation],
            "state": outcomes.state_name(now.place),
            "verdict": self._verdict(now) or "open",
            **family,
        }

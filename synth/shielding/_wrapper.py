"""Holds a user's own Gymnasium environment to a shield."""

from __future__ import annotations

import copy
from collections.abc import Callable, Sequence
from typing import Any, SupportsFloat

import gymnasium
import numpy as np
from gymnasium import spaces

from synth.base._arrays import Flags, flags, ints
from synth.base._errors import InputError, SynthError
from synth.shielding._masks import action_index, mask_info, substitute
from synth.shielding._shield import Shield, _number


class ShieldedEnv(gymnasium.Wrapper[Any, Any, Any, Any]):
    """Made by `shield_env`. `shield` is a copy of the one given, so many environments can share that one."""

    def __init__(
        self,
        env: gymnasium.Env[Any, Any],
        shield: Shield,
        observation: Callable[[Any, dict[str, Any]], str] | None,
        actions: Sequence[str] | None,
        replaces: bool,
    ) -> None:
        super().__init__(env)
        if not isinstance(space := env.action_space, spaces.Discrete):
            raise InputError(f"a shield needs a Discrete action space, not {space}")
        names = shield.actions if actions is None else actions
        if len(names) != space.n:
            raise InputError(
                f"the environment has {space.n} actions, and {len(names)} are named; "
                "'actions' must give the model's name for each"
            )
        self.shield, self._observe, self._replaces = copy.copy(shield), observation, replaces
        self.shield._belief = None
        self._first = int(space.start)
        self._numbers = ints(_number("action", name, shield._action_numbers) for name in names)
        self._generator = np.random.default_rng()

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Any, dict[str, Any]]:
        observation, info = self.env.reset(seed=seed, options=options)
        if seed is not None:
            self._generator = np.random.default_rng([seed, 1])
        self.shield._belief = None
        self.shield.start(self._name(observation, info))
        return observation, info | mask_info(self._usable_mask())

    def step(self, action: Any) -> tuple[Any, SupportsFloat, bool, bool, dict[str, Any]]:
        shield, mask = self.shield, self._usable_mask()
        played = chosen = action_index(action, self._first, len(mask))
        if not mask[chosen]:
            if not self._replaces:
                raise shield._refusal(self._numbers.item(chosen))
            played = substitute(mask, self._generator)
        observation, reward, terminated, truncated, info = self.env.step(played + self._first)
        try:
            shield.step(shield.actions[self._numbers[played]], self._name(observation, info))
        except SynthError:
            shield._belief = None  # the environment has moved on, so only a reset can bring the two together again
            raise
        more = {"action": played + self._first, "replaced": played != chosen}
        return observation, reward, terminated, truncated, info | mask_info(self.action_masks()) | more

    def action_masks(self) -> Flags:
        """True for each allowed action."""
        if self.shield._belief is None:
            raise SynthError("the shield follows no run of the environment; call reset() first")
        return flags(ints(self.shield._permitted()), len(self.shield.actions))[self._numbers]

    def _usable_mask(self) -> Flags:
        if not (mask := self.action_masks()).any():
            if allowed := self.shield.allowed:
                raise SynthError(f"the shield allows only actions that the environment lacks, such as '{allowed[0]}'")
            raise SynthError("no finite-memory controller wins from the first observation; synth.decide says why")
        return mask

    def _name(self, observation: Any, info: dict[str, Any]) -> str:
        if self._observe:
            return self._observe(observation, info)
        if isinstance(observation, str):
            return observation
        if isinstance(observation, int | np.integer) and 0 <= observation < len(self.shield.observations):
            return self.shield.observations[observation]
        raise InputError(
            f"{observation!r:.60} is neither the name nor the index of an observation of the model; "
            "give shield_env a function 'observation' that translates it"
        )

"""A shield follows one run at a time, in the model's names."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from synth.arena._arena import compile_arena
from synth.base._errors import InputError, SynthError, some, suggestion
from synth.base._files import FilePath
from synth.base._limits import DEFAULT_LIMITS, Limits
from synth.formats.prism._properties import read_spec
from synth.model._model import Model, spelling
from synth.model._question import ask
from synth.shielding._beliefs import Beliefs
from synth.shielding._referee import Referee

_MOST_NAMES = 10


def shield(
    model: Model,
    spec: str | FilePath,
    *,
    labels: Mapping[str, Iterable[str]] | None = None,
    property: str | int | None = None,
    constants: Mapping[str, object] | None = None,
    timeout: float | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Shield:
    """A shield that allows exactly the actions after which a finite-memory controller still wins almost surely.

    `timeout` is for each answer: past it, `start` or `step` raises a `SynthError`, and may be tried again.
    """
    if timeout is not None and not timeout > 0:
        raise InputError(f"timeout must be above 0, not {timeout!r}")
    model = model.with_labels(labels) if labels else model
    question = ask(model, read_spec(spec, property, constants, limits), limits=limits)
    if question.positive:
        raise InputError("a shield keeps a win with probability 1 possible; write 'P>=1', or no wrapper", "SPEC")
    arena = compile_arena(question)
    return Shield(Beliefs(question, arena), Referee(arena, timeout))


class Shield:
    """Made by `shield`. An error leaves it as it was. It can be pickled, with its answers and its place in the run.

    `copy.copy` gives one that follows another run, and shares the answers.
    """

    def __init__(self, beliefs: Beliefs, referee: Referee) -> None:
        self._beliefs, self._referee = beliefs, referee
        self._belief: int | None = None
        self.actions = tuple(beliefs.arena.actions)
        """All of the model's, in its order."""
        self.observations = tuple(beliefs.arena.observations)
        self._action_numbers = {name: number for number, name in enumerate(self.actions)}
        self._observation_numbers = {name: number for number, name in enumerate(self.observations)}

    def __repr__(self) -> str:
        now = "not started" if self._belief is None else f"allows {_listed(self.allowed)}"
        return f"<Shield for {' '.join(self._beliefs.question.objective.spec.split())[:80]}: {now}>"

    def start(self, observation: str) -> list[str]:
        """Begin a run. Returns the allowed actions: none, if nothing wins from here."""
        return self._enter(self._beliefs.first, observation, "at the start")

    def step(self, action: str, observation: str) -> list[str]:
        """The action was played, and the observation followed. Returns the actions that are allowed next."""
        number = _number("action", action, self._action_numbers)
        if number not in self._permitted():
            raise self._refusal(number)
        return self._enter(self._beliefs.after(self._current(), number), observation, f"after '{action}'")

    @property
    def allowed(self) -> list[str]:
        """What the last `start` or `step` returned."""
        return [self.actions[action] for action in self._permitted()]

    @property
    def support(self) -> list[str]:
        """The states in which the run may be."""
        return list(dict.fromkeys(map(self._beliefs.outcomes.state_name, self._beliefs.places(self._current()))))

    @property
    def won(self) -> bool:
        """Whether the run is sure to have won, whatever follows. From then on every action is allowed."""
        return not self._beliefs.known[self._current()].states

    def _current(self) -> int:
        if self._belief is None:
            raise SynthError("the shield follows no run yet; call start(observation) first")
        return self._belief

    def _permitted(self) -> tuple[int, ...]:
        return self._referee.allowed(self._beliefs.known[self._current()].states)

    def _refusal(self, action: int) -> SynthError:
        return SynthError(
            f"the shield forbids the action '{self.actions[action]}' here; it allows {_listed(self.allowed)}"
        )

    def _enter(self, possible: Mapping[int, int], observation: str, when: str) -> list[str]:
        belief = possible.get(_number("observation", observation, self._observation_numbers))
        if belief is None:
            expected = _listed([self.observations[each] for each in possible])
            raise SynthError(f"the observation '{observation}' is impossible {when}; the model can show {expected}")
        self._referee.allowed(self._beliefs.known[belief].states)
        self._belief = belief
        return self.allowed


def _number(kind: str, name: object, numbers: Mapping[str, int]) -> int:
    if not isinstance(name, str):
        raise InputError(f"an {kind} is given by its name, as in the shield's '{kind}s', not as {name!r:.60}")
    if name in numbers:
        return numbers[name]
    if (known := spelling(name, numbers)) is None:
        raise InputError(f"the model has no {kind} '{name}'{suggestion(name, numbers)}")
    return numbers[known]


def _listed(names: Sequence[str]) -> str:
    return some([f"'{name}'" for name in names], _MOST_NAMES) or "nothing"

"""An objective bound to a model: which atoms hold where, and the automaton that reads them."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from synth.base._arrays import ints
from synth.base._errors import InputError, SynthWarning, suggestion
from synth.base._limits import Limits
from synth.model._model import Model, label_names, spelling
from synth.model.logic._automaton import WON, Automaton, TableAutomaton, accepts_everything
from synth.model.logic._formula import Formula, atom, holds, junction, negation
from synth.model.logic._letters import Letters
from synth.model.logic._parser import parse
from synth.model.logic._patterns import NoPatternError, PatternAutomaton
from synth.model.logic._spec import is_automaton


class Objective:
    """`spec` is a formula, the word `parity`, or HOA text."""

    def __init__(self, model: Model, spec: str, limits: Limits, translation: str | None = None) -> None:
        """`translation` is the `hoa` of an earlier objective with this spec; it spares the translator."""
        self.spec = spec
        self.limits = limits
        self.mode: str | None = None
        self.hoa: str | None = None
        self.atoms: tuple[str, ...] = ()
        self.formula: Formula | None = None
        self._formula_atoms: Sequence[str] = ()
        self._model = model
        self._labels = set(label_names(model))
        self._state_index: dict[str, int] | None = None
        self._steps: dict[tuple[int, int], tuple[int, int]] = {}
        self._won: dict[int, bool] = {}
        self.on_places = Letters(len(model.states) * len(model.environments))
        self.on_observations = Letters(len(model.observations) + 1)
        self.automaton: Automaton
        if spec.strip() == "parity":
            self.automaton = self._parity()
        else:
            self.automaton = self._automaton(translation)
        for index in range(len(self.atoms)):
            self._place_atom(index)

    def advance(self, memory: int, letter: int) -> tuple[int, int]:
        """The automaton's next state (`WON` and `LOST` included) and the marks on the way."""
        step = self._steps.get((memory, letter))
        if step is None:
            after, marks = self.automaton.step(memory, letter)
            if after not in self._won:
                self._won[after] = accepts_everything(self.automaton, after, self.limits)
            step = self._steps[memory, letter] = (WON, 0) if self._won[after] else (after, marks)
        return step

    def enter(self, memory: int, environment: int, state: int, observation: int) -> tuple[int, int]:
        place = environment * len(self._model.states) + state
        return self.advance(memory, self.on_places[place] | self.on_observations[observation])

    def accepts(self, recurring_marks: int) -> bool:
        return holds(self.automaton.acceptance, recurring_marks)

    def is_faithful(self) -> bool:
        """Whether the automaton, if it came from a `translation`, accepts exactly the formula."""
        if self.formula is None or self.hoa is None:
            return True
        from synth.model.logic._spot import is_translation

        return is_translation(self.hoa, self.formula, self._formula_atoms)

    def _automaton(self, translation: str | None) -> Automaton:
        if is_automaton(self.spec):
            self.hoa = self.spec
        else:
            self.formula, self.atoms, self.mode = parse(self.spec, self._is_name, self.limits)
            self._formula_atoms = self.atoms
            for name in self.atoms:
                self._resolve(name)
            if not translation:
                with suppress(NoPatternError):
                    return PatternAutomaton(self.formula, self.limits)
            from synth.model.logic._spot import translate

            self.hoa = translation or translate(self.formula, self.atoms, self.limits)
        from synth.model.logic._hoa import read_automaton

        automaton, self.atoms = read_automaton(self.hoa, "SPEC", self.limits)
        return automaton

    def _states(self) -> dict[str, int]:
        if self._state_index is None:
            self._state_index = {name: state for state, name in enumerate(self._model.states)}
        return self._state_index

    def _is_name(self, name: str) -> bool:
        return name in self._labels or name in self._states()

    def _resolve(self, name: str) -> str:
        known = spelling(name, self._labels)
        known = spelling(name, self._states()) if known is None else known
        if known is None:
            hint = suggestion(name, [*self._labels, *self._model.states[:5000], "parity"])
            labels = ", ".join(sorted(self._labels)[:20]) or "none (define one with --label NAME=STATE,STATE)"
            raise InputError(f"'{name}' is neither a label nor a state{hint or '; the labels are: ' + labels}", "SPEC")
        return known

    def _place_atom(self, index: int) -> None:
        name, bit = self._resolve(self.atoms[index]), 1 << index
        model, count = self._model, len(self._model.states)
        observations = ints(model.observation_labels.get(name, ()))
        named = ints(() if name in self._labels else [self._states()[name]])
        places = np.concatenate(
            [each.labels.arrays.get(name, named) + index * count for index, each in enumerate(model.environments)]
        )
        self.on_observations.add(bit, observations)
        self.on_places.add(bit, places)
        if not len(observations) + len(places):
            warnings.warn(f"the label '{name}' holds in no state", SynthWarning, stacklevel=2)

    def _parity(self) -> Automaton:
        """Atom and mark i say "the priority is in the i-th most significant band of equal parity, or above it"."""
        priorities = self._model.priorities
        if priorities is None:
            raise InputError("the objective 'parity' needs a model with priorities, and this one has none", "SPEC")
        band: dict[int, int] = {}
        even: list[bool] = []
        for priority in sorted(set(priorities), reverse=self._model.parity == "max-even"):
            if not even or even[-1] != (priority % 2 == 0):
                even.append(priority % 2 == 0)
            band[priority] = len(even) - 1
        self.limits.require("cases", sum(even), "cases of the parity condition", "SPEC")
        letters = [(1 << len(even)) - (1 << index) for index in range(len(even))]
        self.on_places.letters = letters
        self.on_places.index = np.tile(ints(band[each] for each in priorities), len(self._model.environments))
        acceptance = junction(
            "|",
            (
                junction("&", [atom(index), *([negation(atom(index - 1))] if index else [])])
                for index, good in enumerate(even)
                if good
            ),
        )
        return TableAutomaton(0, acceptance, [[(atom(index), 0, marks) for index, marks in enumerate(letters)]])

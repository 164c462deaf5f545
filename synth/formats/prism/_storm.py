"""Everything that touches stormpy, with the ways round its habits.

- It prints on standard output, which would corrupt `--json`, so that descriptor is closed off meanwhile.
- It shows wrong values for `observable "x" = ...`, so each is repeated as a reward and read from there.
- Its own checks refuse ten times 1/10, and without them it wraps an out-of-range update round. So such
  updates are led to a marked state, and sums are checked here.
- In floating point `1-0.7-0.3` is an edge and `1e-400` is none, so a model with a suspiciously small
  probability is built again in exact arithmetic.
"""

from __future__ import annotations

import os
import re
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

from synth.base._errors import missing_extra
from synth.base._files import line_at, silenced
from synth.formats._choices import UNLABELLED, action_number
from synth.formats._numbers import NumberError, normalised
from synth.formats._source import Source
from synth.model._model import TINY
from synth.model._transitions import Edge

_OBSERVABLE = re.compile(r'\bobservable\s+"(\w+)"\s*=([^;]*);')
_BEYOND_FLOATS = re.compile(r"[0-9.][eE]-0*[1-9][0-9]|\.[0-9]{14}")
_OURS = "synth__"


class Built(NamedTuple):
    states: tuple[str, ...]
    observations: tuple[str, ...]
    state_observations: tuple[int, ...]
    initial: dict[int, float]
    transitions: list[dict[int, Sequence[Edge]]]
    labels: dict[str, frozenset[int]]


def load_stormpy(source: Source) -> Any:
    try:
        import stormpy
    except ImportError:
        raise source.error(missing_extra("prism", "Reading a PRISM file").cause) from None
    return stormpy


@contextmanager
def guarded(source: Source) -> Iterator[None]:
    """Silence Storm, and pass its complaints on as input errors."""
    complaints = (RuntimeError, ValueError, load_stormpy(source).exceptions.StormError)
    try:
        with silenced(1):
            yield
    except complaints as error:
        message = re.sub(r"^\w+Exception: |(?:in file )?'?\S*model\.prism'?,? ?", "", str(error))
        line = re.search(r"(?:error at|line) ([0-9]+)", message)
        cause = "Storm says: " + " ".join(message.replace("^", "").split())[:400]
        raise source.error(cause, int(line[1]) if line else None) from None


def parse(source: Source, text: str, **options: bool) -> Any:
    with tempfile.TemporaryDirectory() as folder:
        path = os.path.join(folder, "model.prism")
        with open(path, "w", encoding="utf-8") as stream:
            stream.write(text + "\n")
        return load_stormpy(source).parse_prism_program(path, **options)


class Program:
    def __init__(self, source: Source) -> None:
        self._stormpy = load_stormpy(source)
        self._source = source
        depth = max(accumulate(1 if sign == "(" else -1 for sign in re.findall("[()]", source.text)), default=0)
        source.require("nesting", depth, "levels of parentheses")  # Storm's parser overflows its stack
        text = re.sub("//.*", "", source.text).replace("\xa0", " ")
        text = re.sub('"(out_of_bounds|unexplored)"', rf'"{_OURS}\1"', text)  # Storm takes these names
        # Properties cannot mention names such as R or F, so each observable gets a formula that stands for it.
        written = dict(_OBSERVABLE.findall(text))
        observables = self._observables = {name: f"{_OURS}value{index}" for index, name in enumerate(written)}
        own = text
        text += "".join(f"\nformula {observables[name]} = {expression};" for name, expression in written.items())
        with guarded(self._source):
            try:
                self._program = parse(source, text, simplify=False)
            except (RuntimeError, self._stormpy.exceptions.StormError):
                parse(source, own, simplify=False)  # for a message that speaks of the user's text
                raise
            self._boolean = {name: self._is_boolean(formula) for name, formula in observables.items()}
            for name, formula in observables.items():
                item = f"{formula} : 1" if self._boolean[name] else f"true : {formula}"
                text += f'\nrewards "{_OURS}{name}" {item}; endrewards'
            if observables:
                self._program = parse(source, text, simplify=False)
        self._text, self._built = text, False
        kind = self._program.model_type.name
        if kind not in ("POMDP", "MDP", "DTMC"):
            raise source.error(f"the model must be a pomdp, mdp or dtmc, not a {kind.lower()}", 1)
        self.partial = kind == "POMDP"

    def undefined_constants(self) -> list[str]:
        return [constant.name for constant in self._program.constants if not constant.defined]

    def build(self, constants: Mapping[str, str], actions: dict[str, int]) -> Built:
        """The reachable states under these constants; new action names are added to `actions`."""
        with guarded(self._source):
            model, seen = self._explore(constants, float)
            entries = [(t := entry.column, seen[t], entry.value) for entry in model.transition_matrix]
            if min(entry[2] for entry in entries) < 1e-9 or _BEYOND_FLOATS.search(f"{self._text}{constants}"):
                model, seen = self._explore(constants, self._stormpy.Rational)
                entries = [(t := e.column, seen[t], self._rounded(e.value)) for e in model.transition_matrix]
        labels = {name: frozenset(model.labeling.get_states(name)) for name in sorted(model.labeling.get_labels())}
        states = describe(columns(model.state_valuations), model.nr_states)
        deadlocks = labels.get("deadlock", frozenset())
        transitions = _transitions(model, entries, deadlocks, actions)
        self._check(transitions, labels.pop("out_of_bounds", frozenset()), states, actions)
        labels.pop("unexplored", None)
        initial = list(model.initial_states)
        with guarded(self._source):
            observations = self._observation_names(model, seen, deadlocks) if self.partial else states
        return Built(
            states=states,
            observations=observations,
            state_observations=seen,
            initial=dict.fromkeys(initial, 1 / len(initial)),
            transitions=transitions,
            labels={name.removeprefix(_OURS): members for name, members in labels.items()},
        )

    def _rounded(self, value: Any) -> float:
        from fractions import Fraction

        exact = Fraction(str(value))
        if exact <= 0:
            raise self._source.error(f"a command has the probability {exact}")
        return max(float(exact), TINY)

    def _explore(self, constants: Mapping[str, str], number_type: Any) -> tuple[Any, tuple[int, ...]]:
        """Storm's model, and the observation of each of its states."""
        stormpy = self._stormpy
        # A parsed program can be built only once with a state for out-of-range updates.
        program = parse(self._source, self._text, simplify=False) if self._built else self._program
        self._built = True
        if constants:
            assignment = ",".join(f"{name}={value}" for name, value in constants.items())
            program, _ = stormpy.instantiate_constants(program, assignment)
        self._program = program
        options = stormpy.BuilderOptions()
        options.set_build_all_labels()
        options.set_build_all_reward_models(bool(self._boolean))
        options.set_build_choice_labels()
        options.set_build_state_valuations()
        options.set_build_observation_valuations()
        options.set_add_out_of_bounds_state()
        if number_type is float:
            bounds = stormpy.developer.ExplicitModelBuilderOptions[float]()
            bounds.exploration_state_limit = min(self._source.limits.states + 1, 2**31)
            model = stormpy.developer.make_explicit_model_builder[float](
                program, options, exploration_options=bounds
            ).build()
        else:  # the exact builder takes no limit, but the floating-point one has just kept within it
            model = stormpy.build_model[number_type](program, options=options)
        self._source.require("states", model.nr_states, "states so far")
        self._source.require("edges", model.nr_transitions, "edges")
        return model, tuple(model.observations if self.partial else range(model.nr_states))

    def _check(
        self,
        transitions: list[dict[int, Sequence[Edge]]],
        out_of_range: frozenset[int],
        states: Sequence[str],
        actions: dict[str, int],
    ) -> None:
        names = list(actions)
        for state, rows in enumerate(transitions):
            for action, row in rows.items():
                total = row[0][2] if len(row) == 1 else sum([edge[2] for edge in row])
                if abs(total - 1) <= 1e-9 and not out_of_range:
                    continue
                place = f"action '{names[action]}' in state ({states[state]})"
                command = re.search(rf"\[\s*{re.escape(names[action].partition('#')[0])}\s*\]", self._text)
                line = line_at(self._text, command.start()) if command else None
                if state not in out_of_range and any(edge[0] in out_of_range for edge in row):
                    raise self._source.error(f"{place} takes a variable out of its range", line)
                try:
                    scaled = normalised({edge[:2]: edge[2] for edge in row}, f"the probabilities of {place}")
                except NumberError as error:
                    raise self._source.error(str(error), line) from None
                rows[action] = tuple((*key, weight) for key, weight in scaled.items())

    def _observation_names(self, model: Any, seen: Sequence[int], deadlocks: frozenset[int]) -> tuple[str, ...]:
        witness = {seen[state]: state for state in deadlocks}
        witness |= {observation: state for state, observation in enumerate(seen) if state not in deadlocks}
        count = max(witness) + 1
        variables = columns(model.observation_valuations)
        for name, boolean in self._boolean.items():
            rewards = list(model.reward_models[_OURS + name].state_rewards)
            for state, value in self._evaluate(name, model, deadlocks.intersection(witness.values())).items():
                rewards[state] = value
            values = [round(float(rewards[witness.get(observation, 0)])) for observation in range(count)]
            variables[name] = list(map(bool, values)) if boolean else values
        names = describe(variables, count)
        if len(set(names)) < count:
            names = tuple(f"{name}#{observation}" for observation, name in enumerate(names))
        return names

    def _evaluate(self, name: str, model: Any, states: frozenset[int]) -> dict[int, float]:
        """An observable's value the slow way, for deadlocks, which get no rewards."""
        if not states:
            return {}
        text = self._observables[name]
        number = f"({text}) ? 1 : 0" if self._boolean[name] else text
        formula = self._stormpy.parse_property(f"P>0 [F ({number}) = 0]", self._program).get_raw_formula()
        expression = formula.subformula.subformula.get_expression().get_operand(0)
        manager = self._program.expression_manager
        values = {each: model.state_valuations.get_values_states(each) for each in expression.get_variables()}

        def at(state: int) -> float:
            known = {
                each: manager.boolean(own[state]) if each.has_boolean_type() else manager.integer(own[state])
                for each, own in values.items()
            }
            return float(expression.substitute(known).evaluate_as_double())

        return {state: at(state) for state in states}

    def _is_boolean(self, formula: str) -> bool:
        with suppress(RuntimeError, self._stormpy.exceptions.StormError):
            self._stormpy.parse_property(f"P>0 [F {formula}]", self._program)
            return True
        return False


def columns(valuations: Any) -> dict[str, list[Any]]:
    variables = [each for each in valuations.get_all_variables() if each.name != "_OutOfBoundsBit"]
    return {each.name: valuations.get_values_states(each) for each in variables}


def describe(variables: Mapping[str, list[Any]], count: int) -> tuple[str, ...]:
    """Names such as `!done&x=1`, which are PRISM expressions and hold no comma.

    Variables are sorted, so that names do not depend on the order in which Storm lists them.
    """
    words = []
    for name, values in sorted(variables.items()):
        spelling = {
            value: ("" if value else "!") + name if isinstance(value, bool) else f"{name}={value}"
            for value in set(values)
        }
        words.append([spelling[value] for value in values])
    return tuple(map("&".join, zip(*words, strict=True))) if words else ("true",) * count


def _transitions(
    model: Any, entries: list[Edge], deadlocks: frozenset[int], actions: dict[str, int]
) -> list[dict[int, Sequence[Edge]]]:
    """A deadlock gets no action: it stays where it is, whatever is played."""
    matrix = model.transition_matrix
    get_row, choices = matrix.get_row, matrix.nr_rows
    ends = [0, *accumulate([len(get_row(choice)) for choice in range(choices)])]
    labels = [UNLABELLED] * choices
    for label in sorted(model.choice_labeling.get_labels()) if model.has_choice_labeling else ():
        for choice in model.choice_labeling.get_choices(label):
            labels[choice] = label
    firsts = model.nondeterministic_choice_indices if model.is_nondeterministic_model else range(choices + 1)
    edges = tuple(entries)
    transitions = []
    for state, (first, last) in enumerate(pairwise(firsts)):
        rows: dict[int, Sequence[Edge]] = {}
        for choice in range(first, first if state in deadlocks else last):
            rows[action_number(labels[choice], actions, rows)] = edges[ends[choice] : ends[choice + 1]]
        transitions.append(rows)
    return transitions

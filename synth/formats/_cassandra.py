"""Reads Cassandra's POMDP format and its dialects. Sums are checked once, at the end."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from synth.base._arrays import Floats, Ints, lengths, offsets, spans
from synth.formats._cassandra_statements import Statements
from synth.formats._cassandra_syntax import TABLES, Statement, Tokens, is_index
from synth.formats._cassandra_table import Rows, Table, table_of
from synth.formats._cassandra_words import Words
from synth.formats._numbers import NUMBER, NumberError, normalised
from synth.formats._rows import RowError, normalised_rows, row_of
from synth.formats._source import Source
from synth.model._model import TINY, Environment, Model
from synth.model._transitions import Transitions
from synth.model._views import Labels


def read(source: Source) -> Model:
    return _Reader(source).model()


class _Reader:
    def __init__(self, source: Source) -> None:
        self.tokens = tokens = Tokens(source)
        self.by_keyword: dict[str, list[Statement]] = {}
        for statement in tokens.statements(~tokens.with_keyword(*TABLES)):
            self.by_keyword.setdefault(statement.keyword, []).append(statement)
            tokens.check_colons(statement)
        self.words = Words(tokens, self.by_keyword)
        self.names, self.size = self.words.names, self.words.size
        self.declared_at = self._all("states")[0].head
        self.start = self._start()
        self.by_source = bool(tokens.with_keyword("OO").any())

    def model(self) -> Model:
        writes = Statements(self.words, self.start, self.by_source).writes()
        self.tokens.require("edges", self.size["states"] * self.size["actions"], "edges at least", self.declared_at)
        moves, sights = table_of(writes["T"], self.size["states"]), table_of(writes["O"], self.size["observations"])
        transitions = self._transitions(moves, sights)
        atoms: dict[str, frozenset[int]] = {}
        for statement in self._all("atom"):
            label = f"p{int(statement.argument)}"
            atoms[label] = atoms.get(label, frozenset()).union(self.words.listed("observations", statement))
        return Model(
            states=self.names["states"],
            actions=tuple(self.names["actions"]),
            observations=self.names["observations"],
            environments=(Environment(name="", initial=self.start, transitions=transitions, labels=Labels({})),),
            state_observations=None,
            observation_labels=atoms,
            priorities=self._priorities(),
            parity="max-even" if self._all("prio") else "min-even",
        )

    def _all(self, keyword: str) -> list[Statement]:
        return self.by_keyword.get(keyword, [])

    def _start(self) -> dict[int, float]:
        count = self.size["states"]
        found = self._all("start")
        if len(found) > 1:
            raise self.tokens.error("the start is given twice", found[1].head)
        chosen: Sequence[int] = range(count)
        if found:
            statement, body = found[0], self.tokens.between(found[0].begin, found[0].end)
            one_state = len(body) == 1 and (
                self.words.is_name("states", statement.begin) or (is_index(body[0]) and (count > 1 or body[0] != "1"))
            )
            numeric = any(
                word[0] in "0123456789.+-" and not self.words.is_name("states", position)
                for position, word in enumerate(body, statement.begin)
            )
            if not statement.argument and not one_state and body and (numeric or NUMBER.fullmatch(body[0])):
                row = self.words.numbers(statement.begin, statement.end, 1, count, "the start")
                try:
                    return normalised(
                        dict(zip(row.column.tolist(), row.value.tolist(), strict=True)), "the start probabilities"
                    )
                except NumberError as error:
                    raise self.tokens.error(str(error), statement.head) from None
            if statement.argument == "exclude":
                chosen = sorted(set(chosen) - self.words.listed("states", statement))
            elif statement.argument or one_state or body != ["uniform"]:
                chosen = sorted(self.words.listed("states", statement))
            if not chosen:
                raise self.tokens.error("the start holds no state", statement.head)
        return dict.fromkeys(chosen, 1 / len(chosen))

    def _normalised(self, rows: Rows, written_at: Ints, what: Callable[[int], str]) -> Floats:
        try:
            return normalised_rows(rows.first, rows.value, what)
        except RowError as error:
            raise self.tokens.error(str(error), int(written_at[error.row])) from None

    def _transitions(self, moves: Table, sights: Table) -> Transitions:
        states, actions, count = self.names["states"], self.names["actions"], self.size["states"]
        filled = np.flatnonzero(lengths(sights.rows.first))
        sight_keys, first_sight = sights.keys[filled], sights.rows.first[np.append(filled, -1)]

        def into(key: int) -> str:
            action = actions[key // count ** (1 + self.by_source)]
            return f"the observation probabilities of action '{action}' into state '{states[key % count]}'"

        def out_of(choice: int) -> str:
            state, action = divmod(choice, len(actions))
            return f"the transition probabilities of action '{actions[action]}' in state '{states[state]}'"

        seen_with = self._normalised(
            sights.rows._replace(first=first_sight), sights.written_at[filled], lambda row: into(int(sight_keys[row]))
        )
        keys = np.add.outer(np.arange(count), np.arange(len(actions)) * count).ravel()
        row = moves.find(keys)
        written_at = np.append(moves.written_at, self.declared_at)[row]
        cells, sizes = spans(np.append(moves.rows.first, moves.rows.first[-1]), np.where(row < 0, len(moves.keys), row))
        steps = Rows(offsets(sizes), moves.rows.column[cells], moves.rows.value[cells])
        weight = self._normalised(steps, written_at, out_of)
        keys = (keys if self.by_source else keys // count).repeat(sizes) * count + steps.column
        row = sights.find(keys)
        sizes = np.append(lengths(sights.rows.first), 0)[row]
        for step in np.flatnonzero(sizes == 0)[:1].tolist():
            choice = row_of(steps.first, step)
            raise self.tokens.error(
                f"{into(int(keys[step]))} are all zero (sum 0), "
                f"yet a transition from '{states[choice // len(actions)]}' leads there",
                int(sights.written_at[row[step]] if row[step] >= 0 else written_at[choice]),
            )
        self.tokens.require("edges", int(sizes.sum()), "edges", self.declared_at)
        cells, _ = spans(sights.rows.first, row)
        return Transitions(
            first_choice=np.arange(count + 1) * len(actions),
            action=np.tile(np.arange(len(actions), dtype=np.int32), count),
            first_edge=offsets(sizes)[steps.first],
            successor=steps.column.repeat(sizes),
            observation=sights.rows.column[cells],
            probability=np.maximum(weight.repeat(sizes) * seen_with[cells], TINY),
        )

    def _priorities(self) -> tuple[int, ...] | None:
        """A state that no `prio` line names has priority 0, which never decides under max-even."""
        given: dict[int, int] = {}
        for statement in self._all("prio"):
            for state in self.words.listed("states", statement):
                if given.setdefault(state, int(statement.argument)) != int(statement.argument):
                    name = self.names["states"][state]
                    raise self.tokens.error(f"the state '{name}' is given two priorities", statement.head)
        if not self._all("prio"):
            return None
        return tuple(given.get(state, 0) for state in range(self.size["states"]))

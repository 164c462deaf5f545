"""Reads the PRISM language: a POMDP, an MDP or a Markov chain, or a family of them."""

from __future__ import annotations

from synth.formats._source import Source
from synth.formats._sparse import Sparse
from synth.formats.prism._assembly import assembled
from synth.formats.prism._audit import audit
from synth.formats.prism._initial import initial_states
from synth.formats.prism._probabilities import Probabilities
from synth.formats.prism._program import Program, compile_program
from synth.formats.prism._sharing import explore_shared
from synth.formats.prism._storm import explore
from synth.formats.prism._tables import Table
from synth.model._model import Model

_BUILDS = 20


def read(source: Source) -> Model:
    try:
        program = compile_program(source)
        return assembled(program, _state_space(program))
    except RecursionError:
        raise source.error("an expression is nested too deeply, with its formulas written out") from None


def _state_space(program: Program) -> Sparse:
    """It is built again only if floating point has made or lost an edge."""
    start, probabilities = initial_states(program), Probabilities(program)
    for _ in range(_BUILDS):
        known, corrected = probabilities.correction_count, probabilities.corrected()
        space = explore_shared(corrected, start) or explore(corrected, start)
        fault = audit(probabilities, Table(dict(space.variables), space.state_count))
        if probabilities.correction_count == known:
            if fault:
                raise fault
            program.source.require("states", space.state_count, "states so far")
            return space
    raise program.source.error("floating point cannot tell this probability from 0 in many states", probabilities.line)

"""Takes over a model that stormpy has built. Asking for its edges one by one is slow, so Storm writes it as UMB."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Callable
from typing import Any

import numpy as np

from synth.base._archives import tar_members
from synth.base._arrays import sorted_set
from synth.base._errors import InputError
from synth.base._limits import Limits
from synth.formats import _umb
from synth.formats._sparse import Sparse, sparse_model
from synth.formats._storm_calls import export
from synth.formats._umb_archive import Archive
from synth.model._model import TINY, Model

NAME = "the stormpy model"


def read(model: Any, limits: Limits) -> Model:
    """A stormpy model that the user has built."""
    if not getattr(model, "is_sparse_model", False):
        raise InputError(f"expected a path or a sparse model that stormpy has built, not {type(model).__name__}")
    if (kind := model.model_type.name) not in ("POMDP", "MDP", "DTMC"):
        raise InputError(f"the model must be a POMDP, MDP or DTMC, not {kind}", NAME)
    if model.supports_parameters:
        raise InputError("parametric models are not supported; give the parameters values", NAME)
    limits.require("states", model.nr_states, "states", NAME)
    limits.require("edges", model.nr_transitions, "edges", NAME)
    archive = handed_over(lambda path: export(model, path))
    sparse = sparse_model(archive)
    if model.is_exact and not model.supports_uncertainty:
        _restore_tiny(model, sparse)
    return _umb.model_of(sparse, archive, limits)


def handed_over(write: Callable[[str], None]) -> Archive:
    """The UMB file that this function writes to the path that it is given."""
    with tempfile.TemporaryDirectory() as folder:
        write(path := os.path.join(folder, "model.umb"))
        with open(path, "rb") as stream:
            return Archive(tar_members(stream.read(), NAME), NAME)


def _restore_tiny(model: Any, sparse: Sparse) -> None:
    """An exact probability becomes a float, but only zero may become zero."""
    from stormpy import Rational

    zero, matrix = Rational(0), model.transition_matrix
    lost = np.flatnonzero(abs(sparse.probability) < TINY)
    for choice in sorted_set(sparse.first_edge.searchsorted(lost, "right") - 1).tolist():
        for edge, entry in enumerate(matrix.get_row(choice), sparse.first_edge[choice]):
            if abs(sparse.probability[edge]) < TINY:
                sparse.probability[edge] = TINY * ((entry.value > zero) - (entry.value < zero))

"""Reads a jobs file: JSON Lines whose keys are `solve`'s long options."""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from synth.base._errors import InputError, suggestion
from synth.base._files import FilePath, read_text, suffix
from synth.base._limits import Limits
from synth.formats import _document as document
from synth.formats._document import DocumentError
from synth.formats._registry import FORMATS
from synth.jobs import _values as values
from synth.jobs._job import Job, ModelFile
from synth.model._choices import MODES, PARITIES, SHAPES
from synth.model.logic._spec import is_automaton, opened
from synth.model.logic._wrapper import has_operator
from synth.search._options import ENGINES, Options

_KEYS = (
    *("id", "model", "spec", "mode", "controller", "pure", "engine", "max_memory", "timeout", "memory_limit", "label"),
    *("const", "environments", "parity", "optimistic", "epsilon", "jobs", "limit", "output", "certificate", "json"),
    *("property", "tune", "nodes"),
)
_OWN_FILES = ("results.jsonl", "results.csv", "superseded.jsonl")


class Entry(NamedTuple):
    id: str | int
    fingerprint: str
    """Changes with the job's options, and with the content of the files that it reads."""
    job: Job | InputError
    output: str | None = None
    warnings: tuple[str, ...] = ()


def read_jobs(path: str, out: str, defaults: Mapping[str, Any], limits: Limits) -> list[Entry]:
    """A line without a usable id stops everything. Any other fault costs only its own job."""
    entries: dict[str | int, Entry] = {}
    digests: dict[str, str] = {}
    taken = {os.path.realpath(os.path.join(out, name)): "a file of the batch itself" for name in _OWN_FILES}
    taken[os.path.realpath(path)] = "the jobs file"
    for number, line in enumerate(read_text(path, limits).split("\n"), 1):
        if not line.strip():
            continue
        data = document.read_document(line, path, limits, _identified, number)
        if data["id"] in entries:
            raise InputError(f"the id '{data['id']}' is used twice", path, number)
        data = {**defaults, **{key: value for key, value in data.items() if value is not None}}
        for name in (data.get("model"), data.get("spec")):
            if isinstance(name, str) and os.path.isfile(file := os.path.join(os.path.dirname(path), name)):
                taken[os.path.realpath(file)] = f"an input of the job '{data['id']}'"
        job: Job | InputError
        try:
            job, spec = _job(data, os.path.dirname(path), out)
            output = _destination(data, "output", out)
            if job.model.path not in digests:
                digests[job.model.path] = _digest(job.model.path)
            read = [digests[job.model.path], spec, *_reading(job)]
        except InputError as error:
            job = error if error.line else InputError(": ".join(filter(None, (error.file, error.cause))), path, number)
            output, read = None, [str(job)]
        fingerprint = hashlib.sha256(json.dumps([data, read], sort_keys=True).encode()).hexdigest()[:32]
        entries[data["id"]] = Entry(data["id"], fingerprint, job, output)
    return [_with_own_files(entry, taken) for entry in entries.values()]


def _reading(job: Job) -> list[str]:
    """The first release misread some PRISM models, properties and automata, so its results for them are redone."""
    prism = next(each for each in FORMATS if each.name == "PRISM")
    corrected = suffix(job.model.path) in prism.suffixes or has_operator(job.spec.text) or is_automaton(job.spec.text)
    return ["2"] * corrected


def _with_own_files(entry: Entry, taken: dict[str, str]) -> Entry:
    """A job runs, but overwrites neither an input nor an earlier job's output. `taken` says what each file is."""
    if not isinstance(entry.job, Job):
        return entry
    notes = []

    def own(path: FilePath | None) -> str | None:
        if path is None:
            return None
        if (real := os.path.realpath(path)) in taken:
            notes.append(f"{path} was not written, since it is {taken[real]}")
            return None
        taken[real] = f"already an output of the job '{entry.id}'"
        return os.fspath(path)

    output, options = own(entry.output), replace(entry.job.options, certificate=own(entry.job.options.certificate))
    return entry._replace(job=replace(entry.job, options=options), output=output, warnings=tuple(notes))


def _identified(data: Any) -> Mapping[str, Any]:
    data = document.mapping(data, ())
    if type(data.get("id")) not in (str, int):
        raise DocumentError("a job needs an 'id', a string that no other job has")
    return dict(data)


def _digest(path: str) -> str:
    try:
        if not os.path.isfile(path):
            return "no file"
        with open(path, "rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError as error:
        return str(error.strerror)


def _texts(data: Mapping[str, Any], key: str) -> list[str]:
    """An option as it is typed, a list of such, or an object of names and values."""
    value = data.get(key, [])
    if isinstance(value, dict):
        return [f"{name}={each if isinstance(each, str) else json.dumps(each)}" for name, each in value.items()]
    return [value] if isinstance(value, str) else document.strings(value, (key,))


def _labels(data: Mapping[str, Any]) -> dict[str, list[str]]:
    if not isinstance(data.get("label"), dict):
        return values.labels(_texts(data, "label"))
    return {
        name: each.split(",") if isinstance(each, str) else document.strings(each, ("label", name))
        for name, each in data["label"].items()
    }


def _positive(data: Mapping[str, Any], key: str) -> float | None:
    if key in data and (type(data[key]) not in (int, float) or not 0 < data[key] < 1e18):
        raise InputError(f"'{key}' must be a number above 0, not {json.dumps(data[key])}")
    return data.get(key)


def _destination(data: Mapping[str, Any], key: str, out: str) -> str | None:
    if key not in data:
        return None
    name = os.path.normpath(document.string(data[key], (key,)))
    if "\0" in name:
        raise InputError(f"'{key}' is no name of a file")
    if name in _OWN_FILES:
        raise InputError(f"'{key}' cannot be {name}, which the batch itself writes")
    return os.path.join(out, name)


def _job(data: Mapping[str, Any], folder: str, out: str) -> tuple[Job, str]:
    """The job, and the text of its SPEC."""
    for key in data:
        if key not in _KEYS:
            raise InputError(f"unknown key '{key}'{suggestion(key, _KEYS)}")
    model = ModelFile(
        path=os.path.join(folder, document.string(data.get("model"), ("model",))),
        constants=values.constants(_texts(data, "const")),
        environments=values.environments(_texts(data, "environments")),
        labels=_labels(data),
        parity=document.one_of(data["parity"], PARITIES, ("parity",)) if "parity" in data else None,
        limits=values.limits(_texts(data, "limit")),
    )
    written = opened(document.string(data.get("spec"), ("spec",)), model.limits, folder)
    if type(data.get("property", "")) not in (str, int):
        raise InputError(f"'property' must be a name or a number, not {json.dumps(data['property'])}")
    model, spec = model.with_property(written, data.get("property"))
    job = Job(
        model=model,
        spec=spec,
        mode=document.one_of(data["mode"], MODES, ("mode",)) if "mode" in data else None,
        shape=document.one_of(data.get("controller", "mealy"), SHAPES, ("controller",)),
        pure=document.boolean(data.get("pure", False), ("pure",)),
        optimistic=document.boolean(data.get("optimistic", False), ("optimistic",)),
        options=Options(
            engine=document.one_of(data.get("engine", "auto"), ENGINES, ("engine",)),
            max_memory=data.get("max_memory"),
            jobs=data.get("jobs", 1),
            epsilon=_positive(data, "epsilon"),
            tune=data.get("tune"),
            nodes=data.get("nodes"),
            certificate=_destination(data, "certificate", out),
        ),
        timeout=_positive(data, "timeout"),
        memory_limit=values.memory(str(data["memory_limit"])) if "memory_limit" in data else None,
    )
    return job, written.text

# Each target sets up what it needs in $(VENV).
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint benchmark

demo: $(VENV)/core
	$(BIN)/synth example tiger -o $(VENV)/tiger.json
	$(BIN)/synth solve $(VENV)/tiger.json '!dead U done'

test: $(VENV)/full
	$(BIN)/pytest --numprocesses auto --dist worksteal

lint: $(VENV)/full
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

benchmark: $(VENV)/peers
	$(BIN)/python -m compileall -q synth
	$(BIN)/python benchmarks/peers.py $(if $(CORPUS),--corpus $(CORPUS))

$(VENV)/core: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/full: $(VENV)/core
	$(BIN)/pip install --quiet --editable '.[prism,ltl,draw,gym,cluster,dev]'
	touch $@

$(VENV)/peers: $(VENV)/full
	$(BIN)/pip install --quiet 'paynt==0.5.*'
	touch $@

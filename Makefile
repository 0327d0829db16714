PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
READY = $(VENV)/.ready

.PHONY: demo test lint bench wheel

demo: $(VENV)/.installed
	@$(BIN)/python scenarios/paper/demo.py results/demo

test: $(READY)
	PYTHONDONTWRITEBYTECODE= $(BIN)/pytest -q -n auto

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# `make bench ONLY=engine` runs one benchmark.
bench: $(READY) .venv-pydistsim/.ready
	$(BIN)/python -m tests.benchmarks $(ONLY)

wheel: $(READY)
	$(BIN)/pip wheel --quiet --no-deps --wheel-dir dist .

$(VENV)/.installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable .
	touch $@

$(READY): $(VENV)/.installed
	$(BIN)/pip install --quiet --editable '.[test,lint,bench]'
	touch $@

# PyDistSim pins an old networkx, so it gets an environment of its own.
.venv-pydistsim/.ready:
	$(PYTHON) -m venv .venv-pydistsim
	.venv-pydistsim/bin/pip install --quiet pydistsim==2.1.2
	touch $@

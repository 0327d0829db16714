PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
READY = $(VENV)/.ready

.PHONY: demo test agreement lint docs bench wheel

demo: $(VENV)/.installed
	@$(BIN)/python scenarios/paper/demo.py results/demo

test: $(READY)
	PYTHONDONTWRITEBYTECODE= $(BIN)/python -m pytest -n auto -q

# The generated programs that hold the engines and the search together, in their long mode.
agreement: $(READY)
	NETSIM_CASES=2000 $(BIN)/pytest -q -n auto tests/netsim/model tests/netsim/explorer

lint: $(READY) node_modules/.ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	node_modules/.bin/tsc
	node_modules/.bin/eslint netsim

docs: $(READY)
	$(BIN)/mkdocs build
	@echo "The manual is in site/. Its search needs a server: $(BIN)/mkdocs serve"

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
	$(BIN)/pip install --quiet --editable '.[test,lint,docs,bench]'
	touch $@

node_modules/.ready: package.json
	npm install --silent --no-package-lock --no-audit --no-fund --ignore-scripts
	touch $@

# PyDistSim pins an old networkx, so it gets an environment of its own.
.venv-pydistsim/.ready:
	$(PYTHON) -m venv .venv-pydistsim
	.venv-pydistsim/bin/pip install --quiet pydistsim==2.1.2
	touch $@

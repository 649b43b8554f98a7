PYTHON ?= $(shell command -v python3.11 || command -v python3)
BIN := .venv/bin
UV := $(BIN)/uv pip install --quiet --compile-bytecode --python $(BIN)/python --constraint constraints.txt
DVC := PATH="$(CURDIR)/$(BIN):$$PATH" dvc

.PHONY: install open repro long-run paper scip-120 check test lint lint-page api benchmark constraints

install: .venv/installed

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check uv
	$(UV) --editable '.[dev]'
	touch $@

open: install
	$(BIN)/cpdp open

repro: install
	$(BIN)/cpdp repro $(if $(FRESH),--fresh)

long-run: install
	$(DVC) repro graph
	$(DVC) --cd benchmarks repro long-run
	$(DVC) repro --force --single-item evaluate

paper: install
	$(BIN)/cpdp experiment paper

scip-120: install
	$(BIN)/cpdp experiment scip-120

check: lint
	$(BIN)/pytest --numprocesses 2 -m "not slow"

# The tests start hundreds of processes, which may be forbidden to keep their bytecode.
# They also wait for servers and time limits, so a third worker keeps two cores busy.
test: install
	$(BIN)/python -m compileall -q cpdp flows
	$(BIN)/pytest --numprocesses 3 --dist loadgroup

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

# The page's script. This alone needs Node.js.
lint-page:
	npx --yes @biomejs/biome@2.2.4 check cpdp
	npx --yes --package typescript@5.9.3 tsc --project cpdp/web

api: install
	$(BIN)/python -m docs.reference

benchmark: install
	$(UV) --editable '.[peers]'
	$(BIN)/python -m benchmarks.data $(if $(LAYOUTS),--from $(LAYOUTS))
	$(DVC) --cd benchmarks repro $(if $(FRESH),--force) tables

constraints: install
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --extra dev --no-header --no-annotate \
		--output-file constraints.txt pyproject.toml

PYTHON ?= python3
BIN := .venv/bin

.PHONY: open demo test test-wide lint benchmark check-install

open: .venv/installed
	$(BIN)/replan open wednesday

demo: .venv/installed
	$(BIN)/replan demo

# Many tests start a process, which would else compile the source wherever Python may not cache bytecode.
test: .venv/developing
	$(BIN)/python -m compileall -q src
	$(BIN)/replan compile
	$(BIN)/pytest -q -n auto --maxprocesses 4 -m "not wide"

test-wide: .venv/developing
	$(BIN)/replan compile
	$(BIN)/pytest -q -n auto --maxprocesses 4 -m wide

lint: .venv/developing node_modules/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	npm run --silent lint

benchmark: .venv/benchmarking
	$(BIN)/python -m benchmarks $(ARGS)

check-install:
	$(PYTHON) tests/check_install.py $(ARGS)

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check -e .
	touch $@

.venv/developing: .venv/installed
	$(BIN)/pip install --quiet --disable-pip-version-check -e ".[dev]"
	touch $@

.venv/benchmarking: .venv/installed
	$(BIN)/pip install --quiet --disable-pip-version-check -e ".[peers]"
	touch $@

node_modules/installed: package.json
	npm install --silent
	touch $@

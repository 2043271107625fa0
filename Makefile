PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-wide lint benchmark check-install

demo: .venv/installed
	$(BIN)/replan demo

test: .venv/developing
	$(BIN)/replan compile
	$(BIN)/pytest -q -n auto --maxprocesses 4 -m "not wide"

test-wide: .venv/developing
	$(BIN)/replan compile
	$(BIN)/pytest -q -n auto --maxprocesses 4 -m wide

lint: .venv/developing
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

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

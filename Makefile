PYTHON ?= python3
BIN := .venv/bin

# Python then compiles only the modules that are used, and each of them once.
PIP := $(BIN)/python -m pip install --quiet --no-compile --constraint constraints.txt
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint pytest benchmark mutation setup system-packages

demo: setup
	$(BIN)/silbench demo

test: setup system-packages
	$(MAKE) --no-print-directory --keep-going --jobs 2 lint pytest

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

pytest: setup
	$(BIN)/pytest -n auto --dist worksteal --maxprocesses 4

benchmark: setup
	for script in benchmarks/bench_*.py; do $(BIN)/python $$script || exit 1; done

mutation: .venv/installed-mutation
	$(BIN)/mypy --package tests.mutation --exclude /test_
	$(BIN)/pytest -q tests/mutation/test_runner.py
	$(BIN)/python -m tests.mutation $(ARGS)

.venv/installed-mutation: .venv/installed
	$(PIP) --editable ".[mutation]"
	touch $@

system-packages:
	@sh tests/system-packages.sh

setup: .venv/installed

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(PIP) --editable ".[dev,all]"
	$(PIP) --no-deps opendbc  # The tests need only its C files.
	touch $@

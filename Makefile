PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test test-manual test-plain lint docs

demo: $(VENV)/.installed
	$(BIN)/graphscan demo

MANUAL := tests/test_notebooks.py tests/test_tutorials.py

# The first line compiles the kernels once, instead of once in each test process.
test: $(VENV)/.installed-dev
	$(BIN)/graphscan compile
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist loadgroup $(MANUAL:%=--ignore=%)

test-manual: $(VENV)/.installed-dev
	$(BIN)/pytest -q -n auto --maxprocesses 4 $(MANUAL)

# Uncompiled, an index out of bounds is an error and not a wrong number.
test-plain: $(VENV)/.installed-dev
	NUMBA_DISABLE_JIT=1 GRAPHSCAN_TRIALS=1 $(BIN)/pytest -q -n auto --maxprocesses 4 \
		tests/searches -k "equal_brute_force or equals_brute_force or (plume and enumeration)"

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy

docs: $(VENV)/.installed-dev
	$(BIN)/sphinx-build --quiet --fail-on-warning --conf-dir docs . site
	@echo "Open site/index.html"

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@ $(VENV)/.installed

PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint

demo: $(VENV)/installed
	$(BIN)/ooc demo -o ooc-demo

# The tests of a cold kernel cache come first and fill it. What they leave is compiled next, so no other test pays.
# Tests start hundreds of processes, which need the bytecode even where Python is told not to write any.
test: $(VENV)/installed-dev
	$(BIN)/python -m compileall -q ooc
	$(BIN)/pytest -q -n 2 -m cold tests/test_memory_cap.py tests/test_bounds_checks.py
	$(BIN)/python -c 'from ooc.engine.jit import kernel_cache as k; k.ensure_compiled(k.all_packages(), k.Budget(1 << 30, 2))'
	$(BIN)/pytest -q -n 2 -m 'not cold' --dist worksteal --durations 10

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@ $(VENV)/installed

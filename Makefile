PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint

demo: $(VENV)/installed
	$(BIN)/ooc demo -o ooc-demo

# The kernels are compiled first, so that no test pays for it.
test: $(VENV)/installed-dev
	$(BIN)/python -c 'from ooc.engine.jit import kernel_cache as k; k.ensure_compiled(k.all_packages(), k.Budget(1 << 30, 2))'
	$(BIN)/pytest -q -n 2 --dist worksteal --durations 10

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

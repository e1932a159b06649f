# Every target first installs what it needs into $(VENV).
PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
DEMO_ARGS ?=
PYTEST_ARGS ?=
BENCH_ARGS ?=

.PHONY: demo test bench lint install

demo: $(VENV)/.has-ros
	$(BIN)/robot-drivers demo $(DEMO_ARGS)

# The tests mostly wait for simulated motion, so more workers than cores pay. A module's tests share
# their simulators and nodes, and so stay in one worker.
test: $(VENV)/.has-dev
	$(BIN)/robot-drivers exec -- pytest -n 4 --dist loadfile $(PYTEST_ARGS)

bench: $(VENV)/.has-dev
	$(BIN)/robot-drivers exec -- python -m bench $(BENCH_ARGS)

lint: $(VENV)/.has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

install: $(VENV)/.has-ros

$(VENV)/.has-ros: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --disable-pip-version-check --quiet --editable '.[ros,duco,modbus]'
	@touch $@

$(VENV)/.has-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --disable-pip-version-check --quiet --editable '.[dev]'
	@touch $(VENV)/.has-ros $@

$(BIN)/pip:
	@$(PYTHON) -c 'import ensurepip' 2>/dev/null || \
	  { echo 'This Python cannot make a virtual environment: sudo apt install python3-venv python3-dev' >&2; exit 1; }
	$(PYTHON) -m venv $(VENV)

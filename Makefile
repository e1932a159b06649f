# Every target first installs what it needs into $(VENV).
PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
DEMO_ARGS ?=
PYTEST_ARGS ?=
BENCH_ARGS ?=

.PHONY: demo test test-slow test-core bench lint install

demo: $(VENV)/.has-ros
	$(BIN)/robot-drivers demo $(DEMO_ARGS)

# The tests mostly wait for simulated motion, so more workers than cores pay. A module's tests share
# their simulators and nodes, and so stay in one worker.
test: $(VENV)/.has-dev
	$(BIN)/robot-drivers exec -- pytest -n 4 --dist loadfile -m 'not slow' $(PYTEST_ARGS)

# The soak, benchmark and browser runs.
test-slow: $(VENV)/.has-dev
	$(BIN)/robot-drivers exec -- pytest -n 3 --dist loadfile -m slow $(PYTEST_ARGS)

# The core's tests alone need no ROS, so any Python can run them: make test-core PYTHON=python3.10 VENV=...
test-core: $(VENV)/.has-test
	$(BIN)/python -m compileall -q robot_drivers launch examples
	$(BIN)/pytest -n 2 --dist loadfile test/core $(PYTEST_ARGS)

bench: $(VENV)/.has-dev
	$(BIN)/pip install --disable-pip-version-check --quiet --editable '.[bench]'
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

$(VENV)/.has-test: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --disable-pip-version-check --quiet --editable '.[test]'
	@touch $@

$(VENV)/.has-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --disable-pip-version-check --quiet --editable '.[dev]'
	@touch $(VENV)/.has-ros $(VENV)/.has-test $@

$(BIN)/pip:
	@$(PYTHON) -c 'import ensurepip' 2>/dev/null || \
	  { echo 'This Python cannot make a virtual environment: sudo apt install python3-venv python3-dev' >&2; exit 1; }
	$(PYTHON) -m venv $(VENV)

# Every target sets up what it needs in .venv. Choose the interpreter with PYTHON=python3.13.
PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
# Bytecode is always kept, as without it each process that a test starts compiles the packages again.
PYTEST := PYTHONDONTWRITEBYTECODE= $(BIN)/pytest -n auto --maxprocesses 4

.PHONY: demo test test-slow test-arm lint bench wheel install

demo: $(VENV)/installed
	$(BIN)/blurwatch demo

bench: $(VENV)/installed
	$(BIN)/blurwatch bench

install: $(VENV)/installed

test: $(VENV)/installed-dev
	$(PYTEST) --dist worksteal -m "not slow"

# A file stays with one worker, so that its tests share one Ray cluster or one compilation.
test-slow: $(VENV)/installed-dev
	$(PYTEST) --dist loadfile -m slow

# Needs Debian's qemu-user-static.
test-arm: | $(BIN)/pip
	.ci/arm

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

wheel: $(VENV)/installed-dev
	$(BIN)/python -m build

# Debian and Ubuntu package ensurepip apart from Python. Without it, the system's pip stands in.
$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "blurwatch needs Python 3.11 or later; name one with PYTHON=python3.13" >&2; exit 1; }
	@if $(PYTHON) -c 'import ensurepip' 2>/dev/null; then \
		$(PYTHON) -m venv $(VENV); \
	else \
		$(PYTHON) -m venv --without-pip $(VENV) && $(PYTHON) -m pip --python $(BIN)/python install --quiet pip || \
		{ echo "$(PYTHON) has neither ensurepip nor pip; on Debian: apt install python3-venv" >&2; exit 1; }; \
	fi

$(VENV)/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	@touch $@

$(VENV)/installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	@touch $@ $(VENV)/installed

PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# An editable install sees changes to Python files by itself, but not to these.
BUILD_INPUTS := pyproject.toml setup.py $(shell find csrc -type f)

.PHONY: demo test lint

demo: $(VENV)/.installed
	$(BIN)/atrialab demo --out out/demo

# The workers already fill the cores; with BLAS threads as well, the tests take nearly twice as long.
test: $(VENV)/.installed-dev
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n auto --maxprocesses 4 $(TESTS)

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "Atrialab needs Python 3.11 or later; name one, as in: make PYTHON=python3.12" >&2; exit 2; }
	@command -v $(firstword $(CC)) >/dev/null || \
		{ echo "Atrialab needs a C compiler and found no '$(CC)'. Install one: 'apt install build-essential'" \
			"on Debian or Ubuntu, 'xcode-select --install' on macOS." >&2; exit 2; }
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: $(BUILD_INPUTS) | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	@touch $@

$(VENV)/.installed-dev: $(BUILD_INPUTS) | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[dev]'
	@touch $(VENV)/.installed $@

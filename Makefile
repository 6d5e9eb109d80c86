PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/pip install --quiet --disable-pip-version-check
SAY := @printf '==> %s\n'
# An editable install sees changes to Python files by itself, but not to these.
BUILD_INPUTS := pyproject.toml setup.py $(shell find csrc -type f)
# The libraries download while the core compiles.
MAKEFLAGS += --jobs=2

.PHONY: demo test lint docs gallery help

demo: $(VENV)/.core $(VENV)/.libraries  ## Analyse a simulated ECG
	$(SAY) "Analysing a simulated ECG with complete heart block"
	$(BIN)/atrialab demo --out out/demo

# The workers already fill the cores; with BLAS threads as well, the tests take nearly twice as long.
test: $(VENV)/.tools  ## Run the tests, or those in TESTS=...
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n auto --maxprocesses 4 $(TESTS)

lint: $(VENV)/.tools  ## Check style, types and the import contracts
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/.tools  ## Build the manual as a site, in out/site
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build --strict
	$(SAY) "Open out/site/index.html; or, to search it too, run $(BIN)/mkdocs serve"

gallery: $(VENV)/.core $(VENV)/.libraries  ## Redraw the pictures of docs/gallery.md
	$(BIN)/python docs/draw_gallery.py

help:  ## List these targets
	@awk -F ':.*## ' '/^[a-z]+:.*## / { printf "make %-8s %s\n", $$1, $$2 }' Makefile

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "Atrialab needs Python 3.11 or later; name one, as in: make PYTHON=python3.12" >&2; exit 2; }
	@command -v $(firstword $(CC)) >/dev/null || \
		{ echo "Atrialab needs a C compiler and found no '$(CC)'. Install one: 'apt install build-essential'" \
			"on Debian or Ubuntu, 'xcode-select --install' on macOS." >&2; exit 2; }
	$(SAY) "Creating $(VENV). The first set-up takes a minute or two; later runs skip it"
	@$(PYTHON) -m venv $(VENV)

$(VENV)/.core: $(BUILD_INPUTS) | $(BIN)/pip
	$(SAY) "Compiling the C core, on all processors"
	@$(INSTALL) --no-deps --editable .
	$(SAY) "The core is compiled"
	@touch $@

$(VENV)/.libraries: pyproject.toml | $(BIN)/pip
	$(SAY) "Installing NumPy, SciPy, Matplotlib and the other libraries"
	@$(BIN)/python -c 'import tomllib; print(*tomllib.load(open("$<", "rb"))["project"]["dependencies"], sep="\n")' >$@.txt
	@$(INSTALL) --requirement $@.txt
	$(SAY) "The libraries are installed"
	@touch $@

# Atrialab is installed by now, so its name means this checkout and nothing is compiled again.
$(VENV)/.tools: pyproject.toml | $(VENV)/.core $(VENV)/.libraries
	$(SAY) "Installing the tools for tests, checks and the manual"
	@$(INSTALL) 'atrialab[dev]'
	@touch $@

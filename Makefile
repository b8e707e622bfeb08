# Each target installs what it needs into .venv. Choose the interpreter with `make PYTHON=python3.12`.
PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
export PATH := $(BIN):$(PATH)

.PHONY: audit test lint lab notebooks

audit: $(VENV)/core
	"$(BIN)/ruinlab" audit

test: $(VENV)/tests
	"$(BIN)/pytest" --nbval -n 2 --dist loadfile

lint: $(VENV)/tests
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/mypy"

lab: $(VENV)/notebooks
	"$(BIN)/jupyter" lab notebooks

notebooks: $(VENV)/notebooks
	"$(BIN)/python" tools/execute_notebooks.py notebooks/*.ipynb

$(VENV)/pyvenv.cfg:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "ruinlab needs Python 3.11 or later")'
	$(PYTHON) -m venv "$(VENV)"

EXTRAS_notebooks := [notebooks]
EXTRAS_tests := [notebooks,tests]

# An empty file records each finished installation.
$(addprefix $(VENV)/,core notebooks tests): $(VENV)/%: pyproject.toml constraints.txt | $(VENV)/pyvenv.cfg
	"$(BIN)/python" -m pip install --quiet --disable-pip-version-check -c constraints.txt -e ".$(EXTRAS_$*)"
	@touch "$@"

# `make` sets up .venv and runs an example; `make test` runs the tests.
PYTHON ?= python3
BIN := .venv/bin
PYTEST_FLAGS ?= --numprocesses auto --maxprocesses 4 --dist worksteal

.PHONY: demo test test-lowest lint bench clean

demo: .venv/has-all
	$(BIN)/whilegen run examples/collatz.while --engine native --stats

test: .venv/has-dev
	$(BIN)/python -m pytest $(PYTEST_FLAGS)

# The tests again, in an environment that has each dependency at the bound in pyproject.toml.
test-lowest:
	$(PYTHON) -m venv build/lowest
	grep -oE '"[A-Za-z0-9_-]+>=[0-9.]+' pyproject.toml | sed 's/"//; s/>=/==/' > build/lowest/bounds.txt
	build/lowest/bin/python -m pip install --quiet --disable-pip-version-check \
		--constraint build/lowest/bounds.txt --editable '.[dev]'
	build/lowest/bin/python -m pytest $(PYTEST_FLAGS)

lint: .venv/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict whilegen adapters

bench: .venv/has-bench
	$(BIN)/python -m benchmarks

clean:
	rm -rf .venv build whilegen.egg-info

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "whilegen needs Python 3.11 or later: try make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

# One stamp for each extra that has been installed.
.venv/has-%: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[$*]'
	$(BIN)/python -m compileall -q whilegen adapters
	@touch $@

# Every target sets up what it needs in a virtual environment of its own.
PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
DIGEST = $(BIN)/python -c "from link.results.source import DIGEST; print(DIGEST)"
SEAL = link/results/released.sha256

.PHONY: demo test test-slow lint docs seal bench

demo: $(VENV)/.has-base
	$(BIN)/python examples/demo.py

test: $(VENV)/.has-test
	$(BIN)/pytest -n auto --dist loadfile $(ARGS)

test-slow: $(VENV)/.has-dev
	$(BIN)/pytest -n auto --dist loadfile -m "slow or browser" $(ARGS)

lint: $(VENV)/.has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	@$(DIGEST) | cmp -s - $(SEAL) || { echo "The source is not sealed. To release it, raise the revision" \
		"of every block whose results have changed, and run: make seal"; false; }

# The manual as a site, which needs no network: open site/index.html.
docs: $(VENV)/.has-docs
	$(BIN)/python -m mkdocs build --strict

# Declares that every link gives the results of the last release, or has a new id. See docs/architecture.md.
seal: $(VENV)/.has-base
	$(DIGEST) > $(SEAL)

bench: $(VENV)/.has-base
	$(BIN)/python -m benchmarks $(ARGS)

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".$(if $(filter base,$*),,[$*])"
	touch $@

PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
LOWEST := $(VENV)/lowest
NEWEST := $(VENV)/newest
# One BLAS thread for each of the two workers.
pytest = OPENBLAS_NUM_THREADS=1 $(1)/bin/pytest -q -n 2 $(ARGS)

.PHONY: demo test test-without-r test-lowest test-newest lint docs parity bench convergence figures install-check r

demo: $(VENV)/.base
	$(BIN)/pyhazshape demo

test: $(VENV)/.dev r
	$(call pytest,$(VENV))

# Only the bridge imports rpy2 (`make lint` checks that), and the harness is its only user.
# So a test can reach R only if its file names one of them, or R's own programs.
R_TESTS = $(shell grep -rlE 'rbridge|parity|rpy2|Rscript' tests --include='test_*.py')

test-without-r: $(VENV)/.dev
	bash .ci/without-r $(MAKE) test ARGS="pyhazshape/rbridge.py $(R_TESTS) $(ARGS)"

# Each dependency at its lower bound. Those have wheels for Python 3.11 and 3.12.
test-lowest: $(LOWEST)/.test
	$(call pytest,$(LOWEST))

# Built anew each time, to get the latest releases for $(PYTHON).
# PYTHONWARNINGS reaches the commands and workers that the tests start, which pytest's filters do not.
test-newest:
	$(PYTHON) -m venv --clear $(NEWEST)
	$(NEWEST)/bin/python -m pip install -q -e '.[test]'
	PYTHONWARNINGS=error::DeprecationWarning,error::FutureWarning $(call pytest,$(NEWEST))

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

docs: $(VENV)/.docs
	$(BIN)/sphinx-build -q -W --keep-going -E -b html docs build/manual

parity: $(VENV)/.base r
	$(BIN)/python -m parity $(ARGS)

# Cox's rows have an environment of their own, since lifelines holds pandas back.
bench: $(VENV)/.base r
	$(MAKE) VENV=$(VENV)/bench r
	$(VENV)/bench/bin/python -m pip install -q -e '.[bench]'
	$(BIN)/python -m parity.benchmark $(ARGS)
	$(VENV)/bench/bin/python -m parity.benchmark_cox

convergence: $(VENV)/.base
	$(BIN)/python -m tests.support.convergence exact 20000
	$(BIN)/python -m tests.support.convergence interval 5000
	$(BIN)/python -m tests.support.convergence smooth 2000
	$(BIN)/python -m tests.support.convergence concave 5000
	$(BIN)/python -m tests.support.convergence sigmoid 5000
	$(BIN)/python -m tests.support.convergence cox 5000
	for kind in exact interval smooth concave sigmoid; do \
	  $(BIN)/python -m tests.support.convergence $$kind 2000 --first 50000 --as-if-large || exit; \
	done

figures: $(VENV)/.base
	$(BIN)/python -m scripts.paper_figures
	$(BIN)/python -m scripts.manual_pictures

install-check: $(VENV)/.dev
	bash .ci/install-check $(BIN)/python

# R is optional: without it, or if rpy2 cannot be set up, the harness uses its records.
r: $(VENV)/.base
	@if command -v Rscript >/dev/null; then \
	  bash r_reference/install-rpy2 $(BIN)/python || echo "rpy2 is not available: using the recorded outputs"; \
	fi

$(VENV)/.base: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install -q -e .
	touch $@

$(VENV)/.dev: $(VENV)/.base
	$(BIN)/python -m pip install -q -e '.[dev]'
	touch $@

$(VENV)/.docs: $(VENV)/.base
	$(BIN)/python -m pip install -q -e '.[docs]'
	touch $@

$(LOWEST)/.test: pyproject.toml scripts/lowest_versions.py
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/python scripts/lowest_versions.py > $(LOWEST)/constraints.txt
	$(LOWEST)/bin/python -m pip install -q -c $(LOWEST)/constraints.txt -e '.[test]'
	touch $@

PYTHON ?= python3
OLDEST ?= python3.9
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: all test test-mutants test-oldest lint bench

all: $(VENV)/installed
	$(BIN)/lowbias generate generated
	$(BIN)/lowbias estimate examples/law15.csv "corr(lsat, gpa)" "sd(lsat)" --population-size 82

test: $(VENV)/installed
	$(BIN)/pytest -q -n auto

test-mutants: $(VENV)/installed
	$(BIN)/pytest -q -n auto -m mutation -rP tests/mutation

test-oldest: $(VENV)/installed
	$(OLDEST) -m venv $(VENV)/oldest
	$(VENV)/oldest/bin/pip install --quiet mypy numpy pytest
	$(BIN)/lowbias generate generated/classic.toml --tests -o $(VENV)/oldest/classic.py
	cd $(VENV)/oldest && bin/mypy --config-file= --strict classic.py
	cd $(VENV)/oldest && bin/pytest -q -c /dev/null --rootdir . test_classic.py

lint: $(VENV)/installed
	$(BIN)/ruff check .
	$(BIN)/black --check --quiet --diff .
	$(BIN)/mypy

bench: $(VENV)/installed
	$(BIN)/pip install --quiet --editable ".[bench]"
	$(BIN)/python benchmarks/derivation.py
	$(BIN)/python benchmarks/evaluation.py
	$(BIN)/python benchmarks/accuracy.py
	$(BIN)/python benchmarks/plain.py
	$(BIN)/python benchmarks/native.py
	$(BIN)/python benchmarks/direct.py
	$(BIN)/python benchmarks/tables.py
	$(BIN)/python benchmarks/sql.py

$(VENV)/installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@

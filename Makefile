PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: all test lint bench

all: $(VENV)/installed
	$(BIN)/lowbias generate generated
	$(BIN)/lowbias estimate examples/law15.csv "corr(lsat, gpa)" "sd(lsat)" --population-size 82

test: $(VENV)/installed
	$(BIN)/pytest -q -n auto

lint: $(VENV)/installed
	$(BIN)/ruff check .
	$(BIN)/black --check --quiet --diff .
	$(BIN)/mypy

bench: $(VENV)/installed
	$(BIN)/pip install --quiet --editable ".[bench]"
	$(BIN)/python benchmarks/derivation.py
	$(BIN)/python benchmarks/evaluation.py
	$(BIN)/python benchmarks/accuracy.py

$(VENV)/installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@

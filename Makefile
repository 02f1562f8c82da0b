PYTHON ?= python3
BIN := .venv/bin
SOURCE := derivations numerics verify inference interface

# A strict editable install links files one by one, so it is redone when their list changes.
FILES := $(shell find $(SOURCE) -type f -not -path '*/__pycache__/*' | sort | cksum | cut -d' ' -f1)
FOR_USERS := build/installed-$(FILES)
WITH_TOOLS := build/installed-dev-$(FILES)
EDITABLE := $(BIN)/python -m pip install -qq --disable-pip-version-check \
	--config-settings editable_mode=strict -e

.PHONY: install audit verify test lint docs benchmarks clean

install: $(WITH_TOOLS)

$(BIN)/python:
	$(PYTHON) -m venv .venv

$(FOR_USERS): pyproject.toml | $(BIN)/python
	rm -rf build
	$(EDITABLE) .
	touch $@

$(WITH_TOOLS): pyproject.toml | $(BIN)/python
	rm -rf build
	$(EDITABLE) ".[dev]"
	touch $@ $(FOR_USERS)

audit: $(FOR_USERS)
	$(BIN)/conecheck audit

verify: $(FOR_USERS)
	$(BIN)/conecheck verify

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy -p conecheck
	$(BIN)/lint-imports

test: lint
	$(BIN)/pytest -n auto

docs: install
	$(BIN)/python docs/generate.py

benchmarks: install
	for script in benchmarks/bench_*.py; do $(BIN)/python $$script || exit 1; done

clean:
	rm -rf .venv build dist *.egg-info

PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin

.PHONY: demo test lint types benchmark speed crosscheck

demo: $(VENV)/installed
	$(BIN)/truegap compare --family oyetunji --jobs 10,30,100 --count 10 --out demo-study

test: lint types
	$(BIN)/pytest -q -n 2

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# mypy does not follow pyproject.toml's folder mapping, so it reads links in the installed shape.
types: $(VENV)/installed-dev
	@tree=$$(mktemp -d) && trap 'rm -rf "$$tree"' EXIT && mkdir "$$tree/truegap" && \
	ln -s "$(CURDIR)"/toolkit/* "$(CURDIR)"/models "$(CURDIR)"/heuristics "$(CURDIR)"/exact \
		"$$tree/truegap" && cd "$$tree" && \
	$(BIN)/mypy --config-file "$(CURDIR)/pyproject.toml" --cache-dir "$(CURDIR)/.mypy_cache" -p truegap

benchmark: $(VENV)/installed-benchmark
	$(BIN)/python benchmarks/run.py $(ARGS)

speed: $(VENV)/installed
	$(BIN)/python benchmarks/toolkit_speed.py $(ARGS)

crosscheck: $(VENV)/installed
	$(BIN)/python benchmarks/crosscheck.py $(ARGS)

$(VENV)/installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	$(BIN)/python -m compileall -q models heuristics exact toolkit
	touch $@

$(VENV)/installed-%: $(VENV)/installed
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[$*]'
	touch $@

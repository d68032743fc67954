PYTHON ?= python3
STUDY ?= paper
CORES ?= all

BIN := .venv/bin
READY := .venv/.ready
# A worker takes whole files, which share their fixtures, and keeps to one core.
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses auto --maxprocesses 8 --dist loadfile
LONG_TIMEOUT := --timeout 2400
LOWEST := .venv/lowest
COMPILE := uv pip compile pyproject.toml --universal --python-version 3.11 --no-header --no-annotate
BEYOND := --constraint requirements.lock | grep -vxFf requirements.lock

.PHONY: run test test-slow test-cluster test-lowest bench docs lint format ui setup schema lock

run: $(READY)
	$(BIN)/burgersflow run "$(STUDY)" --cores $(CORES)

test: $(READY)
	$(PYTEST) -m "not slow"

test-slow: $(READY)
	$(PYTEST) $(LONG_TIMEOUT) -m slow

# These install into folders of their own: SLURM's executor would slow every start of Snakemake.
test-cluster: .venv/extras/cluster
	tests/cluster/install.sh
	PYTHONPATH="$(CURDIR)/$<" $(BIN)/pytest $(LONG_TIMEOUT) --override-ini addopts=--import-mode=importlib tests/cluster

# Needs uv. Tests the lower bounds of pyproject.toml, in an environment of its own.
test-lowest: $(READY)
	uv venv --quiet --clear --python $(BIN)/python $(LOWEST)
	uv pip compile pyproject.toml --quiet --extra physical --extra devices --extra netcdf --python $(LOWEST) --resolution lowest-direct > $(LOWEST)/pins.txt
	uv pip install --quiet --python $(LOWEST) --requirement $(LOWEST)/pins.txt --editable ".[dev,physical,devices,netcdf]" pip
	$(LOWEST)/bin/pytest -m "not slow" $(TESTS)

bench: .venv/extras/bench
	PYTHONPATH="$(CURDIR)/$<" $(BIN)/python -m benchmarks $(BENCH)

.venv/extras/%: requirements-%.lock $(READY)
	rm -rf $@ $@.new
	$(BIN)/python -m pip install --quiet --no-deps --target $@.new --requirement $<
	mv $@.new $@

docs: $(READY)
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build --strict

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	PATH="$(CURDIR)/$(BIN):$$PATH" snakefmt --check Snakefile workflow
	$(BIN)/python tests/lint_workflow.py

format: $(READY)
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .
	PATH="$(CURDIR)/$(BIN):$$PATH" snakefmt Snakefile workflow

ui: $(READY)
	$(BIN)/burgersflow ui

setup: $(READY)

$(READY): requirements.lock pyproject.toml
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or newer is needed; try: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --no-deps --requirement requirements.lock
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation --editable .
	touch $@

schema: $(READY)
	$(BIN)/python -m burgersflow.config.json_schema > config/schema.json

# Needs uv. Keeps the current pins where it can; delete the lock file first to upgrade them all.
lock:
	$(COMPILE) --extra dev --extra physical --extra devices --extra netcdf --output-file requirements.lock
	$(COMPILE) --extra cluster --extra postgres $(BEYOND) > requirements-cluster.lock
	$(COMPILE) --extra bench $(BEYOND) > requirements-bench.lock

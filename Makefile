PYTHON ?= python3
BIN := .venv/bin
LOWEST := build/lowest
KERNELS := $(wildcard plugins/solvers/decomposition/kernels/*.py cpsched/passengers/*.py)

.PHONY: desk demo test long lint lowest benchmarks papers

desk: .venv/compiled
	$(BIN)/cpsched serve cpsched/examples/commuter-line --rules passengers-first --out out/desk \
		--disruption cpsched/examples/commuter-line/disruptions/bridge-with-buses.toml

demo: .venv/compiled
	$(BIN)/cpsched demo --out out

test: .venv/compiled
	$(BIN)/pytest -n auto --dist worksteal

long: .venv/compiled
	$(BIN)/pytest -n auto --dist worksteal --hypothesis-profile long

benchmarks: .venv/compiled
	$(BIN)/python -m tests.benchmarks.speed

papers: .venv/compiled
	$(BIN)/python -m tests.benchmarks.papers

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Installs the lowest versions that pyproject.toml allows, and uses each of them.
lowest:
	$(PYTHON) -m venv --clear $(LOWEST)
	$(PYTHON) tests/lowest_versions.py > $(LOWEST)/versions.txt
	$(LOWEST)/bin/pip install --quiet --constraint $(LOWEST)/versions.txt '.[testing,realtime,cluster,desk]' openpyxl
	rm -rf build/lib
	$(LOWEST)/bin/cpsched compile
	$(LOWEST)/bin/cpsched demo --out $(LOWEST)/demo
	$(LOWEST)/bin/cpsched sweep cpsched/examples/seven-stations --starts 00:05 --durations 5 --out $(LOWEST)/sweep
	$(LOWEST)/bin/pytest --quiet tests/cli/test_import.py tests/cli/test_validate.py tests/files/tables tests/desk/test_web.py

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@

.venv/compiled: .venv/installed $(KERNELS)
	$(BIN)/cpsched compile
	$(BIN)/python -m compileall -q cpsched plugins
	touch $@

PYTHON ?= python3
BIN := .venv/bin
KERNELS := $(wildcard plugins/decomposition/kernels/*.py)

.PHONY: demo test lint benchmarks papers

demo: .venv/compiled
	$(BIN)/cpsched demo --out out

test: .venv/compiled
	$(BIN)/pytest -n auto

benchmarks: .venv/compiled
	$(BIN)/python -m tests.benchmarks.speed

papers: .venv/compiled
	$(BIN)/python -m tests.benchmarks.papers

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@

# numba sees a change to a kernel's own file, but not to one that the kernel calls.
.venv/compiled: .venv/installed $(KERNELS)
	rm -rf plugins/decomposition/kernels/__pycache__
	$(BIN)/cpsched compile
	$(BIN)/python -m compileall -q cpsched plugins
	touch $@

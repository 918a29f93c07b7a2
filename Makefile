PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint check-wheel check-git

demo: .venv/.product
	$(BIN)/femcfs run examples/stud_collapse.toml --out out
	$(BIN)/femcfs report out/stud_collapse.h5

test: lint
	sh .ci/setup libraries
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n auto --maxprocesses 4

lint: .venv/.tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

check-wheel check-git: .venv/.tools
	$(BIN)/python .ci/check_install.py $(@:check-%=%)

.venv/.product: pyproject.toml
	PYTHON="$(PYTHON)" sh .ci/setup environment
	$(BIN)/python -m pip install --quiet --no-compile --editable .
	touch $@

.venv/.tools: pyproject.toml
	PYTHON="$(PYTHON)" sh .ci/setup environment
	$(BIN)/python -m pip install --quiet --no-compile --editable ".[dev]"
	touch .venv/.product $@

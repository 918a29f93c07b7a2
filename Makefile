PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test pytest lint docs drawings check-wheel check-git check-platforms

demo: .venv/.product
	$(BIN)/femcfs run examples/stud_collapse.toml --out out
	$(BIN)/femcfs report out/stud_collapse.h5

test: .venv/.tools
	$(MAKE) --no-print-directory --jobs 2 lint pytest

pytest: .venv/.tools
	sh .ci/setup libraries
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n auto --maxprocesses 4

lint: .venv/.tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: .venv/.tools
	$(BIN)/mkdocs build --clean

drawings: .venv/.tools
	$(BIN)/python docs/tools/drawings.py
	$(BIN)/python docs/tools/gallery.py

check-platforms: .venv/.tools
	$(BIN)/python .ci/check_wheels.py

check-wheel check-git: .venv/.created
	$(BIN)/python .ci/check_install.py $(@:check-%=%)

.venv/.created:
	PYTHON="$(PYTHON)" sh .ci/setup environment
	touch $@

.venv/.product: .venv/.created pyproject.toml
	$(BIN)/python -m pip install --quiet --editable .
	$(BIN)/python -m compileall -q femcfs meshing solvers
	touch $@

.venv/.tools: .venv/.product
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@

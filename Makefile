PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready
# Jobs start much faster from cached bytecode, which container images often switch off.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint format settings

demo: $(READY)  ## simulate a small study and run everything into results/
	@$(BIN)/nonpipe demo results --configfile config/config.yaml

test: lint  ## lint, types and tests
	$(BIN)/pytest -n 2 --dist loadgroup --durations 10

lint: $(READY)
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/mypy

format: $(READY)
	$(BIN)/ruff format
	$(BIN)/snakefmt Snakefile workflow

settings: $(READY)  ## after a change to nonpipe/config/settings.py
	$(BIN)/python scripts/write_settings.py

$(READY): pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[dev,slurm]"
	touch $@

PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready
REST := results/sourcedata/rest
# Jobs start much faster from cached bytecode, which container images often switch off.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: install demo test test-slow test-all test-versions kernels lint docs pictures format settings

demo: $(READY)  ## simulate a task in voxels and a resting study in parcels, and analyse them
	@$(BIN)/nonpipe demo results --configfile config/config.yaml
	@test -d $(REST) || $(BIN)/nonpipe simulate $(REST) --parcels 100 --subjects 16
	@$(BIN)/nonpipe run $(REST) results/derivatives/parcels --configfile config/config.yaml

install: $(READY)  ## the tested versions of all dependencies, into .venv

test: $(READY)  ## lint, types and all but the slowest tests
	@$(MAKE) --no-print-directory -j 2 kernels lint docs
	$(BIN)/pytest -n 2 --dist loadgroup --durations 10 -m "not slow"

test-slow: $(READY)  ## those: runs in voxels, earlier releases' folders, kills and the wheel
	$(BIN)/pytest -n 2 --dist loadgroup --durations 10 -m slow

test-all: test test-slow

test-versions: $(READY)  ## the demo on the lowest and on the newest version of each dependency
	scripts/check_versions.sh $(BIN)/uv $(PYTHON)

kernels: $(READY)  ## compile them once, and not in each of the tests' processes
	$(BIN)/pytest -q tests/test_docs.py -k the_python_page >/dev/null

lint: $(READY)
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/mypy

docs: $(READY)  ## the manual as a site, in docs/_build/; a warning is an error
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env docs docs/_build
	@echo "Open docs/_build/index.html"

pictures: $(READY)  ## those of docs/images/, but for the power curve
	$(BIN)/python scripts/make_pictures.py

format: $(READY)
	$(BIN)/ruff format
	$(BIN)/snakefmt Snakefile workflow

settings: $(READY)  ## after a change to nonpipe/config/settings.py
	$(BIN)/python scripts/write_settings.py

# uv is several times as fast as pip, but does not read pip's configuration, such as a mirror.
# Either would compile the libraries' tests too.
PACKAGES := --quiet --no-compile --constraint constraints.txt --editable ".[dev,slurm]"
$(READY): pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt uv
	$(BIN)/uv pip install --python $(BIN)/python $(PACKAGES) || $(BIN)/python -m pip install $(PACKAGES)
	@$(BIN)/python -m compileall -qq -j 0 -x '/tests/' .venv/lib
	touch $@

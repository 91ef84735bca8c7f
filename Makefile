PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PINS := binder/requirements.txt

.PHONY: lab test lint unit nbval test-browser test-install bench notebooks published site pins

lab: $(VENV)/.course  ## Open lesson 00 in JupyterLab
	$(BIN)/fishopt lab notebooks $(LAB_OPTIONS)

test: lint unit nbval  ## Everything that needs no browser and no new environment

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

unit: $(VENV)/.dev
	$(BIN)/pytest -q -n 2 --dist loadfile

nbval: $(VENV)/.dev
	$(BIN)/pytest -q -n 2 --dist loadscope --nbval --nbval-current-env notebooks

test-browser: $(VENV)/.dev  ## Every lesson in JupyterLab; needs chromium on the PATH
	$(BIN)/pytest -q tests/browser

test-install: $(VENV)/.dev  ## The wheel and a git URL, each in a new environment
	$(BIN)/pytest -q tests/install

bench: $(VENV)/.dev  ## Time each workload beside its peer
	$(BIN)/python -m tests.benchmarks

notebooks: $(VENV)/.dev  ## Run every notebook and store its outputs
	$(BIN)/python tools/run_notebooks.py

published: $(VENV)/.dev  ## Rewrite docs/published.md
	$(BIN)/python tools/write_published.py

site: $(VENV)/.dev  ## Lessons and manual as static pages in site/
	$(BIN)/python tools/build_site.py

pins: $(VENV)/.dev  ## Choose new versions of everything
	$(BIN)/pip install -q uv
	$(BIN)/uv pip compile pyproject.toml -q --extra dev --universal --python-version 3.11 \
		--upgrade --no-annotate --custom-compile-command "make pins" -o $(PINS)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
		"fishopt needs Python 3.11 or later; name one, as in: make lab PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.course: pyproject.toml $(PINS) | $(BIN)/python
	$(BIN)/python -m pip install -c $(PINS) -e .
	touch $@

$(VENV)/.dev: pyproject.toml $(PINS) | $(BIN)/python
	$(BIN)/python -m pip install -q -r $(PINS) -e .
	touch $@ $(VENV)/.course

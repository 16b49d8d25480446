PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed
PYTEST := $(BIN)/pytest --numprocesses=auto --maxprocesses=4 --dist=worksteal
PAGES := $(wildcard chapters/*.md chapters/*/*.md chapters/assignments/*/notebook.md) docs/template.md

.PHONY: book pdf test test-slow lab lint audit check-install benchmarks clean

book: $(READY)
	$(BIN)/jupyter-book build --warningiserror --keep-going .
	@echo "The site is in _build/html. Open _build/html/index.html in a browser."

pdf: book
	$(BIN)/smallcircuits pdf

test: $(READY)
	$(PYTEST) -m "not slow and not install"

test-slow: $(READY)
	$(PYTEST) -m "slow or install"

lab: $(READY)
	$(BIN)/smallcircuits notebooks --book . --out notebooks
	$(BIN)/jupyter-lab notebooks

lint: $(READY) node_modules/.package-lock.json
	node_modules/.bin/eslint .
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/smallcircuits check --lint $(PAGES)
	$(BIN)/mypy

audit: $(READY)
	$(BIN)/smallcircuits audit $(PAGE)

check-install: $(READY)
	$(PYTEST) -m install

benchmarks: $(READY)
	set -e; for script in benchmarks/*.py; do echo "== $$script"; $(BIN)/python $$script; done

clean:
	rm -rf _build

node_modules/.package-lock.json: package.json
	npm install --no-package-lock --no-audit --no-fund --ignore-scripts
	touch $@

$(READY): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "Python 3.11 or later is needed: make PYTHON=python3.11")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install -r requirements.txt
	touch $@

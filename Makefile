PYTHON ?= python3
BIN := .venv/bin

# The tests start about a hundred processes, and each would compile the source anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test axe lint openapi pin

run: .venv/warm
	$(BIN)/gaugewise serve

test: .venv/installed-dev .venv/warm
	$(BIN)/pytest -n 2

# The generator of clients pins other versions of httpx and typer than the service does.
.venv/generator/installed: .venv/installed
	$(BIN)/python -m venv .venv/generator
	.venv/generator/bin/pip install --quiet openapi-python-client==0.29.1
	touch $@

axe:
	cd tests/browser && npm install --no-package-lock --ignore-scripts --no-audit --no-fund

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

openapi: .venv/installed-dev
	$(BIN)/python -m tests.support.openapi

pin: .venv/installed
	$(BIN)/pip install --quiet uv
	$(BIN)/uv pip compile $(PINNING) -o requirements.txt
	$(BIN)/uv pip compile $(PINNING) --extra dev -c requirements.txt -o requirements-dev.txt

PINNING := --quiet --universal --python-version 3.11 --no-header --no-annotate pyproject.toml

.venv/installed: pyproject.toml requirements.txt
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet -r requirements.txt -e .
	touch $@

.venv/warm: .venv/installed
	$(BIN)/gaugewise warm
	touch $@

.venv/installed-dev: .venv/installed requirements-dev.txt
	$(BIN)/pip install --quiet -r requirements-dev.txt
	touch $@

# Needs only Python 3.11+ and make: uv is installed into .tools, the project into .venv.
PYTHON ?= python3
UV := .tools/bin/uv
BIN := .venv/bin
COMPILE := $(UV) pip compile --quiet --universal --python-version 3.11 --generate-hashes \
	--no-annotate --custom-compile-command 'make lock'

# The tests start many processes, and without bytecode each would compile the project again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: install install-ci lock demo test lint lint-page format openapi warnings bench tables

$(UV):
	$(PYTHON) -m venv .tools
	.tools/bin/pip install --quiet 'uv>=0.13,<0.14'

.venv/installed-%: requirements/%.lock pyproject.toml | $(UV)
	$(UV) venv --quiet --allow-existing --python .tools/bin/python .venv
	$(UV) pip install --quiet --python .venv --compile-bytecode --require-hashes -r $<
	$(UV) pip install --quiet --python .venv --no-deps --editable .
	@touch $@

install: .venv/installed-dev
install-ci: .venv/installed-ci

lock: | $(UV)
	$(COMPILE) pyproject.toml --group dev --group ci -o requirements/ci.lock
	$(COMPILE) pyproject.toml --group dev -c requirements/ci.lock -o requirements/dev.lock
	$(COMPILE) pyproject.toml -c requirements/ci.lock -o requirements/runtime.lock
	$(COMPILE) tests/ci/installs/generated/requirements.in -o tests/ci/installs/generated/requirements.lock

demo: install
	$(BIN)/markph demo

test: install
	$(BIN)/pytest -q -n 2 --dist loadfile

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

node_modules/.package-lock.json: package-lock.json
	npm ci --silent

lint-page: node_modules/.package-lock.json
	npm run --silent lint

format: install
	$(BIN)/ruff check --fix .
	$(BIN)/ruff format .

openapi: install
	$(BIN)/markph openapi > openapi/openapi.json

warnings: install
	$(BIN)/python -m markph.messages.catalogue > docs/warnings.md

bench: install
	$(BIN)/python -m benchmarks.speed
	$(BIN)/python -m benchmarks.command_speed
	$(BIN)/python -m benchmarks.screen_speed
	$(BIN)/python -m benchmarks.large_screen_speed
	$(BIN)/python -m benchmarks.plan_speed
	$(BIN)/python -m benchmarks.service_speed
	$(BIN)/python -m benchmarks.tenants

tables: install
	$(BIN)/python -m benchmarks.paper_tables

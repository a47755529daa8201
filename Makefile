PYTHON ?= python3
BIN := .venv/bin
# Tested versions are preferred; PINS= installs the newest in their place.
PINS ?= -c binder/requirements.txt
AXE_VERSION := 4.14.1

.PHONY: run test axe lowest lint bench survey mutants

run: .venv/with-app
	$(BIN)/pvwidgets $(ARGS)

test: .venv/with-test $(if $(shell command -v npm),axe)
	$(BIN)/pvwidgets warm
	$(BIN)/pytest -n 2 --dist loadscope --nbval-lax --nbval-current-env $(ARGS)

# The accessibility checker that the browser tests run. Without npm those checks are skipped.
axe: .tools/axe-core-$(AXE_VERSION).tgz

.tools/axe-core-%.tgz:
	mkdir -p .tools/axe-core
	cd .tools && npm pack --silent axe-core@$*
	tar -xzf $@ -C .tools/axe-core --strip-components=1 package/axe.min.js package/LICENSE

# A smoke test at exactly the lower bounds of pyproject.toml, in an environment of its own.
lowest: .venv-lowest/installed
	NUMBA_CACHE_DIR=.venv-lowest/kernels .venv-lowest/bin/pytest -q tests/lowest/smoke.py $(ARGS)

.venv-lowest/installed: pyproject.toml tests/lowest/bounds.py
	$(PYTHON) -m venv --clear .venv-lowest
	$(PYTHON) tests/lowest/bounds.py > .venv-lowest/bounds.txt
	.venv-lowest/bin/python -m pip install --quiet --disable-pip-version-check --prefer-binary \
		--no-compile -r .venv-lowest/bounds.txt -e . hypothesis pytest
	@touch $@

lint: .venv/with-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/with-bench
	$(BIN)/python -m tests.benchmarks $(ONLY)

survey: .venv/with-app
	$(BIN)/python -m tests.survey $(ARGS)

mutants: .venv/with-test
	$(BIN)/python -m tests.mutants $(ONLY)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "pvwidgets needs Python 3.11 or later; try make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

# Each stamp file records that an extra is installed.
.venv/with-%: pyproject.toml binder/requirements.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check $(PINS) -e ".$(if $(filter app,$*),,[$*])"
	@touch $@

# Every target sets up .venv first, from the versions in requirements.txt.
PYTHON ?= $(shell for p in python3 python3.12 python3.11; do \
	$$p -c 'import sys; sys.exit(not (3, 11) <= sys.version_info < (3, 13))' 2>/dev/null && echo $$p && break; done)
BIN := .venv/bin
INSTALLED := .venv/.installed
UV := uv==0.13.15

.PHONY: setup reproduce smoke test lint bench wheel-check oldest-check pins
.NOTPARALLEL:

setup: $(INSTALLED)
	@scripts/ensure-llvm $(BIN)/python

reproduce: setup
	$(BIN)/sinrtrack run experiment=paper hydra.run.dir=outputs/paper

smoke: setup
	$(BIN)/sinrtrack run experiment=smoke hydra.run.dir=outputs/smoke

test: smoke
	$(BIN)/pytest -n 2 --dist loadfile

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy

bench: setup
	$(BIN)/python -m benchmarks $(ONLY)

wheel-check: setup
	scripts/check-wheel

oldest-check: setup
	scripts/check-oldest

pins: $(INSTALLED)
	$(BIN)/uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 \
		--no-header --no-annotate --quiet -o requirements.txt

# uv is several times faster; pip is the fallback, as only it reads pip's own configuration.
$(INSTALLED): requirements.txt pyproject.toml
	@test -x $(BIN)/python || test -n "$(PYTHON)" || \
		{ echo "sinrtrack needs Python 3.11 or 3.12: install one, or run make PYTHON=/path/to/python" >&2; exit 1; }
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet $(UV) 2>.venv/pip.log || { cat .venv/pip.log >&2; exit 1; }
	$(BIN)/uv pip install --quiet --compile-bytecode --python $(BIN)/python -r requirements.txt -e . || \
		$(BIN)/python -m pip install --quiet -r requirements.txt -e .
	@touch $@

# Every target sets up .venv first, from the versions in requirements.txt.
first_python = $(shell for p in $(1); do \
	$$p -c 'import sys; sys.exit(not $(2))' 2>/dev/null && echo $$p && break; done)
OLD_PYTHON ?= $(call first_python,python3 python3.12 python3.11,11 <= sys.version_info.minor <= 12)
NEW_PYTHON ?= $(call first_python,python3 python3.13 python3.14,sys.version_info.minor >= 13)
# Only 3.11 and 3.12 get Sionna PHY and SYS, so they come first.
PYTHON ?= $(or $(OLD_PYTHON),$(NEW_PYTHON))
VENV := .venv
BIN := $(VENV)/bin
INSTALLED := $(VENV)/.installed
UV := uv==0.13.15

.PHONY: setup reproduce compare network smoke test slow-test docs results lint bench wheel-check python-check oldest-check pins
.NOTPARALLEL:

setup: $(INSTALLED)
	@scripts/ensure-llvm $(BIN)/python

reproduce: setup
	$(BIN)/sinrtrack run experiment=paper hydra.run.dir=outputs/paper

compare: setup
	$(BIN)/sinrtrack compare

network: setup
	$(BIN)/sinrtrack compare 'conditions=[net_full,net_busy,net_light,net_walk]' hydra.run.dir=outputs/network

smoke: setup
	$(BIN)/sinrtrack run experiment=smoke hydra.run.dir=outputs/smoke

test: smoke
	$(BIN)/pytest -n 2 --dist loadfile

slow-test: setup
	$(BIN)/sinrtrack compare experiment=smoke hydra.run.dir=outputs/smoke-compare
	$(BIN)/sinrtrack compare experiment=smoke 'conditions=[net_full,net_busy]' num_slots=400 ues.count=12 \
		network.ues_per_drop=6 network.files_per_s=50 'leaderboard.only=[cqi_tuned,adapter,genie]' \
		hydra.run.dir=outputs/smoke-network
	$(BIN)/pytest -n 2 --dist loadfile -m slow

docs: $(INSTALLED)
	$(BIN)/python -m scripts.manual.reference
	$(BIN)/mkdocs build

results: setup
	$(BIN)/python -m scripts.manual.results
	$(BIN)/python -m scripts.manual.examples
	$(BIN)/python -m scripts.manual.reference

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy

bench: setup
	$(BIN)/python -m benchmarks $(ONLY)

wheel-check: setup
	scripts/check-wheel

# One experiment on Sionna 1 and on Sionna RT 2, each in an environment of its own.
EXPERIMENT := smoke
python-check:
	@test -n "$(OLD_PYTHON)" -a -n "$(NEW_PYTHON)" || \
		{ echo "this needs Python 3.11 or 3.12 and 3.13 or later: give OLD_PYTHON=... NEW_PYTHON=..." >&2; exit 1; }
	$(MAKE) setup VENV=.venv-old PYTHON=$(OLD_PYTHON)
	$(MAKE) setup VENV=.venv-new PYTHON=$(NEW_PYTHON)
	.venv-old/bin/sinrtrack run experiment=$(EXPERIMENT) hydra.run.dir=outputs/python-old
	.venv-new/bin/sinrtrack run experiment=$(EXPERIMENT) hydra.run.dir=outputs/python-new
	.venv-new/bin/python scripts/compare_runs.py outputs/python-old outputs/python-new

oldest-check: setup
	scripts/check-oldest

pins: $(INSTALLED)
	$(BIN)/uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 \
		--no-header --no-annotate --quiet -o requirements.txt

# uv is several times faster; pip is the fallback, as only it reads pip's own configuration.
$(INSTALLED): requirements.txt pyproject.toml
	@test -x $(BIN)/python || test -n "$(PYTHON)" || \
		{ echo "sinrtrack needs Python 3.11 or later: install it, or run make PYTHON=/path/to/python" >&2; exit 1; }
	test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet $(UV) 2>$(VENV)/pip.log || { cat $(VENV)/pip.log >&2; exit 1; }
	$(BIN)/uv pip install --quiet --compile-bytecode --python $(BIN)/python -r requirements.txt -e . || \
		$(BIN)/python -m pip install --quiet -r requirements.txt -e .
	@touch $@

PYTHON ?= python3
CORES ?= all
BIN := .venv/bin
INSTALLED := .venv/.installed
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check --no-warn-conflicts --no-compile
# Tests run in the order of tests/conftest.py, the slowest files first.
PYTEST := -m pytest --numprocesses 2 --dist loadfile --no-loadscope-reorder
BENCHMARKS := kernel reader robust baselines claims findings cnv cnv_speed cnv_peers commands

# Otherwise each of hundreds of jobs would compile the library again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo docs test test-newest test-oldest lint install pins slurm-test benchmarks

demo: $(INSTALLED)
	@$(BIN)/scentropy run --cores $(CORES) --configfile config/demo.yaml

test: $(INSTALLED)
	$(BIN)/python $(PYTEST)

# This runs the tutorials, and fails on any warning, such as a broken link. The source folder is the
# whole repository, so that a link from docs/ to config/README.md works here as it does on GitHub.
docs: $(INSTALLED)-docs
	rm -rf build/site
	$(BIN)/sphinx-build --quiet --fail-on-warning --conf-dir docs . build/site/html
	@echo "Open build/site/html/docs/index.html."

# The library's tests without the pins. The newest releases need a recent PYTHON, the oldest 3.11.
test-newest: RESOLUTION := highest
test-oldest: RESOLUTION := lowest-direct
test-newest test-oldest: $(BIN)/uv
	$(BIN)/uv venv --quiet --clear --python $(PYTHON) .venv/$@
	$(BIN)/uv pip install --quiet --python .venv/$@ --resolution $(RESOLUTION) --editable '.[test]'
	$(BIN)/uv pip install --quiet --python .venv/$@ --no-deps --requirement envs/demo-data.txt
	.venv/$@/bin/python $(PYTEST) -m 'not workflow'

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile rules
	$(BIN)/snakemake --lint

install: $(INSTALLED)

# Pins whatever pyproject.toml has gained. UPGRADE=--upgrade moves every pin to its newest release.
pins: $(BIN)/uv
	$(BIN)/uv pip compile --quiet --python-version 3.11 --all-extras --no-annotate $(UPGRADE) \
		--custom-compile-command 'make pins' --output-file envs/constraints.txt pyproject.toml

# Needs root on Debian. It installs Slurm, so use a machine that you can throw away.
slurm-test: $(INSTALLED)
	PATH="$(CURDIR)/$(BIN):$$PATH" tests/slurm.sh

benchmarks: $(INSTALLED)
	set -e; for name in $(BENCHMARKS); do echo "== $$name"; $(BIN)/python -m benchmarks.$$name; done

$(INSTALLED): pyproject.toml envs/constraints.txt envs/demo-data.txt
	@$(PYTHON) -c 'import sys; sys.version_info < (3, 11) and sys.exit("Python 3.11 or later is needed: make PYTHON=python3.11")'
	@echo "Installing into .venv."
	@test -x $(BIN)/python || $(PYTHON) -m venv .venv
	@$(PIP) --constraint envs/constraints.txt --editable '.[dev,cluster]'
	@$(PIP) --no-deps --requirement envs/demo-data.txt
	@touch $@

$(INSTALLED)-docs: $(INSTALLED)
	@$(PIP) --constraint envs/constraints.txt --editable '.[docs]'
	@touch $@

$(BIN)/uv: | $(INSTALLED)
	@$(PIP) uv

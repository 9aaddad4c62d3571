PYTHON ?= python3
CORES ?= all
BIN := .venv/bin
INSTALLED := .venv/.installed
BENCHMARKS := kernel reader noise robust sc3 scale

.PHONY: demo test lint install slurm-test benchmarks benchmark-workflow

demo: $(INSTALLED)
	$(BIN)/snakemake --cores $(CORES) --configfile config/demo.yaml
	@echo "Open results/demo/report.html"

test: $(INSTALLED)
	$(BIN)/pytest --numprocesses 2 --dist loadfile

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile rules
	$(BIN)/snakemake --lint

install: $(INSTALLED)

# Needs root on Debian. It installs Slurm, so use a machine that you can throw away.
slurm-test: $(INSTALLED)
	PATH="$(CURDIR)/$(BIN):$$PATH" tests/slurm.sh

benchmarks: $(INSTALLED)
	set -e; for name in $(BENCHMARKS); do echo "== $$name"; $(BIN)/python -m benchmarks.$$name; done

benchmark-workflow: $(INSTALLED)
	$(BIN)/python -m benchmarks.workflow

$(INSTALLED): pyproject.toml envs/constraints.txt
	@$(PYTHON) -c 'import sys; sys.version_info < (3, 11) and sys.exit("Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint envs/constraints.txt --editable '.[dev,cluster]'
	touch $@

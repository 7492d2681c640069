# Every target sets up .venv itself. REPS=20 shortens a study, and JOBS=4 sets the workers.
PYTHON ?= python3
BIN := .venv/bin
VARSIM := $(BIN)/varsim
RUN := $(VARSIM) run $(if $(REPS),--replications $(REPS)) $(if $(JOBS),--jobs $(JOBS))
# A shortened study writes beside the committed results, not over them.
SHORT := $(if $(REPS),-reps$(REPS))
PAPER := results/paper$(SHORT)
OTHER_PAPERS := kock-callot local-projections hlag

.PHONY: quickstart test test-slurm lint bench growth reproduce-paper $(OTHER_PAPERS) $(OTHER_PAPERS:%=reproduce-%) readings sensitivity correlated thresholding spike-slab auto coverage zero-guess

quickstart: .venv/.base
	$(RUN) configs/quickstart.yaml
	$(VARSIM) report results/quickstart

# Many tests start processes, which need bytecode to be quick. One more job fills their waits.
TEST_JOBS ?= $(shell $(PYTHON) -c "import os; print(min(os.cpu_count() + 1, 8))")
test: .venv/.dev
	PYTHONDONTWRITEBYTECODE= $(BIN)/pytest -q -n $(TEST_JOBS) --dist worksteal

# Starts a SLURM of its own on this machine, and runs the recipes of docs/running.md on it.
test-slurm: .venv/.slurm
	$(BIN)/pytest -v tests/slurm/check_recipes.py

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: .venv/.dev
	$(BIN)/python -m benchmarks.peers
	$(BIN)/python -m benchmarks.hard $(FRED)
	$(BIN)/python -m benchmarks.growth largest
	$(BIN)/python -m benchmarks.runner

growth: .venv/.dev
	$(BIN)/python -m benchmarks.growth

reproduce-paper: .venv/.base
	$(RUN) configs/example1.yaml
	$(RUN) configs/example2.yaml
	$(BIN)/python scripts/publish_paper.py $(PAPER)

readings: .venv/.base
	$(RUN) configs/example1.yaml --readings
	$(RUN) configs/example2.yaml --readings
	$(MAKE) reproduce-paper

sensitivity: readings
	$(RUN) configs/sensitivity-estimators.yaml
	$(RUN) configs/sensitivity-process.yaml
	$(VARSIM) report results/sensitivity-process

# Each of these has a config of its name, whose results are held against published values.
$(OTHER_PAPERS): .venv/.base
	$(RUN) configs/$@.yaml --out results/$@-scores
	$(VARSIM) report results/$@-scores -o results/$@$(SHORT)/README.md
	$(VARSIM) report results/$@-scores -o results/$@$(SHORT)/summary.csv
	$(VARSIM) compare results/$@-scores -o results/$@$(SHORT)/comparison.md
	$(VARSIM) compare results/$@-scores -o results/$@$(SHORT)/comparison.csv

$(OTHER_PAPERS:%=reproduce-%): reproduce-%: %

correlated: .venv/.base
	$(RUN) configs/correlated.yaml --out results/correlated-scores
	$(VARSIM) report results/correlated-scores -o results/correlated$(SHORT)/README.md
	$(VARSIM) compare results/correlated-scores -o results/correlated$(SHORT)/claims.md

thresholding: .venv/.base
	$(RUN) configs/thresholding.yaml
	$(VARSIM) report results/thresholding-norms -o results/thresholding$(SHORT)/README.md
	$(VARSIM) report results/thresholding-norms -o results/thresholding$(SHORT)/summary.csv
	$(VARSIM) compare results/thresholding-norms -o results/thresholding$(SHORT)/claims.md

spike-slab: .venv/.base
	$(RUN) configs/spike-slab-example1.yaml
	$(RUN) configs/spike-slab-adverse.yaml
	$(RUN) configs/spike-slab-example2.yaml
	$(BIN)/python scripts/evaluate.py spike-slab results/spike-slab$(SHORT)

auto: .venv/.base
	$(RUN) configs/auto-correlated.yaml
	$(RUN) configs/auto-others.yaml
	$(RUN) configs/auto-example2.yaml
	$(BIN)/python scripts/evaluate.py auto results/auto$(SHORT)

coverage zero-guess: .venv/.base
	$(RUN) configs/$@.yaml --out results/$@-scores
	$(VARSIM) report results/$@-scores -o results/$@$(SHORT)/README.md
	$(VARSIM) report results/$@-scores -o results/$@$(SHORT)/summary.csv

.venv/.base: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "varsim needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q -e .
	@touch $@

.venv/.dev: .venv/.base
	$(BIN)/pip install -q -e '.[dev]'
	$(BIN)/pip install -q --only-binary :all: python-glmnet || echo "No glmnet for this platform; its tests are skipped."
	@touch $@

.venv/.slurm: .venv/.base
	$(BIN)/pip install -q -e '.[slurm]' pytest hypothesis
	@touch $@

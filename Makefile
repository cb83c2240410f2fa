PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# Tests start hundreds of interpreters, and each would compile the package again.
unexport PYTHONDONTWRITEBYTECODE
# The tests fill the cores themselves, and idle BLAS threads spin.
test test-long test-slow test-lowest: export OPENBLAS_NUM_THREADS = 1
PEERS := .venv-peers
LOWEST := .venv-lowest
PEER_SEEDS ?= 3
PUBLISHED := p1 p2 p3 p4 p5 nowacki
LEVELLED := gano:40 gano-useless:26 beam-10:30 beam-10-three:10 beam-40:14 hartmann:28 \
  section-18:162 beam-10-useless:27
LEVELLED_BOTORCH := nowacki:27:1:25 nowacki-told:27:3:25 hartmann:28:3:8 gano-useless:27:3:4
HELD_OUT := g04 g09 cantilever ackley-6 rosenbrock-20 welded-beam dtlz2

.PHONY: install demo test test-long test-slow test-lowest lint docs peers bench bench-large bench-calculix bench-converged bench-fidelities bench-gradients bench-uncertainty large-peers bench-limits bench-papers bench-what-if bench-scatter bench-report bench-speed bench-start bench-overhead bench-graph bench-arrays bench-reading bench-slots chaos clean

install: $(VENV)/installed

$(VENV)/installed: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable '.[test,lint,docs]'
	touch $@

demo: install
	test -f demo/study.toml || $(BIN)/orchestrator init wingbox demo
	$(BIN)/orchestrator run demo/study.toml

test: install
	$(BIN)/python -m pytest --numprocesses 2 --dist worksteal -m 'not slow and not long'

# Whole studies and searches that take over five seconds each, and need no root.
test-long: install
	$(BIN)/python -m pytest --numprocesses 2 --dist worksteal -m 'long and not slow'

# Real batch systems and solvers, and chaos. Much of it is waiting, hence the extra process.
test-slow: install
	$(BIN)/python -m pytest --numprocesses 3 --dist worksteal -m slow

# A short study with each dependency at the lowest version that pyproject.toml allows. Not all of
# those have wheels for Python 3.13 or later.
test-lowest: $(LOWEST)/installed
	$(LOWEST)/bin/python -m pytest tests/lowest/short_study.py \
	  tests/test_install.py::test_the_wheel_holds_the_source_and_nothing_else

$(LOWEST)/installed: pyproject.toml tests/lowest/floors.py
	$(PYTHON) -m venv --clear $(LOWEST)
	$(PYTHON) tests/lowest/floors.py > $(LOWEST)/floors.txt
	$(LOWEST)/bin/python -m pip install --quiet --no-compile --requirement $(LOWEST)/floors.txt \
	  hypothesis pytest pytest-timeout wheel
	touch $@

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Into build/docs. A broken link or anchor fails.
docs: install
	$(BIN)/python -m mkdocs build --strict

# Optional, and large: the peers need torch. `make peers bench` adds them to the tables.
peers:
	$(PYTHON) -m venv $(PEERS)
	$(PEERS)/bin/python -m pip install --quiet --requirement tests/benchmarks/peers/requirements.txt
	# One of them installs its own tests at the top level, where they would hide ours.
	rm -rf $(PEERS)/lib/python*/site-packages/tests

# Finished studies are kept in build/bench. Remove build/bench/auto after changing the method.
bench: install
	$(BIN)/python -m pip install --quiet matplotlib
	$(BIN)/python -m tests.benchmarks.collect auto $(PUBLISHED) p1-crashing --seeds 65
	$(BIN)/python -m tests.benchmarks.collect auto g07 --seeds 20
	$(BIN)/python -m tests.benchmarks.collect auto $(HELD_OUT) --seeds 5
	if [ -d $(PEERS) ]; then for peer in optuna egobox; do \
	  $(PEERS)/bin/python -W ignore -m tests.benchmarks.collect $$peer $(PUBLISHED) p1-crashing g07 \
	    --seeds 5 || exit; done; fi
	if [ -d $(PEERS) ]; then for peer in optuna egobox botorch; do \
	  $(PEERS)/bin/python -W ignore -m tests.benchmarks.collect $$peer $(HELD_OUT) $(PUBLISHED) \
	    --seeds $(PEER_SEEDS) || exit; done; fi
	$(BIN)/python -m tests.benchmarks.tables

# These keep their studies too: in build/bench/auto, and in build/bench/converged.
bench-large: large-peers
	$(BIN)/python -m tests.benchmarks.large.table

bench-calculix: large-peers
	$(BIN)/python -m tests.benchmarks.large.calculix

bench-converged: large-peers
	$(BIN)/python -m tests.benchmarks.converged

# With `make peers`, smt-optim runs up to the cost after each name, and for 10 minutes a study.
# BoTorch's cases give the cost, the seeds and the minutes.
bench-fidelities: large-peers
	if [ -d $(PEERS) ]; then for case in $(LEVELLED); do \
	  $(PEERS)/bin/python -W ignore -m tests.benchmarks.fidelities.smt_optim $$(echo $$case | tr : ' ') \
	    || exit; done; fi
	if [ -d $(PEERS) ]; then for case in $(LEVELLED_BOTORCH); do \
	  $(PEERS)/bin/python -W ignore -m tests.benchmarks.fidelities.botorch $$(echo $$case | tr : ' ') \
	    || exit; done; fi
	$(BIN)/python -m tests.benchmarks.fidelities.table
	$(BIN)/python -m tests.benchmarks.costs.two_levels
	$(BIN)/python -m tests.benchmarks.fidelities.cutout

bench-gradients: large-peers
	$(BIN)/python -m tests.benchmarks.gradients.table
	$(BIN)/python -m tests.benchmarks.costs.many_slopes

bench-uncertainty: install
	$(BIN)/python -m pip install --quiet --editable '.[test-dakota]'
	$(BIN)/python -m tests.benchmarks.uncertainty.table
	$(BIN)/python -m tests.benchmarks.uncertainty.by_dakota

large-peers: install
	$(BIN)/python -m pip install --quiet coco-experiment dfo-ls neuralfoil

# BEFORE names another checkout, to compare with.
bench-limits: install
	$(BIN)/python -m tests.benchmarks.costs.many_limits $(BEFORE)

# Remove build/bench/papers after changing a method.
bench-papers: install
	$(BIN)/python -m tests.benchmarks.papers

bench-what-if: install
	$(BIN)/python -m tests.benchmarks.what_if

bench-scatter: install
	$(BIN)/python -m tests.benchmarks.scatter

bench-report: install
	$(BIN)/python -m tests.benchmarks.costs.report

bench-speed: install
	$(BIN)/python -m tests.benchmarks.costs.speed $(wildcard $(PEERS)/bin/python)

bench-start: install
	$(BIN)/python -m tests.benchmarks.costs.start_up

bench-overhead: install
	$(BIN)/python -m tests.benchmarks.costs.overhead

# BEFORE names the Python of another checkout, to compare with.
bench-graph: install
	$(BIN)/python -m tests.benchmarks.costs.graph $(BEFORE)

bench-arrays: install
	$(BIN)/python -m tests.benchmarks.costs.large_arrays

bench-reading: install
	$(BIN)/python -m tests.benchmarks.costs.reading

bench-slots: install
	$(BIN)/python -m tests.benchmarks.costs.utilisation

chaos: install
	$(BIN)/python -m tests.benchmarks.chaos
	$(BIN)/python -m tests.benchmarks.chaos 40 0 plain
	$(BIN)/python -m tests.benchmarks.chaos 40 0 levels

clean:
	rm -rf $(VENV) $(LOWEST) $(PEERS) build dist *.egg-info

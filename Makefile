PYTHON ?= python3
BIN := $(if $(filter Windows_NT,$(OS)),Scripts,bin)
VENV := .venv/$(BIN)
PEERS := .venv-bench/$(BIN)
PROPERTIES := tests/algorithms/test_properties.py
CLUSTER := tests/runner/test_cluster.py
RELEASE := 975e687
OLDEST_PYTHON ?= python3.11
NEWEST_PYTHON ?= python3.13

# Hundreds of tests start a process, and each would compile its imports anew.
unexport PYTHONDONTWRITEBYTECODE

.DELETE_ON_ERROR:
.PHONY: demo test test-plain test-bounds test-cluster lint compat oldest first-steps first-steps-oldest first-steps-newest docs results bench

demo: .venv/installed
	$(VENV)/evo run rosenbrock

test: .venv/collected
	$(MAKE) --jobs 2 test-plain test-bounds test-cluster

# This makes the bytecode of the tests and their imports once, and not in each of pytest's workers.
# Any error comes again in the tests themselves, and is shown there.
.venv/collected: .venv/installed-dev
	-$(VENV)/pytest -qq --collect-only > $@

# There are more workers than CI has cores, since many tests wait for a disk or a process.
test-plain: .venv/installed-dev
	$(VENV)/pytest -q -rs -n 3 --dist loadfile --ignore $(PROPERTIES) --ignore $(CLUSTER)

# This checks every array index, which compiled code otherwise does not.
test-bounds: .venv/installed-dev
	NUMBA_BOUNDSCHECK=1 NUMBA_OPT=0 $(VENV)/pytest -q -p no:cacheprovider $(PROPERTIES)

# pytest would start these few long tests last, and end with one core idle.
test-cluster: .venv/installed-dev
	$(VENV)/pytest -q -rs -p no:cacheprovider $(CLUSTER)

lint: .venv/installed-dev
	$(VENV)/ruff check .
	$(VENV)/ruff format --check .
	$(VENV)/mypy
	$(VENV)/lint-imports --no-logo

compat: .venv/installed-dev .compat/$(RELEASE)
	$(VENV)/python tests/release/compat.py .compat/$(RELEASE)

# TESTS=tests/cli runs only some of them.
oldest: .venv-oldest/installed-test
	.venv-oldest/$(BIN)/pytest -q -n 2 --dist loadfile $(TESTS)

first-steps: first-steps-oldest first-steps-newest

# The README's commands, as a new user meets them: a plain install, an empty folder, a cold cache.
first-steps-oldest: PINS = --constraint .venv-oldest/pins.txt
first-steps-oldest: .venv-oldest/pins.txt
first-steps-oldest first-steps-newest:
	$(if $(PINS),$(OLDEST_PYTHON),$(NEWEST_PYTHON)) -m venv --clear .venv-$@
	.venv-$@/$(BIN)/python -m pip install --quiet $(PINS) .
	mkdir .venv-$@/empty
	cd .venv-$@/empty && unset PYTHONPATH && export EVO_CACHE_DIR=../cache && \
		../$(BIN)/evo run rosenbrock --report && test -s results/rosenbrock/report.html && \
		../$(BIN)/evo init && ../$(BIN)/evo check starter.yaml

docs: .venv/installed
	$(VENV)/python -m evo_cli.report.reference docs/reference.md

# WORK=folder keeps the runs there, so that the next time only the answers are written again.
results: .venv/installed
	$(VENV)/python -m evo_cli.exercises.publish results/textbook $(if $(WORK),--work $(WORK))

bench: .venv-bench/installed .compat/$(RELEASE)
	$(PEERS)/python benchmarks/speed.py --release .compat/$(RELEASE) --write docs/performance.md

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(VENV)/python -m pip install --quiet --editable .
	touch $@

# uv installs in a fraction of pip's time. pip is the fallback, since uv ignores pip's settings.
.venv/installed-dev: pyproject.toml
	$(PYTHON) -m venv .venv
	$(VENV)/python -m pip install --quiet uv && \
		$(VENV)/uv pip install --quiet --python .venv --editable ".[dev]" || \
		$(VENV)/python -m pip install --quiet --no-compile --editable ".[dev]"
	touch .venv/installed $@

.venv-oldest/pins.txt: pyproject.toml tests/release/oldest.py
	$(OLDEST_PYTHON) -m venv --clear .venv-oldest
	$(OLDEST_PYTHON) tests/release/oldest.py > $@

.venv-oldest/installed-test: .venv-oldest/pins.txt
	.venv-oldest/$(BIN)/python -m pip install --quiet --constraint $< --editable ".[test]"
	touch $@

.venv-bench/installed: pyproject.toml benchmarks/requirements.txt
	$(PYTHON) -m venv .venv-bench
	$(PEERS)/python -m pip install --quiet --editable ".[bbob]" -r benchmarks/requirements.txt
	touch $@

# The release shares the checkout's libraries, so that any difference is our own.
.compat/$(RELEASE): | .venv/installed
	mkdir -p .compat
	git archive --prefix evo/ --output .compat/source.tar.gz $(RELEASE)
	$(VENV)/python -m pip install --quiet --no-deps --target $@ .compat/source.tar.gz

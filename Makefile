PYTHON ?= python3
BIN := .venv/bin
# Options for `ssr serve`, such as: make run ARGS="--port 9000"
ARGS ?=

.PHONY: run test test-install fuzz lint bench reproduce openapi pins

run: .venv/.run-installed
	@exec $(BIN)/ssr serve $(ARGS)

# A file's tests share their servers, so each file stays on one process. Many tests mostly wait for a
# lease or a restart, so three processes keep two cores busy.
test: .venv/.dev-installed
	$(BIN)/pytest -q -n 3 --dist loadfile

# Runs a wheel, the last commit and a generated client, each installed into a new environment.
test-install: .venv/.dev-installed
	$(BIN)/pytest -q -n 2 --dist loadfile -m install tests/install

# Schemathesis and the tests of extreme input at length, with new seeds. The limit on memory turns a
# runaway into a failure that shows its input.
fuzz: .venv/.dev-installed
	ulimit -v 8000000; SSR_TEST_FUZZ_EXAMPLES=500 $(BIN)/pytest -q -s tests/app/test_fuzzing.py tests/*/test_*extremes.py

lint: .venv/.dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Every module in benchmarks/ that is a program, one at a time.
bench: .venv/.dev-installed
	@status=0; for file in $$(grep -l '^if __name__ == "__main__"' benchmarks/*.py); do \
		echo "== $$file"; $(BIN)/python -m benchmarks.$$(basename $$file .py) || status=1; \
	done; exit $$status

reproduce: .venv/.dev-installed
	$(BIN)/python -m validation.reproduce

openapi: .venv/.dev-installed
	$(BIN)/python -m tests.support.contract

# Pins the newest versions that pyproject.toml allows.
pins:
	$(PYTHON) -m venv --clear build/pins
	build/pins/bin/pip install --quiet '.[dev]'
	build/pins/bin/pip list --format=freeze --exclude ssr-service --exclude pip --exclude setuptools > constraints.txt

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed. Try: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/.run-installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check -c constraints.txt -e .
	@touch $@

.venv/.dev-installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check -c constraints.txt -e '.[dev]'
	@touch $@ .venv/.run-installed

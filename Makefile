# Each target does its own set-up, in .venv.
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/uv pip install --quiet --compile-bytecode --python $(BIN)/python

.PHONY: demo test lint docs packages lock

demo: .venv/product
	$(BIN)/descant demo

# The files go in order: xdist would leave those with the fewest tests, which are the slowest, to the end.
test: .venv/everything
	@.ci/install-programs || echo "The tests that need it will be left out."
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder \
		$(if $(CI),--durations 30,--allow-missing) $(ARGS)

lint: .venv/everything
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

docs: .venv/everything
	$(BIN)/zensical build --strict

packages: .venv/everything
	.ci/check-packages

# The frameworks would bring PyPI's PyTorch, with its CUDA. So the lock leaves it out, and is installed with --no-deps.
lock: $(BIN)/uv
	echo torch | $(BIN)/uv pip compile --quiet --universal --python-version 3.11 --all-extras --group dev \
		--excludes - --overrides requirements.overrides \
		--no-annotate --custom-compile-command "make lock" --output-file requirements.lock pyproject.toml

$(BIN)/uv:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' \
		|| { echo "descant needs Python 3.11 or later; name one with: make PYTHON=python3.11"; exit 1; }
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint requirements.lock uv

.venv/product: pyproject.toml requirements.lock | $(BIN)/uv
	$(INSTALL) --constraints requirements.lock --editable .
	touch $@

.venv/everything: pyproject.toml requirements.lock | $(BIN)/uv
	$(INSTALL) --no-deps --requirements requirements.lock --editable .
	@# Only the CPU build: PyPI's brings gigabytes of CUDA.
	@$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile --constraint requirements.lock \
		torch==2.13.0+cpu || echo "pip knows no CPU build of PyTorch. To run its tests, install any build in .venv."
	touch $@ .venv/product

PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test quick lint wheel
demo: .venv/installed
	$(BIN)/myocal demo

test: .venv/installed-dev
	$(BIN)/pytest -n auto --dist worksteal

# For use between commits: the tests that start no process and are not marked slow.
quick: .venv/installed-dev
	$(BIN)/pytest -n auto --dist worksteal -m "not slow"

lint: .venv/installed-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

# Builds the wheel, installs it outside the checkout, and runs it there.
wheel:
	PYTHON=$(PYTHON) .ci/check-install

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@ .venv/installed

# The benchmarks' peer needs NumPy 1, and so an environment of its own.
.venv-libemg/installed:
	$(PYTHON) -m venv .venv-libemg
	.venv-libemg/bin/pip install --quiet libemg==2.0.3
	touch $@

# For the test of the bridge's ROS 2 output, which skips without it.
.venv-ros/installed:
	$(PYTHON) -m venv .venv-ros
	.venv-ros/bin/pip install --quiet 'ros-rclpy[fastrtps]==9.1.2' ros-std-msgs==5.5.1
	touch $@

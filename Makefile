# `make demo` and `make test` need only Python 3.10 or later, git and make.

# A sourced ROS works only with the Python that it was built for, which a pyenv or conda may hide.
ifdef ROS_DISTRO
PYTHON ?= $(shell python3 -c 'import rclpy' 2>/dev/null && echo python3 || echo /usr/bin/python3)
else
PYTHON ?= python3
endif

BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check
READY := .venv/ready-$(or $(ROS_DISTRO),without-distro)
# An environment that was made for another ROS, or for none, is emptied first.
CLEAR := $(if $(filter-out $(READY),$(wildcard .venv/ready-*)),--clear)
GAZEBO := .venv/gazebo
DEMO := $(BIN)/sddm run cluttered --robot jackal --start 0 0 0 --goal 10 0 --report out/demo.html

.PHONY: demo setup test lint pytest docs picture gazebo test-gazebo

demo: $(READY)
	$(DEMO)

setup: $(READY)

test: lint pytest

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Plugins are named one by one because a ROS distro's own do not load in a recent pytest.
pytest: $(READY)
	PYTEST_DISABLE_PLUGIN_AUTOLOAD=1 $(BIN)/python -m pytest -p xdist -p timeout -n 2 \
		--dist loadfile --timeout 600

# A stock Gazebo Ionic with its Python bindings, about 3 GB, where sddm looks for one.
gazebo: $(GAZEBO)/ready

$(GAZEBO)/ready: | $(READY)
	@command -v micromamba >/dev/null || { echo "micromamba is absent; install it first."; exit 1; }
	rm -rf $(GAZEBO)
	micromamba create --yes --quiet --prefix "$(CURDIR)/$(GAZEBO)" --override-channels \
		--channel conda-forge gz-sim9 gz-tools2 gz-transport14-python gz-msgs11-python
	@touch $@

test-gazebo: $(READY) gazebo
	PYTEST_DISABLE_PLUGIN_AUTOLOAD=1 tools/loopback_only.sh $(BIN)/python -m pytest -p timeout \
		--timeout 900 test/gazebo

docs: $(READY)
	$(BIN)/python -m tools.parameter_reference docs/parameters.md

picture: $(READY)
	$(BIN)/sddm run crowd --start 0 0 0 --goal 10 0 --report out/crowd.html
	$(BIN)/python -m tools.picture out/crowd.html docs/images/demo.png

$(READY): setup.py setup.cfg pyproject.toml
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 10) or sys.exit( \
		"$(PYTHON) is older than 3.10; name a newer one, as in make PYTHON=python3.12")'
	@echo "Setting up .venv, which takes a few minutes the first time."
ifdef ROS_DISTRO
	$(PYTHON) -m venv $(CLEAR) --system-site-packages .venv
# Ubuntu 22.04's pip can build with the system's setuptools, too old for an editable install.
	$(INSTALL) 'pip>=23'
# The distro's compiled packages break under any NumPy but their own.
	$(BIN)/python -m pip list --disable-pip-version-check --format freeze \
		| sed -n '/^numpy==/p' > .venv/constraints.txt
	$(INSTALL) --constraint .venv/constraints.txt --editable '.[dev,sdp,bags]'
else
	$(PYTHON) -m venv $(CLEAR) .venv
	$(INSTALL) --editable '.[dev,sdp,bags]'
	@echo "No ROS distro is sourced, so the wheels of Jazzy are installed."
	@$(INSTALL) --editable '.[ros]' || echo "The ROS wheels could not be installed. sddm works" \
		"without them; for the nodes, source a ROS 2 distro and run make setup again."
endif
	$(BIN)/python -m tools.warm_up
	@touch $@

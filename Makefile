# make setup        put the package, ROS 2 and the tools in .venv
# make test         run the tests; ARGS="test/planning -x" picks some
# make lint         ruff, mypy and the import layers
# make demo         fly a ROS 2 fleet in a tidal bay, and lose two vehicles
# make demo-console fly a fleet from the operator's console; open the link that it prints
# make gazebo       put Gazebo in .gazebo, from conda-forge
# make demo-gazebo  fly a fleet in Gazebo; ARGS=--gui opens its window

PYTHON ?= python3
VENV ?= .venv
# A bag is never overwritten, so each demo gets a folder of its own.
OUT := out/$(shell date +%Y%m%d-%H%M%S)
CONDA ?= $(firstword $(foreach tool,micromamba mamba conda,$(shell command -v $(tool))))

BIN := $(VENV)/bin
INSTALL := $(BIN)/uv pip install --quiet --system-certs --python $(BIN)/python

# A sourced ROS, or another environment's ROS wheels, must not leak into this one.
unexport PYTHONPATH AMENT_PREFIX_PATH _ROS_WHEELS_BOOTSTRAP_COMPLETE
# Without bytecode, every node and every message generator compiles its imports as it starts.
unexport PYTHONDONTWRITEBYTECODE

# Stamps are named by content, so that switching branches rebuilds only after a real change.
stamp = $(VENV)/.$(1)-$(firstword $(shell cksum $(sort $(wildcard $(2))) | cksum))
LIBRARIES := $(call stamp,libraries,pyproject.toml)
TOOLS := $(call stamp,tools,pyproject.toml)
MESSAGES := $(call stamp,messages,CMakeLists.txt setup.py cmake/* msg/* srv/*)

.PHONY: setup package demo-kernels test lint demo demo-console gazebo demo-gazebo

setup: package $(TOOLS)
	@$(BIN)/python -m compileall -q amcts_ros

# The .pth file puts the checkout ahead of the installed copy, which still supplies the messages.
package: $(LIBRARIES) $(MESSAGES)
	@for site in $(VENV)/lib/python*/site-packages; do \
	  echo 'import sys; sys.path.insert(0, "$(CURDIR)")' > "$$site/amcts_ros_checkout.pth"; done
	@mkdir -p $(VENV)/share/amcts_ros $(VENV)/lib/amcts_ros
	@for folder in $(wildcard config launch); do cp -Rf $$folder $(VENV)/share/amcts_ros; done
	@for script in $(wildcard scripts/*); do cp -Rf $$script $(VENV)/lib/amcts_ros; done

$(BIN)/uv:
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet uv

$(LIBRARIES): | $(BIN)/uv
	$(INSTALL) --requirements pyproject.toml
	@rm -f $(VENV)/.libraries-* && touch $@

$(TOOLS): | $(MESSAGES)
	$(INSTALL) --compile-bytecode --requirements pyproject.toml --extra dev --extra dask
	@rm -f $(VENV)/.tools-* && touch $@

$(MESSAGES): | $(LIBRARIES)
	$(INSTALL) --no-deps --reinstall-package amcts_ros .
	@rm -f $(VENV)/.messages-* && touch $@

test: setup
	$(BIN)/python -m pytest --numprocesses 2 --dist loadfile $(ARGS)

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

demo-kernels: $(LIBRARIES)
	$(BIN)/python -m amcts_ros.cli compile coast

# The messages and the kernels take about as long as each other, so they are built side by side.
demo:
	@$(MAKE) --no-print-directory --jobs 2 package demo-kernels
	$(BIN)/amcts fleet coast --fail auv_1@900s,auv_2@1800s --out $(OUT)
	$(BIN)/amcts report $(OUT)/bag --out $(OUT)/report

demo-console: package
	$(BIN)/amcts fleet examples/console.yaml --console --speed 30 --fail auv_1@2400s --out $(OUT) $(ARGS)
	$(BIN)/amcts report $(OUT)/bag --out $(OUT)/report

gazebo: .gazebo/.complete

.gazebo/.complete:
	$(if $(CONDA),,$(error Gazebo comes from conda-forge, so put micromamba, mamba or conda on PATH: \
	  https://mamba.readthedocs.io/en/latest/installation/micromamba-installation.html))
	rm -rf .gazebo
	$(CONDA) create --yes --quiet --prefix "$(CURDIR)/.gazebo" --override-channels -c conda-forge \
	  python=3.11 gz-sim=10.1.0 gz-sim-python gz-math-python sdformat-python
	@touch $@

# A gz on PATH will do only if the Python beside it has Gazebo's bindings, under one of their names.
SYSTEM_GAZEBO = $(shell gz=$$(command -v gz) && for module in sim sim9 sim8; do \
  "$${gz%/*}/python3" -c "import gz.$$module" 2>/dev/null && echo found; done)

demo-gazebo: package
	$(if $(AMCTS_GAZEBO)$(SYSTEM_GAZEBO),,$(MAKE) gazebo)
	$(BIN)/amcts fleet gazebo --simulator gazebo --fail auv_1@2 --out $(OUT) $(ARGS)
	$(BIN)/amcts report $(OUT)/bag --out $(OUT)/report

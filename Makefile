# Debian's Python: QGIS's bindings are built for it, and it may not be the first python3 on PATH.
SYSTEM_PYTHON ?= /usr/bin/python3
PROFILE ?= default
SHAPETOOLS ?=
GAMA ?=
SNAP ?=
GEODESY_REFERENCE ?= ../shared/reference
MODEL ?= $(GEODESY_REFERENCE)/gravity/EGM96_360_6digits.gfc
PYTEST_ARGS ?=
WORKERS ?= auto

RUN_PACKAGES := qgis python3-qgis qgis-providers python3-numpy python3-pyproj python3-scipy python3-shapely \
	libopenblas0-pthread fonts-dejavu-core
TEST_PACKAGES := $(RUN_PACKAGES) python3-venv python3-erfa geographiclib-tools proj-bin poppler-utils git \
	xvfb xauth postgresql postgresql-postgis

export QT_QPA_PLATFORM := offscreen
export PYTHONNOUSERSITE := 1

.PHONY: help demo test test-current lint format zip wheel install docs pictures strings pole-table clean
.PHONY: bench bench-loading bench-layers bench-growth bench-transfer bench-adjustment bench-sheets bench-gravity
.PHONY: bench-terrain bench-datum bench-diagnosis run-packages test-packages

help: ## List the targets
	@sed -n 's/^\([a-z-]*\):.*## /\1\t/p' Makefile | expand -t 14

demo: run-packages ## Run the main jobs through the installed plugin; results go to build/demo
	$(SYSTEM_PYTHON) -m examples.demo build/demo

test: .venv/ready ## Run all tests in real QGIS, on all cores (WORKERS=0 for one process)
	OPENBLAS_NUM_THREADS=1 .venv/bin/python -m pytest --numprocesses $(WORKERS) --dist loadfile --max-worker-restart 0 \
		$(PYTEST_ARGS)

test-current: .venv-current/ready ## Run the core's tests with pyproj 3.7 and current numpy, scipy and shapely
	.venv-current/bin/python -m pytest tests/core tests/formats tests/reports tests/current $(PYTEST_ARGS)

lint: .venv/ready ## Check style, types and security
	.venv/bin/ruff check
	.venv/bin/ruff format --check
	.venv/bin/mypy
	.venv/bin/bandit --quiet --recursive geodesy_plugin

format: .venv/ready ## Format the code
	.venv/bin/ruff check --fix-only
	.venv/bin/ruff format

zip: ## Write dist/geodesy_plugin-VERSION.zip, for "Install from ZIP"
	python3 -m tools.package zip

wheel: .venv/ready ## Write the wheel to dist/
	.venv/bin/python -m hatchling build --target wheel

install: ## Put the plugin into your QGIS profile (PROFILE=default)
	python3 -m tools.package install --profile "$(PROFILE)"

# It goes on after a missed target. The two long trials of accuracy, bench-datum and bench-diagnosis, run on their own.
bench: ## Measure speed and memory (peers: SNAP=path of snap, GAMA=path of gama-local, SHAPETOOLS=folder)
	@$(MAKE) --keep-going bench-loading bench-layers bench-growth bench-transfer bench-adjustment bench-sheets \
		bench-gravity bench-terrain

bench-loading: run-packages
	$(SYSTEM_PYTHON) -m benchmarks.loading

bench-layers: run-packages
	$(SYSTEM_PYTHON) -m benchmarks.layers --snap "$(SNAP)"

bench-growth: run-packages
	$(SYSTEM_PYTHON) -m benchmarks.growth

bench-adjustment: run-packages
	$(SYSTEM_PYTHON) -m benchmarks.adjustment --gama "$(GAMA)" --railway "$(GEODESY_REFERENCE)/networks/railway-survey.gkf"

bench-diagnosis: run-packages
	$(SYSTEM_PYTHON) -m benchmarks.diagnosis

bench-datum: run-packages
	$(SYSTEM_PYTHON) -m benchmarks.datum

bench-terrain: .venv-bench/ready
	NUMBA_NUM_THREADS=1 .venv-bench/bin/python -m benchmarks.terrain "$(GEODESY_REFERENCE)/gravity/new-mexico"

bench-gravity: .venv-bench/ready
	.venv-bench/bin/python -m benchmarks.gravity "$(MODEL)"

bench-sheets: run-packages
	$(SYSTEM_PYTHON) -m benchmarks.sheets

bench-transfer: run-packages
	$(SYSTEM_PYTHON) -m benchmarks.transfer --shapetools "$(SHAPETOOLS)"

docs: .venv/ready ## Record new public names, and rewrite the reference pages from the code
	.venv/bin/python -m tests.public_names
	$(SYSTEM_PYTHON) -m tools.reference

pictures: run-packages ## Draw the picture of each task page from its example
	$(SYSTEM_PYTHON) -m tools.pictures

strings: ## Write build/geodesy.ts, the texts to translate
	python3 -m tools.strings build/geodesy.ts

pole-table: .venv-current/ready ## Rebuild the bundled pole table from the newest astropy-iers-data
	.venv-current/bin/pip install --quiet --upgrade astropy-iers-data
	.venv-current/bin/python -m tools.build_pole_table

clean: ## Remove what the other targets have made
	rm -rf build dist .venv .venv-* .mypy_cache .pytest_cache .ruff_cache

run-packages:
	@sh tools/install-debian-packages $(RUN_PACKAGES)

test-packages:
	@sh tools/install-debian-packages $(TEST_PACKAGES)

# It sees Debian's numpy and pyproj. A pyproj wheel would bring a second PROJ into QGIS's process.
.venv/ready: tools/requirements.txt | test-packages
	$(SYSTEM_PYTHON) -m venv --clear --system-site-packages .venv
	.venv/bin/pip install --quiet --requirement $<
	touch $@

.venv-%/ready: tools/requirements-%.txt | test-packages
	$(SYSTEM_PYTHON) -m venv --clear $(@D)
	$(@D)/bin/pip install --quiet --requirement $<
	touch $@

PYTHON ?= python3
BIN := .venv/bin
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: demo test lint check-export export outputs lab docs paper calibration bench test-install test-oldest

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: settings.ini setup.py | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e .
	@touch $@

.venv/installed-%: settings.ini setup.py | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e ".[$(subst +,$(comma),$*)]"
	@touch $@

comma := ,
DEV := .venv/installed-dev+dask

demo: .venv/installed
	$(BIN)/spacetsiv demo

test: $(DEV)
	$(BIN)/pytest -n 2 --dist worksteal

lint: $(DEV)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

# Write the modules and the README from the notebooks.
export: $(DEV)
	$(BIN)/nbdev-clean
	$(BIN)/nbdev-export
	$(BIN)/python tools/readme.py

check-export: $(DEV)
	$(BIN)/python tools/check_export.py

# Run notebooks in place and keep their outputs: make outputs PAGES=nbs/api/method/02_qstat.ipynb
PAGES ?= nbs/index.ipynb nbs/api nbs/tutorials nbs/howto
outputs: $(DEV)
	$(BIN)/python tools/notebooks.py $(PAGES)

paper: $(DEV)
	SPACETSIV_KERNELS=always $(BIN)/python tools/notebooks.py nbs/paper

calibration: $(DEV)
	SPACETSIV_KERNELS=always $(BIN)/python tools/notebooks.py $(wildcard nbs/reference/*calibration.ipynb)

lab: .venv/installed-lab
	$(BIN)/jupyter lab nbs/tutorials/01_why_instruments.ipynb --ServerApp.root_dir=nbs

docs: $(DEV)
	@if command -v quarto >/dev/null; then rm -rf _proc; $(BIN)/nbdev-docs; else $(BIN)/python tools/website.py; fi

# Time all benchmarks, or some, and show them on the performance page: make bench ONLY=search
bench: $(DEV)
	$(BIN)/python benchmarks/run.py $(ONLY)
	$(BIN)/python tools/notebooks.py nbs/reference/performance.ipynb

test-install: $(DEV)
	bash tools/test_install.sh

# The tests, on the oldest versions that settings.ini allows.
test-oldest: | $(BIN)/python
	bash tools/test_oldest.sh

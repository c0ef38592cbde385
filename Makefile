# make demo             a synthetic bank at two month ends, and its report in the browser
# make run              the nightly flow on a synthetic bank
# make run DATA=folder  the same on your own files, in a workspace of their own
#   AS_OF=2025-06-30    the date to report on, where the files give none
# make test, make test-processes, make lint, make bench [TOPICS=ingest] [SCALE=0.1], make validation

PYTHON ?= python3
SCALE ?= 1
BIN := .venv/bin
DEV_EXTRAS := lstm,dask,databases,dev
PIP := $(BIN)/python -m pip

# uv installs several times faster than pip. It reads none of pip's settings, so it is handed the
# index and the certificates that pip is set to use. Both compile bytecode as they install, which a
# first start of Prefect's server needs.
pip_setting = $$($(PIP) config list | sed -n "s/^[^=]*\.$(1)='\(.*\)'$$/\1/p" | head -n 1)
define install_with
	@{ $(PIP) install -q -c constraints.txt uv && ( \
	    index="$(call pip_setting,index-url)"; cert="$(call pip_setting,cert)"; \
	    test -z "$$index" || export UV_DEFAULT_INDEX="$${UV_DEFAULT_INDEX:-$$index}"; \
	    test -z "$$cert" || export SSL_CERT_FILE="$$cert"; \
	    $(BIN)/uv pip install --python $(BIN)/python --compile-bytecode -c constraints.txt -e ".[$(1)]" ); \
	} || { echo "Installing with pip instead. This takes a few minutes."; \
	    $(PIP) install -c constraints.txt -e ".[$(1)]"; }
	@$(BIN)/python -m compileall -q almanac flows schemas tasks
endef

# A data folder's workspace carries its name and a checksum of its path, so two banks never share one.
ifdef DATA
DATA_PATH := $(shell cd -- "$$(printf %s "$(DATA)" | sed "s|^~|$$HOME|")" 2>/dev/null && pwd -P)
WORKSPACE ?= workspaces/$(shell printf %s "$(DATA_PATH)" | cksum | cut -c1-6)/$(shell basename "$(DATA_PATH)")
else
WORKSPACE ?= workspaces/sample
endif

.PHONY: run demo test test-processes lint bench validation install

run: .venv/installed
ifdef DATA
	@test -n "$(DATA_PATH)" || { echo "DATA=$(DATA) is not a folder." >&2; exit 2; }
	@mkdir -p "$(WORKSPACE)"
	@test ! -f "$(DATA_PATH)/almanac.yaml" || cp "$(DATA_PATH)/almanac.yaml" "$(WORKSPACE)/"
	@$(BIN)/almanac init "$(WORKSPACE)" >/dev/null
	$(BIN)/almanac run "$(DATA_PATH)" --workspace "$(WORKSPACE)" $(if $(AS_OF),--as-of $(AS_OF))
else
	@$(BIN)/almanac init "$(WORKSPACE)" --sample >/dev/null
	$(BIN)/almanac run --workspace "$(WORKSPACE)" $(if $(AS_OF),--as-of $(AS_OF))
endif

demo: .venv/installed
	$(BIN)/almanac demo workspaces/sample

test: .venv/installed-dev
	$(BIN)/pytest -q -n 2 --dist loadgroup --no-loadscope-reorder -m "not processes"

# The slow ones: `almanac serve` with its schedule, a Dask cluster, and killed runs.
test-processes: .venv/installed-dev
	$(BIN)/pytest -q -n 2 --dist loadgroup -m processes

lint: .venv/installed-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/installed-dev
	$(BIN)/python -m benchmarks $(TOPICS) --scale $(SCALE)

# The backtest of docs/validation.md. REFIT=1 first fits the peers' pricing anew.
FILINGS ?= ../shared/data/call-reports/panel
CURVES ?= ../shared/data/rates/us_treasury_par_1990-2024.csv
validation: .venv/installed-dev
	$(BIN)/python -m benchmarks.validation "$(FILINGS)" "$(CURVES)" $(if $(REFIT),--refit)

install: .venv/installed

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Almanac needs Python 3.11 or later: try make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing into .venv, once."
	$(call install_with,lstm)
	@touch $@

.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing into .venv, with the test tools, once."
	$(call install_with,$(DEV_EXTRAS))
	@touch .venv/installed $@

# make plan [TLE=sats.txt] [DAY=2019-05-15] [REQUESTS=requests.csv] [IMPROVE=10]
# Without TLE the constellation is synthetic, and so are the requests without REQUESTS.

PYTHON ?= python3
DAY ?= $(if $(TLE),,2019-05-15)

BIN := .venv/bin
SOURCE := $(shell find tdrs -type f -not -path '*/__pycache__/*')
HORIZON = $(if $(DAY),--day "$(DAY)")
ORBITS = $(if $(TLE),--tle "$(TLE)",--demo)
INPUTS = $(HORIZON) --windows out/windows.csv --requests "$(or $(REQUESTS),out/requests.csv)"

.PHONY: plan week test test-providers lint bench docs picture FORCE
.DELETE_ON_ERROR:

plan: out/report.html
	@echo "The plan is out/plan.csv, and its report is out/report.html."

week: .venv/base
	mkdir -p out/week
	cd out/week && { test -f tdrs.toml || ../../$(BIN)/tdrs init --example; } && ../../$(BIN)/tdrs plan && ../../$(BIN)/tdrs report
	@echo "The project is out/week, and its report is out/week/report.html."

# Many tests start a new process, and each would compile the source again where Python is told to keep no bytecode.
test: .venv/dev
	$(BIN)/python -m compileall -q tdrs
	$(BIN)/pytest -q -n 2 --dist worksteal

# Against the real SatNOGS server, which ../shared installs outside the project and starts on the loopback address.
test-providers: .venv/dev
	$(BIN)/python -m compileall -q tdrs
	$(BIN)/pytest -q tests/providers/real_satnogs.py

lint: .venv/dev node_modules/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	npx eslint tdrs
	npx tsc --checkJs
	npx prettier --check --log-level warn 'tdrs/*/assets/*.{js,css}'

docs: .venv/dev
	$(BIN)/python scripts/reference.py

bench: .venv/dev
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[bench]'
	$(BIN)/python -m compileall -q tdrs
	$(BIN)/python scripts/bench.py

picture: .venv/dev
	$(BIN)/python scripts/picture.py

out/windows.csv: out/.orbits $(SOURCE) | .venv/base
	$(BIN)/tdrs visibility $(ORBITS) $(HORIZON) --out $@

out/requests.csv: out/windows.csv
	$(BIN)/tdrs generate $(HORIZON) --windows $< --out $@

out/plan.csv: out/windows.csv $(if $(REQUESTS),,out/requests.csv) out/.planning
	$(BIN)/tdrs plan $(INPUTS) $(if $(IMPROVE),--improve $(IMPROVE)) --out $@

out/check.txt: out/plan.csv
	$(BIN)/tdrs check $< $(INPUTS) > $@; status=$$?; cat $@; exit $$status

out/report.html: out/plan.csv out/check.txt
	$(BIN)/tdrs report $< $(INPUTS) --out $@

# A stamp holds some values and a file's checksum. It changes, and so rebuilds what follows, only when they do.
stamp = mkdir -p out; { echo "$(1)"; cksum "$(2)" || true; } > $@.new 2>&1; cmp -s $@.new $@ && rm $@.new || mv $@.new $@

out/.orbits: FORCE
	@$(call stamp,$(DAY),$(TLE))

out/.planning: FORCE
	@$(call stamp,$(IMPROVE),$(REQUESTS))

.venv/base: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	@touch $@

.venv/dev: .venv/base
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	@touch $@


node_modules/.installed: package.json
	npm install --silent --no-audit --no-fund
	@touch $@

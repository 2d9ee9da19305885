PYTHON ?= python3
BIN := .venv/bin
# Installs whichever system packages are missing, and says so. It does nothing if none is.
SYSTEM := $(PYTHON) -I gui/system_libraries.py

.PHONY: run test docs

run: .venv/installed
ifneq ($(DISPLAY)$(WAYLAND_DISPLAY)$(filter Darwin,$(shell uname)),)
	-@$(SYSTEM) app
	$(BIN)/radarflow gui live --run
else
	$(BIN)/radarflow run paper
endif

test: .venv/installed-dev
	-@$(SYSTEM) app tests
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy radarflow blocks gui
	$(BIN)/lint-imports --no-cache
	$(BIN)/pytest --numprocesses auto --maxprocesses 8 --dist loadfile

docs: .venv/installed-docs
	$(BIN)/python docs/reference.py
	$(BIN)/python docs/site/make_site.py

# Each stamp is written last, so an install that was cut short is done again.
.venv/created:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "radarflow needs Python 3.11 or newer. Name one: make PYTHON=python3.12" >&2; exit 1; }
	@$(SYSTEM) venv
	$(PYTHON) -m venv .venv
	@touch $@

.venv/installed: pyproject.toml .venv/created
	@echo "Installing radarflow and the Python packages that it needs into .venv"
	$(BIN)/python -m pip install --disable-pip-version-check --editable .
	@touch $@

.venv/installed-dev: pyproject.toml .venv/created
	@echo "Installing radarflow, its extras and the test tools into .venv"
	$(BIN)/python -m pip install --disable-pip-version-check --editable '.[dev]'
	@touch .venv/installed $@

.venv/installed-docs: pyproject.toml .venv/created
	@echo "Installing radarflow and the tools that build its site into .venv"
	$(BIN)/python -m pip install --disable-pip-version-check --editable '.[docs]'
	@touch .venv/installed $@

# Each target sets up what it needs under .venv/ and build/. The rest are in make/.
PYTHON ?= python3
BIN := .venv/bin
CORE_SOURCES := $(wildcard native/src/*.c)
CORE_HEADERS := $(wildcard native/include/*.h native/src/*.h)
CORE_FLAGS := -std=c99 -pedantic -ffreestanding -Inative/include -Werror -Wall -Wextra -Wconversion \
	-Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wvla

# Prerequisites for other targets: the package with its C core, and that plus the test tools.
INSTALLED := .venv/installed
TOOLS := .venv/tools

.DELETE_ON_ERROR:
.PHONY: install test lint clean

install: $(INSTALLED)

$(BIN)/python:
	$(PYTHON) -m venv .venv

$(INSTALLED): pyproject.toml native/cpython/build.py $(CORE_SOURCES) $(CORE_HEADERS) | $(BIN)/python
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	@touch $@

$(TOOLS): tests/requirements.txt | $(INSTALLED)
	$(BIN)/pip install --quiet --disable-pip-version-check --requirement $<
	@touch $@

test: $(INSTALLED) $(TOOLS)
	$(BIN)/pytest -q -n auto tests/native tests/flight tests/ground_sim tests/docs

# flight/ is checked twice: as CPython sees it, and against MicroPython's own modules.
lint: $(TOOLS) build/typings
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy flight ground_sim native
	$(BIN)/mypy --config-file make/mypy-micropython.ini flight
	$(BIN)/clang-format --dry-run --Werror $$(find native tests -name '*.[ch]' -o -name '*.cpp')
	$(CC) $(CORE_FLAGS) -O2 -nostdlib -shared -fPIC -o build/lint.so $(CORE_SOURCES)

build/typings: | $(BIN)/python
	$(BIN)/pip install --quiet --disable-pip-version-check --target $@ micropython-unix-stubs==1.28.0.post1

clean:
	rm -rf build dist .venv *.egg-info flight/kernel/*.so ground_sim/search/*.so

include $(wildcard make/*.mk)

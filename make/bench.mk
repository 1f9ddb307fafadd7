# Needs a C++ compiler and Debian's liblemon-dev. TABLES picks tables by name, e.g. TABLES="zones energy".
DATA ?= ../shared/data
.PHONY: bench

bench: $(INSTALLED) build/bench/race .venv/peers
	$(BIN)/python -m tests.bench --data $(DATA) $(TABLES)

.venv/peers: tests/bench/requirements.txt | $(INSTALLED)
	$(BIN)/pip install --quiet --disable-pip-version-check --requirement $<
	@touch $@

build/bench/%.o: native/src/%.c $(CORE_HEADERS)
	@mkdir -p $(@D)
	$(CC) $(CORE_FLAGS) -O3 -c -o $@ $<

build/bench/race: tests/bench/race.cpp tests/bench/models.hpp $(CORE_SOURCES:native/src/%.c=build/bench/%.o)
	$(CXX) -std=c++17 -O3 -DNDEBUG -Wall -Werror -Wno-maybe-uninitialized -Inative/include -o $@ $(filter-out %.hpp,$^) -llemon

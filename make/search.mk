# The search's C code, which is built, linted and analysed apart from the flight core; and its benchmarks.
SEARCH_SOURCES := $(wildcard native/search/*.c)
SEARCH_HEADERS := $(wildcard native/search/*.h)

.PHONY: lint-search misra-search

$(INSTALLED): $(SEARCH_SOURCES) $(SEARCH_HEADERS)

lint: lint-search
misra: misra-search

lint-search:
	@mkdir -p build
	$(CC) $(CORE_FLAGS) -O2 -nostdlib -shared -fPIC -Wl,--no-undefined -o build/lint-search.so $(SEARCH_SOURCES)

misra-search:
	rm -rf build/misra-search && mkdir -p build/misra-search
	cppcheck --quiet --addon=misra --std=c99 --enable=style --error-exitcode=1 \
		--cppcheck-build-dir=build/misra-search --suppressions-list=native/search/misra-deviations.txt native/search

# SEARCH picks tables by name, e.g. SEARCH="optw week", and takes --sample N, --jobs N and --seconds S.
.PHONY: bench-search

bench: bench-search

bench-search: $(INSTALLED) .venv/search-peers
	$(BIN)/python -m tests.ground_sim.search.bench --data $(DATA) $(SEARCH)

.venv/search-peers: tests/ground_sim/search/requirements.txt | $(INSTALLED)
	$(BIN)/pip install --quiet --disable-pip-version-check --requirement $<
	@touch $@

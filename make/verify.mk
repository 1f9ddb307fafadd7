# Coverage, fuzzing, static analysis and deliberate faults: see docs/analysis.md.
FUZZ_SECONDS ?= 600
FUZZ_TARGETS ?= core image link journal
FUZZ := build/fuzz
FUZZ_OPTIONS = -max_total_time=$(FUZZ_SECONDS) -timeout=20 -print_final_stats=1 -artifact_prefix=$(FUZZ)/$(@:fuzz-%=%)-
PYTHON_FUZZERS := fuzz-image fuzz-link fuzz-journal

.PHONY: coverage eva mutants fuzz fuzz-core $(PYTHON_FUZZERS)

coverage: $(INSTALLED) $(TOOLS)
	$(BIN)/python -m tests.analysis.branches

eva: | $(BIN)/python
	$(BIN)/python -m tests.analysis.eva

# MUTANTS picks some by a part of their names.
mutants: $(INSTALLED) $(TOOLS)
	$(BIN)/python -m tests.analysis.mutate $(MUTANTS)

fuzz: $(FUZZ_TARGETS:%=fuzz-%)

fuzz-core: $(FUZZ)/core $(INSTALLED) $(TOOLS)
	$(BIN)/python -m tests.fuzz.core_seeds $(FUZZ)/corpus/core
	$< $(FUZZ_OPTIONS) -max_len=4096 $(FUZZ)/corpus/core

$(PYTHON_FUZZERS): fuzz-%: $(INSTALLED) .venv/atheris
	$(BIN)/python -m tests.fuzz $* $(FUZZ_OPTIONS) $(FUZZ)/corpus/$*

# The fuzzer's copy of the core checks each invariant that Eva builds on.
$(FUZZ)/core: tests/fuzz/core.c tests/fuzz/promises.c tests/fuzz/promises.h $(CORE_SOURCES) $(CORE_HEADERS)
	rm -rf $(FUZZ)/src && mkdir -p $(FUZZ) && cp -r native/src $(FUZZ)
	sed -i -E 's|/\*@ assert \w+: (.*); \*/|assert(\1);|' $(FUZZ)/src/*
	clang -std=c99 -g -O2 -Wall -Wextra -Werror -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all \
		-include assert.h -Inative/include -o $@ $(filter tests/%.c,$^) $(FUZZ)/src/*.c

.venv/atheris: | $(TOOLS)
	$(BIN)/pip install --quiet --disable-pip-version-check 'atheris==3.*'
	@touch $@

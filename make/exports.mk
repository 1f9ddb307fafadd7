# Compiles the F Prime exports with fprime-seqgen. Its 60 or so packages get an environment of their own.
.PHONY: test-seqgen

build/seqgen/installed: make/exports.mk
	rm -rf $(@D)
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/pip install --quiet --disable-pip-version-check fprime-gds==4.4.1
	@touch $@

test-seqgen: $(INSTALLED) $(TOOLS) build/seqgen/installed
	$(BIN)/pytest -q tests/ground_sim/exports/seqgen.py

.PHONY: test-install

# Builds a wheel and an sdist, and runs the demo from each of them and from a git URL in a new environment.
test-install: $(TOOLS)
	$(BIN)/pytest -q tests/ground_sim/installed.py

.PHONY: bench-passes

bench-passes: $(INSTALLED)
	$(BIN)/python -m tests.ground_sim.orbit.catalogues

bench: bench-passes

# How the checker's cost grows with a table.
.PHONY: bench-check

bench-check: $(INSTALLED)
	$(BIN)/python -m tests.ground_sim.checking.speed

bench: bench-check

# How the cost of `fwdag plan` grows with the tasks. FAMILIES picks some by name, e.g. FAMILIES="one_window month".
.PHONY: bench-plan

bench: bench-plan

bench-plan: $(INSTALLED)
	$(BIN)/python -m tests.ground_sim.planning.scaling $(FAMILIES)

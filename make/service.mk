# The long runs of the flight service. `make test` has a short one of each.
DATA ?= ../shared/data
SCENARIOS ?= 10000

.PHONY: faults service-sentinel

# Seeded fault scenarios, then a power cut at every byte that one scenario writes.
faults: $(INSTALLED)
	$(BIN)/python -m tests.ground_sim.bench.scenarios $(SCENARIOS)
	$(BIN)/python -m tests.ground_sim.bench.power_cuts

# The Sentinel-2A tasks on MicroPython, with and without resets, held to the table of `fwdag plan`.
service-sentinel: $(INSTALLED) $(TOOLS)
	$(BIN)/python -m tests.ground_sim.bench.long_run $(DATA)/sentinel2a_tasks.csv

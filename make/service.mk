# The long runs of the flight service. `make test` has a short one of each but the real process.
DATA ?= ../shared/data
SCENARIOS ?= 1500
STRIDE ?= 32

.PHONY: faults service-sentinel

# Seeded fault scenarios; power cuts and flipped bits on each flash; then a real process that is kept busy.
faults: $(INSTALLED)
	$(BIN)/python -m tests.ground_sim.bench.scenarios $(SCENARIOS)
	$(BIN)/python -m tests.ground_sim.bench.power_cuts --stride $(STRIDE)
	$(BIN)/python -m tests.ground_sim.bench.crowded_board

# The Sentinel-2A tasks on MicroPython, with and without resets, held to the table of `fwdag plan`.
service-sentinel: $(INSTALLED) $(TOOLS)
	$(BIN)/python -m tests.ground_sim.bench.long_run $(DATA)/sentinel2a_tasks.csv

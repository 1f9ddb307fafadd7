# Runs on the onboard computers, most of them emulated. targets.apt lists the Debian packages that they need.
TARGETS := build/targets
PORT := $(MPY_BUILD)/port
PORT_MAKE = $(MPY_MAKE) -C tests/targets/port BUILD=$(abspath $(PORT)) MICROPY_MPYCROSS=$(abspath $(BIN))/mpy-cross

.PHONY: targets targets-micropython test-targets

# MicroPython for the Cortex-M3, plain and with flight frozen in, and the bundles that it runs.
targets-micropython: $(INSTALLED) $(TOOLS) $(MPY_SOURCES)
	$(MAKE) --no-print-directory -o $(INSTALLED) image-micropython IMAGE=$(TARGETS) MPY_ARCHS='x64 armv7m'
	$(PORT_MAKE) $(abspath $(PORT))/plain.elf MANIFEST=pass
	$(PORT_MAKE) $(abspath $(PORT))/frozen.elf MANIFEST=$(abspath $(TARGETS))/micropython/bytecode/manifest.py
	cp $(PORT)/plain.elf $(PORT)/frozen.elf $(TARGETS)

targets: targets-micropython

test-targets: targets
	$(BIN)/pytest -q -n auto tests/targets

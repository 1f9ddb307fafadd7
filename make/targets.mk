# Runs on the onboard computers, most of them emulated. targets.apt lists the Debian packages that they need.
TARGETS := build/targets
PORT := $(MPY_BUILD)/port
PORT_MAKE = $(MPY_MAKE) -C tests/targets/port BUILD=$(abspath $(PORT)) MICROPY_MPYCROSS=$(abspath $(BIN))/mpy-cross
# The tests keep their bundles apart from yours, and build them with the default flags.
BUNDLES = env -u MAKEFLAGS -u CFLAGS -u LDFLAGS $(MAKE) --silent -o $(INSTALLED) -o $(TOOLS) IMAGE=$(TARGETS) \
	MPY_DIR=$(MPY_DIR)
CASE_IMAGES := $(patsubst tests/%.toml,build/%.img,$(wildcard tests/cases/*.toml))

.PHONY: targets targets-micropython targets-cortex-m3 test-targets budget misra

# MicroPython for the Cortex-M3, plain and with flight frozen in, and the bundles that it runs.
targets-micropython: $(INSTALLED) $(TOOLS) $(MPY_SOURCES)
	@$(BUNDLES) image-micropython
	@$(PORT_MAKE) $(abspath $(PORT))/plain.elf MANIFEST=pass
	@$(PORT_MAKE) $(abspath $(PORT))/frozen.elf MANIFEST=$(abspath $(TARGETS))/micropython/bytecode/manifest.py
	@cp $(PORT)/plain.elf $(PORT)/frozen.elf $(TARGETS)

# The compiler's call graph and frame sizes land beside the library, for the stack budget.
targets-cortex-m3: targets-micropython $(CASE_IMAGES)
	@$(BUNDLES) image-firmware FIRMWARE_CC='arm-none-eabi-gcc -fcallgraph-info=su'

targets: targets-cortex-m3 build/arm-python/unpacked
	@$(BUNDLES) image-firmware FIRMWARE_CC=powerpc-linux-gnu-gcc FIRMWARE_CFLAGS=-O2
	@$(BUNDLES) image-linux CC=arm-linux-gnueabihf-gcc
	@$(BUNDLES) image-linux CC=gcc

build/arm-python/unpacked: make/arm-python.sh
	rm -rf $(@D)
	sh $< $(@D)
	@touch $@

test-targets: targets
	$(BIN)/pytest -q -n auto tests/targets

budget: targets-cortex-m3
	@$(BIN)/python -m tests.targets.budget

misra:
	rm -rf build/misra && mkdir -p build/misra
	cppcheck --quiet --addon=misra --std=c99 --enable=style --error-exitcode=1 --cppcheck-build-dir=build/misra \
		--suppressions-list=native/misra-deviations.txt -Inative/include native/src

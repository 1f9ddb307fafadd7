# MicroPython for QEMU's Cortex-M3. make/targets.mk gives MPY_DIR, BUILD and MICROPY_MPYCROSS as absolute paths.
CROSS_COMPILE := arm-none-eabi-
include $(MPY_DIR)/py/mkenv.mk
include $(TOP)/py/py.mk

CFLAGS := -mcpu=cortex-m3 -mthumb -std=gnu99 -Os -Wall -DNDEBUG -ffunction-sections -fdata-sections \
	-I. -I../board -I$(TOP) -I$(BUILD)
SRC_QSTR += main.c files.c
OBJ := $(PY_CORE_O) $(addprefix $(BUILD)/,main.o files.o mps2.o shared/runtime/gchelper_generic.o)
vpath mps2.c ../board
include $(TOP)/py/mkrules.mk

# NAME.elf is the interpreter, with what MANIFEST lists frozen into it.
$(BUILD)/%.elf: $(OBJ) FORCE
	$(MAKE_MANIFEST) -o $(BUILD)/$*.c -b $(BUILD) -v MPY_DIR=$(TOP) -v MPY_LIB_DIR= -v PORT_DIR=. $(MANIFEST)
	$(CC) $(CFLAGS) -nostartfiles -T ../board/mps2.ld -Wl,--gc-sections -o $@.new $(OBJ) $(BUILD)/$*.c
	mv $@.new $@

.SECONDARY:

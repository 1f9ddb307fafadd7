# The C core as a native module. make/image.mk gives ARCH, and MPY_DIR, BUILD and PYTHON as absolute paths.
MOD := _core
SRC := core.c $(notdir $(wildcard ../src/*.c))
CFLAGS := -I../include -I../src -ffreestanding
vpath %.c ../src
include $(MPY_DIR)/py/dynruntime.mk

$(SRC_O): $(wildcard ../include/*.h ../src/*.h)

/* The language of the usual boards, with no floats and none of the modules that small ports lack. */
#include <alloca.h>
#include <stdint.h>

#define MICROPY_CONFIG_ROM_LEVEL MICROPY_CONFIG_ROM_LEVEL_EXTRA_FEATURES
#define MICROPY_LONGINT_IMPL MICROPY_LONGINT_IMPL_MPZ
#define MICROPY_FLOAT_IMPL MICROPY_FLOAT_IMPL_NONE
#define MICROPY_ENABLE_GC 1
#define MICROPY_OPT_COMPUTED_GOTO 1

/* Imports: .py, .mpy, native modules and frozen bytecode. */
#define MICROPY_HAS_FILE_READER 1
#define MICROPY_PERSISTENT_CODE_LOAD 1
#define MICROPY_EMIT_THUMB 1
#define MICROPY_EMIT_INLINE_THUMB 1
#define MICROPY_EMIT_INLINE_THUMB_FLOAT 0
#define MICROPY_MAKE_POINTER_CALLABLE(p) ((void *)((uintptr_t)(p) | 1))
#define MICROPY_MODULE_FROZEN_MPY 1
#define MICROPY_QSTR_EXTRA_POOL mp_qstr_frozen_const_pool

/* No console, interrupts or finalisers. */
#define MICROPY_ENABLE_FINALISER 0
#define MICROPY_ENABLE_SCHEDULER 0
#define MICROPY_HELPER_REPL 0
#define MICROPY_KBD_EXCEPTION 0
#define MICROPY_PY_BUILTINS_HELP 0
#define MICROPY_PY_BUILTINS_INPUT 0
#define MICROPY_PY_ERRNO 0
#define MICROPY_PY_IO 0
#define MICROPY_PY_SYS_PS1_PS2 0
#define MICROPY_PY_SYS_STDFILES 0
#define MICROPY_PY_UCTYPES 0
#define MICROPY_PORT_BUILTINS {MP_ROM_QSTR(MP_QSTR_open), MP_ROM_PTR(&mp_builtin_open_obj)},

#define MICROPY_HW_BOARD_NAME "mps2-an385"
#define MICROPY_HW_MCU_NAME "Cortex-M3"
#define MP_SSIZE_MAX INT32_MAX
#define MP_STATE_PORT MP_STATE_VM

typedef intptr_t mp_int_t;
typedef uintptr_t mp_uint_t;
typedef long mp_off_t;

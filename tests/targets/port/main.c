/* MicroPython on the emulated Cortex-M3: runs main.mpy in a heap of as many bytes as its argument says. */
#include "board.h"
#include "py/gc.h"
#include "py/mphal.h"
#include "py/persistentcode.h"
#include "py/runtime.h"
#include "py/stackctrl.h"
#include "shared/runtime/gchelper.h"

#define STACK_BYTES (16 * 1024)
#define FLASH_BYTES (32 * 1024)

void mp_hal_stdout_tx_strn_cooked(const char *text, size_t size)
{
    board_write(text, size);
}

void gc_collect(void)
{
    gc_collect_start();
    gc_helper_collect_regs_and_stack();
    gc_collect_end();
}

void nlr_jump_fail(void *exception)
{
    board_exit(2);
}

static mp_obj_t instructions(void)
{
    const uint64_t count = board_instructions();
    return (count <= UINT32_MAX) ? mp_obj_new_int_from_uint(count) : mp_obj_new_int_from_ull(count);
}
static MP_DEFINE_CONST_FUN_OBJ_0(instructions_obj, instructions);

/* Memory that stands in for flash. Like real flash it lies outside the heap, so no collection reads it. */
static mp_obj_t flash(void)
{
    static uint8_t bytes[FLASH_BYTES];
    return mp_obj_new_bytearray_by_ref(sizeof bytes, bytes);
}
static MP_DEFINE_CONST_FUN_OBJ_0(flash_obj, flash);

static const mp_rom_map_elem_t board_table[] = {
    {MP_ROM_QSTR(MP_QSTR___name__), MP_ROM_QSTR(MP_QSTR_board)},
    {MP_ROM_QSTR(MP_QSTR_instructions), MP_ROM_PTR(&instructions_obj)},
    {MP_ROM_QSTR(MP_QSTR_flash), MP_ROM_PTR(&flash_obj)},
};
static MP_DEFINE_CONST_DICT(board_globals, board_table);
const mp_obj_module_t board_module = {{&mp_type_module}, (mp_obj_dict_t *)&board_globals};
MP_REGISTER_MODULE(MP_QSTR_board, board_module);

static void run_script(void)
{
    mp_compiled_module_t script = {.context = m_new_obj(mp_module_context_t)};
    script.context->module.globals = mp_globals_get();
    mp_raw_code_load_file(qstr_from_str("main.mpy"), &script);
    mp_call_function_0(mp_make_function_from_proto_fun(script.rc, script.context, NULL));
}

int main(void)
{
    const uint32_t heap = board_argument();
    nlr_buf_t handler;
    if (heap > (uint32_t)(board_free_end - board_free)) {
        mp_print_str(&mp_plat_print, "The board has too little RAM for that heap.\n");
        return 2;
    }
    mp_stack_set_top(board_stack_top);
    mp_stack_set_limit(STACK_BYTES);
    gc_init(board_free, board_free + heap);
    mp_init();
    if (nlr_push(&handler) != 0) {
        mp_obj_print_exception(&mp_plat_print, handler.ret_val);
        return 1;
    }
    run_script();
    return 0;
}

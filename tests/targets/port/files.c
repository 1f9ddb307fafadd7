/* The host's files, read only: for `import`, and for `open(path, "rb")`. */
#include "board.h"
#include "py/builtin.h"
#include "py/lexer.h"
#include "py/mperrno.h"
#include "py/runtime.h"
#include "py/stream.h"

typedef struct {
    mp_obj_base_t base;
    int handle;
} file;

static int open_or_raise(const char *path)
{
    const int handle = board_open(path);
    if (handle < 0) {
        mp_raise_OSError(MP_ENOENT);
    }
    return handle;
}

static bool exists(const char *path, const char *ending)
{
    VSTR_FIXED(whole, MICROPY_ALLOC_PATH_MAX);
    vstr_printf(&whole, "%s%s", path, ending);
    const int handle = board_open(vstr_null_terminated_str(&whole));
    if (handle >= 0) {
        board_close(handle);
    }
    return handle >= 0;
}

mp_import_stat_t mp_import_stat(const char *path)
{
    if (!exists(path, "")) {
        return MP_IMPORT_STAT_NO_EXIST;
    }
    return exists(path, "/.") ? MP_IMPORT_STAT_DIR : MP_IMPORT_STAT_FILE;
}

static mp_uint_t reader_byte(void *handle)
{
    byte next;
    return (board_read((int)handle, &next, 1) == 1) ? next : MP_READER_EOF;
}

static void reader_close(void *handle)
{
    board_close((int)handle);
}

void mp_reader_new_file(mp_reader_t *reader, qstr path)
{
    *reader = (mp_reader_t){(void *)open_or_raise(qstr_str(path)), reader_byte, reader_close};
}

mp_lexer_t *mp_lexer_new_from_file(qstr path)
{
    mp_reader_t reader;
    mp_reader_new_file(&reader, path);
    return mp_lexer_new(path, reader);
}

static mp_uint_t file_read(mp_obj_t self, void *bytes, mp_uint_t size, int *error)
{
    return board_read(((file *)self)->handle, bytes, size);
}

static mp_uint_t file_control(mp_obj_t self, mp_uint_t request, uintptr_t argument, int *error)
{
    if (request != MP_STREAM_CLOSE) {
        *error = MP_EINVAL;
        return MP_STREAM_ERROR;
    }
    board_close(((file *)self)->handle);
    ((file *)self)->handle = -1;
    return 0;
}

static const mp_stream_p_t file_stream = {.read = file_read, .ioctl = file_control};
static const mp_rom_map_elem_t file_table[] = {
    {MP_ROM_QSTR(MP_QSTR_read), MP_ROM_PTR(&mp_stream_read_obj)},
    {MP_ROM_QSTR(MP_QSTR_close), MP_ROM_PTR(&mp_stream_close_obj)},
    {MP_ROM_QSTR(MP_QSTR___enter__), MP_ROM_PTR(&mp_identity_obj)},
    {MP_ROM_QSTR(MP_QSTR___exit__), MP_ROM_PTR(&mp_stream___exit___obj)},
};
static MP_DEFINE_CONST_DICT(file_methods, file_table);
static MP_DEFINE_CONST_OBJ_TYPE(file_type, MP_QSTR_FileIO, MP_TYPE_FLAG_NONE, protocol, &file_stream,
                                locals_dict, &file_methods);

mp_obj_t mp_builtin_open(size_t count, const mp_obj_t *args, mp_map_t *keywords)
{
    if ((count != 2) || !mp_obj_equal(args[1], MP_OBJ_NEW_QSTR(MP_QSTR_rb))) {
        mp_raise_OSError(MP_EPERM);
    }
    file *const opened = mp_obj_malloc(file, &file_type);
    opened->handle = open_or_raise(mp_obj_str_get_str(args[0]));
    return opened;
}
MP_DEFINE_CONST_FUN_OBJ_KW(mp_builtin_open_obj, 1, mp_builtin_open);

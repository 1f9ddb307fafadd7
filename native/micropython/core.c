/* `flight.kernel._core` on MicroPython: the functions of fwdag.h, with array('i') for each pointer.
 *
 * C cannot see what Python passes, so it is checked here. An array of another type, one that is too
 * short or overlaps another, and an integer outside 31 bits all fail as a null pointer does in
 * fwdag.h. No call allocates, so all of them work under micropython.heap_lock().
 */
#include "py/dynruntime.h"

#include "graph.h"

/* What stands for a value that is not a usable integer: every function of the core refuses it. */
#define REFUSED (-1)

typedef struct {
    int32_t *words; /* NULL if the object is not a usable array */
    size_t count;
} span;

static int32_t integer(mp_obj_t object)
{
    mp_int_t value;
    if (mp_obj_get_type(object) != mp_obj_get_type(mp_obj_new_int(0))) {
        return REFUSED;
    }
    value = mp_obj_get_int(object); /* This truncates a long int, hence the comparison. */
    if ((value < 0) || (value > FWDAG_MAX_STEPS) ||
        (mp_binary_op(MP_BINARY_OP_EQUAL, object, mp_obj_new_int(value)) != mp_const_true)) {
        return REFUSED;
    }
    return (int32_t)value;
}

/* An array of at least `rows` rows of `width` words. */
static span array(mp_obj_t object, int32_t rows, size_t width)
{
    span result = {NULL, 0};
    mp_buffer_info_t buffer;
    if (mp_get_buffer(object, &buffer, MP_BUFFER_RW) && (buffer.typecode == 'i') && (rows >= 0) &&
        ((buffer.len / sizeof(int32_t)) >= ((size_t)rows * width))) {
        result.words = buffer.buf;
        result.count = buffer.len / sizeof(int32_t);
    }
    return result;
}

/* The words of `one`, or NULL if it overlaps `other`. */
static int32_t *apart(span one, span other)
{
    const uintptr_t first = (uintptr_t)one.words;
    const uintptr_t second = (uintptr_t)other.words;
    const bool overlap = (first < (second + (other.count * sizeof(int32_t)))) &&
                         (second < (first + (one.count * sizeof(int32_t))));
    return overlap ? NULL : one.words;
}

/* Memory that is as long as the model in it needs. Sets `n` to that model's instructions. */
static span model(mp_obj_t object, int32_t *n)
{
    const span memory = array(object, 1, sizeof(graph_head) / sizeof(int32_t));
    const graph_head *const head = (const graph_head *)memory.words;
    const int32_t needed = (head == NULL) ? 0 : fwdag_memory_words(head->n, head->m);
    *n = (needed == 0) ? REFUSED : head->n;
    return array(object, (needed == 0) ? REFUSED : needed, 1);
}

static mp_obj_t memory_words(mp_obj_t n, mp_obj_t m)
{
    return mp_obj_new_int(fwdag_memory_words(integer(n), integer(m)));
}

static mp_obj_t load(size_t count, const mp_obj_t *args)
{
    const int32_t words = integer(args[1]);
    const int32_t n = integer(args[3]);
    const int32_t m = integer(args[5]);
    const span memory = array(args[0], 0, 1);
    const int32_t *const instructions = apart(array(args[2], n, 2), memory);
    const int32_t *const edges = apart(array(args[4], m, 4), memory);
    if ((words == REFUSED) || ((size_t)words > memory.count)) { /* A failed load drops the model. */
        return mp_obj_new_int(fwdag_load(memory.words, memory.count > 0, NULL, 0, NULL, 0));
    }
    return mp_obj_new_int(fwdag_load(memory.words, words, (const fwdag_instruction *)instructions, n,
                                     (const fwdag_edge *)edges, m));
}

static mp_obj_t solve(size_t count, const mp_obj_t *args)
{
    int32_t n;
    const span memory = model(args[0], &n);
    int32_t *const times = apart(array(args[3], n, 1), memory);
    return mp_obj_new_int(fwdag_solve(memory.words, integer(args[1]), integer(args[2]), times));
}

static mp_obj_t zones(size_t count, const mp_obj_t *args)
{
    int32_t n;
    const span memory = model(args[0], &n);
    const span earliest = array(args[3], n, 1);
    const span latest = array(args[4], n, 1);
    int32_t *const first = (apart(earliest, latest) == NULL) ? NULL : apart(earliest, memory);
    return mp_obj_new_int(
        fwdag_zones(memory.words, integer(args[1]), integer(args[2]), first, apart(latest, memory)));
}

static mp_obj_t conflict(mp_obj_t object, mp_obj_t bounds)
{
    int32_t n;
    const span memory = model(object, &n);
    return mp_obj_new_int(fwdag_conflict(memory.words, apart(array(bounds, n, 1), memory)));
}

static mp_obj_t shortfall(mp_obj_t object)
{
    int32_t n;
    return mp_obj_new_int(fwdag_shortfall(model(object, &n).words));
}

static mp_obj_t steps(mp_obj_t object)
{
    int32_t n;
    return mp_obj_new_int(fwdag_steps(model(object, &n).words));
}

static MP_DEFINE_CONST_FUN_OBJ_2(memory_words_obj, memory_words);
static MP_DEFINE_CONST_FUN_OBJ_VAR_BETWEEN(load_obj, 6, 6, load);
static MP_DEFINE_CONST_FUN_OBJ_VAR_BETWEEN(solve_obj, 4, 4, solve);
static MP_DEFINE_CONST_FUN_OBJ_VAR_BETWEEN(zones_obj, 5, 5, zones);
static MP_DEFINE_CONST_FUN_OBJ_2(conflict_obj, conflict);
static MP_DEFINE_CONST_FUN_OBJ_1(shortfall_obj, shortfall);
static MP_DEFINE_CONST_FUN_OBJ_1(steps_obj, steps);

mp_obj_t mpy_init(mp_obj_fun_bc_t *self, size_t n_args, size_t n_kw, mp_obj_t *args)
{
    MP_DYNRUNTIME_INIT_ENTRY
    mp_store_global(MP_QSTR_fwdag_memory_words, MP_OBJ_FROM_PTR(&memory_words_obj));
    mp_store_global(MP_QSTR_fwdag_load, MP_OBJ_FROM_PTR(&load_obj));
    mp_store_global(MP_QSTR_fwdag_solve, MP_OBJ_FROM_PTR(&solve_obj));
    mp_store_global(MP_QSTR_fwdag_zones, MP_OBJ_FROM_PTR(&zones_obj));
    mp_store_global(MP_QSTR_fwdag_conflict, MP_OBJ_FROM_PTR(&conflict_obj));
    mp_store_global(MP_QSTR_fwdag_shortfall, MP_OBJ_FROM_PTR(&shortfall_obj));
    mp_store_global(MP_QSTR_fwdag_steps, MP_OBJ_FROM_PTR(&steps_obj));
    MP_DYNRUNTIME_INIT_EXIT
}

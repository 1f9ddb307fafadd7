/* Gives the chosen options the times and joins that cost least, and the earliest of those. */
#include "state.h"

#define ROUNDS 2

/* Keeps the edit that began a fresh log if the levels hold and the cost is at most `most`. */
static void judge(search *s, int64_t most)
{
    search_post(s);
    if ((s->cost > most) || !search_levels_hold(s)) {
        search_undo(s, 0);
        search_post(s);
    }
    s->logged = 0;
}

/* Moves the members of the run that ends in `last` up to each other. */
static void close_up(search *s, int64_t last)
{
    int64_t member = partner(s, last, BEFORE);
    for (int64_t k = 0; (k < s->p.options) && (member != NONE); k++) {
        const int64_t cost = s->cost;
        if (search_slide(s, member, search_free_until(s, member, AFTER))) {
            judge(s, cost);
        }
        member = partner(s, member, BEFORE);
    }
}

static void retime(search *s)
{
    for (int64_t option = 0; option < s->p.options; option++) {
        search_find_bounds(s);
        if (is_chosen(s, option) && search_slide(s, option, s->at[option].bound[BEFORE])) {
            judge(s, INT64_MAX);
        }
    }
    for (int64_t option = s->p.options - 1; option >= 0; option--) {
        if (is_chosen(s, option) && (partner(s, option, AFTER) == NONE)) {
            close_up(s, option);
        }
    }
}

/* It starts from the best plan, and saves each step that costs no more. */
void search_tidy(search *s)
{
    s->mood.side = BEFORE;
    for (int64_t round = 0; round < ROUNDS; round++) {
        for (int64_t option = 0; option < s->p.options; option++) {
            const int64_t cost = s->cost;
            if (is_chosen(s, option) && search_flip(s, option)) {
                judge(s, cost - 1);
            }
        }
        search_save_best(s);
        retime(s);
        if (s->cost > s->best_cost) {
            search_restore_best(s);
        }
    }
    search_save_best(s);
}

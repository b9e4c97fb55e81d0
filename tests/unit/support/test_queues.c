#include "gateway/support/schedule.h"
#include "gateway/support/worklist.h"

#include <criterion/criterion.h>
#include <sys/param.h>

Test(schedule, always_knows_the_earliest_deadline) {
    enum {
        ITEMS = 37
    };
    arena memory = {0};
    schedule deadlines;
    cr_assert(schedule_init(&deadlines, ITEMS, &memory));
    uint64_t plain[ITEMS];
    for (size_t i = 0; i < ITEMS; i++) {
        plain[i] = UINT64_MAX;
    }
    unsigned wrong = 0;
    for (uint32_t step = 0, seed = 1; step < 10000; step++) {
        seed = seed * 1664525 + 1013904223;
        uint32_t item = (seed >> 8) % ITEMS;
        plain[item] = seed >> 22;
        schedule_set(&deadlines, item, plain[item]);
        if (step % 3 == 0 && schedule_take_due(&deadlines, 200, &item)) {
            wrong += plain[item] > 200;
            plain[item] = UINT64_MAX;
        }
        uint64_t earliest_us = UINT64_MAX;
        for (size_t i = 0; i < ITEMS; i++) {
            earliest_us = MIN(earliest_us, plain[i]);
        }
        wrong += schedule_earliest_us(&deadlines) != earliest_us;
    }
    cr_assert_eq(wrong, 0);
    arena_free(&memory);
}

Test(worklist, keeps_the_order_and_each_index_once) {
    arena memory = {0};
    worklist list;
    cr_assert(worklist_init(&list, 3, &memory));
    const uint32_t added[] = {2, 0, 2, 1, 1, 0};
    for (size_t i = 0; i < sizeof added / sizeof *added; i++) {
        worklist_add(&list, added[i]);
    }
    uint32_t taken[4] = {0};
    cr_assert(worklist_take(&list, &taken[0]));
    worklist_add(&list, 2);
    for (size_t i = 1; i < 4; i++) {
        cr_assert(worklist_take(&list, &taken[i]));
    }
    cr_assert_arr_eq(taken, ((uint32_t[]){2, 0, 1, 2}), sizeof taken);
    cr_assert_not(worklist_take(&list, &taken[0]));
    arena_free(&memory);
}

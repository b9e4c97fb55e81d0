/* A fresh store for each test, on a disk whose writes can be made to fail. */
#ifndef TESTS_UNIT_PERSIST_FIXTURE_H
#define TESTS_UNIT_PERSIST_FIXTURE_H

#include "persist/history.h"
#include "tests/support/scratch_dir.h"

#include <criterion/criterion.h>

#define RUN_ID UINT64_C(0xF00DF00DF00DF00D)
#define EPOCH_US INT64_C(1800000000000000)
#define assert_ok(call) cr_assert_eq((call), STORE_OK, "%s", store_error(database))

extern store *database;

void fixture_open(void);
void fixture_close(void);
void fixture_reopen(void);
store_result open_file(const char *name, store_mode mode, store **opened);

/* Through a connection of their own, as another program would. */
void run_sql(const char *name, const char *script);
int64_t query_number(const char *text);

/* Of the next write or sync and those after it, number `nth` fails, and if `persistent` all later
 * ones too. 0 ends it. */
void disk_fail(int nth, bool persistent);
bool disk_has_failed(void);

typedef struct {
    uint32_t sequence;
    uint32_t root;
    int64_t at_ms;
    store_event_kind kind;
    const char *connection;
    const char *cause;
} test_event;

store_result try_add_event(test_event event, int64_t *id);

/* Returns the entry's id, or -1 after a failure. */
int64_t add_event(test_event event);

#endif

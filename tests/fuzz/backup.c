/* Restores an altered backup into a running gateway. An input is a list of alterations: of a value
 * in a table, which leaves the file well formed, or of the file's octets. A refused backup must
 * change nothing; after an accepted one, all that reads or adds to the store must still work. */
#include "gateway/management/database.h"
#include "tests/fuzz/support/fuzz.h"
#include "tests/fuzz/support/managed.h"

#include <sqlite3.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#define UPLOAD_NAME "safespan-upload"

enum {
    MAX_ALTERATIONS = 6,
    PAGE_OCTETS = 4096,
};

typedef enum {
    SET_NUMBER,
    SET_TEXT,
    SPLICE_TEXT,
    DELETE_ROWS,
    PATCH_OCTETS,
    CUT_FILE,
    ALTERATION_COUNT
} alteration;

/* Digests follow their documents, so that the checks behind them are reached. */
static void sha256(sqlite3_context *call, int count, sqlite3_value **values) {
    (void)count;
    char digest[STORE_DIGEST_SIZE];
    const char *text = (const char *)sqlite3_value_text(values[0]);
    database_hash(text, text != NULL ? strlen(text) : 0, digest);
    sqlite3_result_text(call, digest, -1, SQLITE_TRANSIENT);
}

/* The statement that makes this kind of alteration to the column that the input chooses. */
static sqlite3_stmt *prepare_for_column(sqlite3 *file, fuzz_input *input, alteration kind) {
    sqlite3_stmt *columns = NULL;
    sqlite3_prepare_v2(file,
                       "WITH c AS (SELECT t.name AS t, c.name AS c FROM sqlite_master t,"
                       " pragma_table_info(t.name) c WHERE t.type = 'table' ORDER BY 1, cid)"
                       " SELECT CASE ?2 WHEN 3 THEN 'DELETE FROM ' || t"
                       " ELSE 'UPDATE OR REPLACE ' || t || ' SET ' || c || ' = ' || CASE ?2 WHEN 2"
                       " THEN printf('substr(%s, 1, ?2) || ?1 || substr(%s, ?2 + ?3 + 1)', c, c)"
                       " ELSE '?1' END END FROM c LIMIT 1 OFFSET ?1",
                       -1, &columns, NULL);
    sqlite3_bind_int(columns, 1, fuzz_octet(input) % 96);
    sqlite3_bind_int(columns, 2, (int)kind);
    sqlite3_stmt *change = NULL;
    if (sqlite3_step(columns) == SQLITE_ROW) {
        sqlite3_prepare_v2(file, (const char *)sqlite3_column_text(columns, 0), -1, &change, NULL);
    }
    sqlite3_finalize(columns);
    return change;
}

static void alter_value(sqlite3 *file, fuzz_input *input, alteration kind) {
    sqlite3_stmt *change = prepare_for_column(file, input, kind);
    uint8_t value[UINT8_MAX];
    int64_t number = 0;
    if (change == NULL) {
        return;
    }
    if (kind == SET_NUMBER) {
        fuzz_fill(input, (uint8_t *)&number, sizeof number);
        sqlite3_bind_int64(change, 1, number);
    } else if (kind != DELETE_ROWS) {
        uint8_t size = fuzz_octet(input);
        fuzz_fill(input, value, size);
        sqlite3_bind_text(change, 1, (const char *)value, size, SQLITE_TRANSIENT);
    }
    if (kind == SPLICE_TEXT) {
        sqlite3_bind_int(change, 2, (int)fuzz_number(input, 0, 1023));
        sqlite3_bind_int(change, 3, fuzz_octet(input));
    }
    sqlite3_step(change);
    sqlite3_finalize(change);
}

/* Pages are filled from both ends, so a place is counted from either. */
static void patch_octets(uint8_t *file, size_t size, fuzz_input *input) {
    size_t page = fuzz_octet(input) % (size / PAGE_OCTETS);
    uint32_t place = fuzz_number(input, 0, 2047);
    size_t offset = place % 2 == 0 ? place / 16 : PAGE_OCTETS - 1 - place / 2;
    size_t count = MIN(1U + fuzz_octet(input) % 8U, PAGE_OCTETS - offset);
    fuzz_fill(input, file + page * PAGE_OCTETS + offset, count);
}

static void write_upload(fuzz_input *input) {
    size_t size = 0;
    const uint8_t *first = managed_database(&size);
    sqlite3 *file = NULL;
    uint8_t *copy = sqlite3_malloc64(size);
    FUZZ_REQUIRE(copy != NULL && sqlite3_open(":memory:", &file) == SQLITE_OK);
    sqlite3_deserialize(file, "main", memcpy(copy, first, size), (int64_t)size, (int64_t)size,
                        SQLITE_DESERIALIZE_FREEONCLOSE | SQLITE_DESERIALIZE_RESIZEABLE);
    sqlite3_create_function(file, "sha256", 1, SQLITE_UTF8, NULL, sha256, NULL, NULL);
    alteration kind = SET_NUMBER;
    for (int i = 0; i < MAX_ALTERATIONS && input->size > 0 && kind < PATCH_OCTETS; i++) {
        kind = fuzz_octet(input) % ALTERATION_COUNT;
        if (kind < PATCH_OCTETS) {
            alter_value(file, input, kind);
        }
    }
    sqlite3_exec(file, "UPDATE revisions SET digest = sha256(document)", NULL, NULL, NULL);
    sqlite3_int64 altered_size = 0;
    uint8_t *altered = sqlite3_serialize(file, "main", &altered_size, SQLITE_SERIALIZE_NOCOPY);
    size = (size_t)altered_size;
    for (int i = 0; i < MAX_ALTERATIONS && input->size > 0 && kind == PATCH_OCTETS; i++) {
        patch_octets(altered, size, input);
    }
    managed_write_file(UPLOAD_NAME, altered,
                       kind == CUT_FILE ? fuzz_number(input, 0, (uint32_t)size) : size);
    sqlite3_close(file);
}

/* An event of the stored run, which meets the rows that the backup has brought. */
static void add_to_history(managed *gateway) {
    const event_record event = {.run_id = 7,
                                .sequence = 3,
                                .root_sequence = 1,
                                .monotonic_us = 6000,
                                .connection = "plc",
                                .signal = "plc.speed",
                                .cause = "latched"};
    link_send(gateway->link, &(link_head){.type = LINK_EVENTS}, &event, sizeof event, -1);
    managed_outcome outcome;
    management_acknowledge(gateway->manager, "ada", NULL, managed_reply(&outcome));
    managed_await(gateway, &outcome);
    FUZZ_REQUIRE(managed_check(outcome.answer) == MANAGEMENT_OK);
    management_status(gateway->manager, managed_reply(&outcome));
    managed_await(gateway, &outcome);
    const json_t *about_store = json_object_get(outcome.answer.body, "store");
    FUZZ_REQUIRE(json_is_true(json_object_get(about_store, "ok")));
    managed_check(outcome.answer);
}

int LLVMFuzzerTestOneInput(const uint8_t *octets, size_t size) {
    managed *gateway = managed_shared(false);
    write_upload(&(fuzz_input){octets, size});
    management_answer before = management_revisions(gateway->manager, NULL);
    managed_outcome outcome;
    management_restore(gateway->manager, "ada", managed_path(UPLOAD_NAME), managed_reply(&outcome));
    managed_await(gateway, &outcome);
    management_code code = managed_check(outcome.answer);
    FUZZ_REQUIRE(!gateway->stopped && (code == MANAGEMENT_OK || code == MANAGEMENT_INVALID));
    if (code == MANAGEMENT_OK) {
        add_to_history(gateway);
        managed_read_all(gateway);
        managed_shared_stop();
    } else {
        management_answer after = management_revisions(gateway->manager, NULL);
        FUZZ_REQUIRE(json_equal(before.body, after.body) && managed_read_all(gateway));
        json_decref(after.body);
    }
    json_decref(before.body);

    return 0;
}

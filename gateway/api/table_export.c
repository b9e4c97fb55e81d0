#include "gateway/api/table_export.h"

#include "web/text.h"

#include <stdlib.h>
#include <string.h>

enum {
    ITEMS_PER_PIECE = 200,
    JSON_FLAGS = JSON_ENCODE_ANY | JSON_REAL_PRECISION(12),
};

typedef struct {
    management *manager;
    const table_form *form;
    size_t column_count;
    json_t *query;
    json_t *page; /* The first, until it is written. */
} table_cursor;

static const json_t *find_member(const json_t *item, const char *path) {
    const char *dot = strchr(path, '.');
    return dot == NULL
               ? json_object_get(item, path)
               : json_object_get(json_object_getn(item, path, (size_t)(dot - path)), dot + 1);
}

static void write_row(const table_cursor *cursor, const json_t *item, web_buffer *piece) {
    const char *fields[TABLE_MAX_COLUMNS] = {0};
    char *dumps[TABLE_MAX_COLUMNS] = {0};
    for (size_t i = 0; i < cursor->column_count; i++) {
        const json_t *value = find_member(item, cursor->form->columns[i]);
        fields[i] = json_string_value(value);
        if (fields[i] == NULL && value != NULL && !json_is_null(value)) {
            fields[i] = dumps[i] = json_dumps(value, JSON_FLAGS);
        }
    }
    web_csv_row(piece, fields, cursor->column_count);
    for (size_t i = 0; i < cursor->column_count; i++) {
        free(dumps[i]);
    }
}

static void write_page(const table_cursor *cursor, const json_t *page, web_buffer *piece) {
    const table_form *form = cursor->form;
    size_t i = 0;
    json_t *item = NULL;
    json_array_foreach(json_object_get(page, form->name), i, item) {
        write_row(cursor, item, piece);
        json_t *children = form->children != NULL ? json_object_get(item, form->children) : NULL;
        for (size_t k = 0; k < json_array_size(children); k++) {
            write_row(cursor, json_array_get(children, k), piece);
        }
    }
}

static web_stream_state next_piece(void *context, web_buffer *piece) {
    table_cursor *cursor = context;
    management_answer page = {MANAGEMENT_OK, cursor->page};
    if (cursor->page != NULL) {
        cursor->page = NULL;
        web_buffer_text(piece, "\xEF\xBB\xBF"); /* Spreadsheets need this mark to read UTF-8. */
        web_csv_row(piece, cursor->form->columns, cursor->column_count);
    } else {
        page = cursor->form->list(cursor->manager, cursor->query);
    }
    web_stream_state state = WEB_STREAM_FAILED;
    if (page.code == MANAGEMENT_OK && page.body != NULL) {
        write_page(cursor, page.body, piece);
        json_t *next = json_object_get(page.body, "next");
        if (!json_is_integer(next)) {
            state = WEB_STREAM_END;
        } else if (json_object_set(cursor->query, "before", next) == 0) {
            state = WEB_STREAM_MORE;
        }
    }
    json_decref(page.body);
    return state;
}

static void free_cursor(void *context) {
    table_cursor *cursor = context;
    json_decref(cursor->query);
    json_decref(cursor->page);
    free(cursor);
}

void table_export(api_request *request, const table_form *form) {
    if (web_query(request->exchange, "after") != NULL ||
        web_query(request->exchange, "limit") != NULL) {
        api_refuse(request, 422, "invalid", "An export has no pages: leave out limit and after.");
        return;
    }
    table_cursor *cursor = malloc(sizeof *cursor);
    if (cursor == NULL) {
        api_refuse_no_memory(request);
        return;
    }
    *cursor = (table_cursor){.manager = request->manager, .form = form};
    while (cursor->column_count < TABLE_MAX_COLUMNS &&
           form->columns[cursor->column_count] != NULL) {
        cursor->column_count++;
    }
    cursor->query = api_query(request);
    json_object_set_new(cursor->query, "limit", json_integer(ITEMS_PER_PIECE));
    /* The first page shows whether the filters are valid while a refusal is still possible. */
    management_answer first = form->list(request->manager, cursor->query);
    if (first.code != MANAGEMENT_OK || first.body == NULL) {
        free_cursor(cursor);
        api_forward(request, first);
        return;
    }
    cursor->page = first.body;
    api_offer_download(request, "safespan-%s.csv", form->name);
    api_respond_stream(request, "text/csv; charset=utf-8",
                       &(web_stream_source){next_piece, free_cursor, cursor});
}

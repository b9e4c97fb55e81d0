/* Streams a whole list as CSV, a page of it at a time. */
#ifndef GATEWAY_API_TABLE_EXPORT_H
#define GATEWAY_API_TABLE_EXPORT_H

#include "gateway/api/route.h"

enum {
    TABLE_MAX_COLUMNS = 16
};

typedef struct {
    const char *name; /* Of the list in the service's answer, and of the file. */
    management_answer (*list)(management *manager, const json_t *query);
    /* The members of an item, "outer.inner" for a nested one. The rest are NULL. */
    const char *columns[TABLE_MAX_COLUMNS];
    const char *children; /* A member whose items follow as rows of their own, or NULL. */
} table_form;

/* Ends the request. Its query gives the filters. */
void table_export(api_request *request, const table_form *form);

#endif

#include "gateway/scan/scanner.h"

#include <string.h>

const scanner *scanner_find(const carrier *carried_by) {
    for (const scanner *const *each = scanners; *each != NULL; each++) {
        for (const char *const *name = (*each)->carriers; *name != NULL; name++) {
            if (carried_by->scan != NULL && strcmp(*name, carried_by->name) == 0) {
                return *each;
            }
        }
    }
    return NULL;
}

json_t *scanner_result(const scanner *self, const void *findings, size_t size) {
    return json_pack("{ssso}", "device_list", self->device_list, "devices",
                     self->describe(findings, size));
}

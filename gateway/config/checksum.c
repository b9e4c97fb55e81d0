#include "gateway/config/checksum.h"

#include <inttypes.h>
#include <mbedtls/md.h>
#include <stdlib.h>
#include <string.h>

#include "gateway/support/number.h"

/* Only the members of objects can be real. */
/* NOLINTNEXTLINE(misc-no-recursion): as deep as the format nests. */
static bool spell_reals_as_bits(json_t *value) {
    bool done = true;
    for (void *member = json_object_iter(value); member != NULL && done;
         member = json_object_iter_next(value, member)) {
        json_t *inner = json_object_iter_value(member);
        if (json_is_real(inner)) {
            double real = json_real_value(inner);
            uint64_t bits = 0;
            memcpy(&bits, &real, sizeof bits);
            done = json_object_iter_set_new(value, member, json_sprintf("%016" PRIx64, bits)) == 0;
        } else {
            done = spell_reals_as_bits(inner);
        }
    }
    return done;
}

bool config_checksum(const json_t *canonical, char *checksum) {
    json_t *copy = json_deep_copy(canonical);
    char *text = spell_reals_as_bits(copy) ? json_dumps(copy, JSON_COMPACT | JSON_SORT_KEYS) : NULL;
    json_decref(copy);
    uint8_t digest[MBEDTLS_MD_MAX_SIZE];
    bool done = text != NULL && mbedtls_md(mbedtls_md_info_from_type(MBEDTLS_MD_SHA256),
                                           (const uint8_t *)text, strlen(text), digest) == 0;
    free(text);
    if (done) {
        hex_format(digest, CONFIG_CHECKSUM_DIGITS / 2, checksum);
    }
    return done;
}

#include "gateway/config/checksum.h"

#include <inttypes.h>
#include <mbedtls/md.h>
#include <string.h>

#include "gateway/support/json_build.h"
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

static int absorb(const char *text, size_t size, void *hash) {
    return mbedtls_md_update(hash, (const uint8_t *)text, size) == 0 ? 0 : -1;
}

bool config_checksum(const json_t *canonical, char *checksum) {
    json_t *copy = build_copy(canonical);
    mbedtls_md_context_t hash;
    mbedtls_md_init(&hash);
    uint8_t digest[MBEDTLS_MD_MAX_SIZE];
    bool done = copy != NULL && spell_reals_as_bits(copy) &&
                mbedtls_md_setup(&hash, mbedtls_md_info_from_type(MBEDTLS_MD_SHA256), 0) == 0 &&
                mbedtls_md_starts(&hash) == 0 &&
                json_dump_callback(copy, absorb, &hash, JSON_COMPACT | JSON_SORT_KEYS) == 0 &&
                mbedtls_md_finish(&hash, digest) == 0;
    mbedtls_md_free(&hash);
    json_decref(copy);
    if (done) {
        hex_format(digest, CONFIG_CHECKSUM_DIGITS / 2, checksum);
    }
    return done;
}

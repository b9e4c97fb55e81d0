/* A plan's image, damaged and given a valid CRC. What plan_check accepts must run.
 *
 * The layout changes with the program, so an input is no image. It chooses one of the examples and
 * says how to damage that one's image. */
#include "adapters/octets.h"
#include "gateway/config/config.h"
#include "gateway/plan/check.h"
#include "gateway/plan/compare.h"
#include "gateway/plan/image.h"
#include "tests/fuzz/support/fuzz.h"
#include "tests/fuzz/support/plan_trial.h"

#include <glob.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

enum {
    MAX_EXAMPLES = 64,
    MAX_EDITS = 6,
    WORD_OCTETS = 4,
};

typedef struct {
    plan *compiled;
    uint8_t *image;
    size_t size;
    /* The offsets of the words that are not zero: most of an image is unused room in lists. */
    size_t *used;
    uint32_t used_count;
} example;

static void compile(example *self, const char *path) {
    config *loaded = config_load_file(path);
    FUZZ_REQUIRE(loaded != NULL && loaded->plan != NULL);
    self->image = plan_encode(loaded->plan, &self->size);
    config_free(loaded);
    self->used = calloc(self->size / WORD_OCTETS, sizeof *self->used);
    FUZZ_REQUIRE(self->image != NULL && self->used != NULL);
    self->compiled = plan_decode(self->image, self->size);
    for (size_t offset = 0; offset + WORD_OCTETS < self->size; offset += WORD_OCTETS) {
        if (ss_get_le32(self->image + offset) != 0) {
            self->used[self->used_count++] = offset;
        }
    }
}

static const example *choose_example(fuzz_input *input) {
    static example examples[MAX_EXAMPLES];
    static glob_t files;
    if (files.gl_pathc == 0) {
        FUZZ_REQUIRE(glob(PROJECT_DIR "/examples/*.json", 0, NULL, &files) == 0);
        FUZZ_REQUIRE(files.gl_pathc <= MAX_EXAMPLES);
    }
    size_t index = fuzz_octet(input) % files.gl_pathc;
    if (examples[index].image == NULL) {
        compile(&examples[index], files.gl_pathv[index]);
    }
    return &examples[index];
}

/* Returns the new size of the image, without its CRC. */
static size_t damage(const example *original, uint8_t *image, size_t size, fuzz_input *input) {
    size_t offset = original->used[fuzz_number(input, 0, UINT16_MAX) % original->used_count];
    uint8_t kind = fuzz_octet(input);
    offset += (size_t)WORD_OCTETS * (kind >> 4 < 8 ? 0 : (kind >> 4) - 7);
    if (offset + WORD_OCTETS > size) {
        return size;
    }
    uint8_t *word = image + offset;
    switch (kind & 0x0F) {
    case 0:
    case 1:
    case 2:
    case 3:
        word[kind & 3] = fuzz_octet(input);
        break;
    case 4:
    case 5:
        fuzz_fill(input, word, WORD_OCTETS);
        break;
    case 6:
        return offset;
    case 7:
        ss_put_le32(word, UINT32_MAX - fuzz_octet(input) % 4);
        break;
    default:
        ss_put_le32(word, ss_get_le32(word) + fuzz_octet(input) % 9 - 4);
    }
    return size;
}

static void check_accepted(const plan *received, const plan *running) {
    arena memory = {0};
    plan_matches matches;
    FUZZ_REQUIRE(plan_match(received, running, &memory, &matches));
    arena_free(&memory);
    plan_trial(received);
}

int LLVMFuzzerTestOneInput(const uint8_t *octets, size_t size) {
    fuzz_input input = {octets, size};
    const example *original = choose_example(&input);
    uint8_t *image = malloc(original->size);
    FUZZ_REQUIRE(image != NULL);
    memcpy(image, original->image, original->size);
    size_t body_size = original->size - WORD_OCTETS;
    for (int i = 0; i < MAX_EDITS && input.size > 0; i++) {
        body_size = damage(original, image, body_size, &input);
    }
    ss_put_le32(image + body_size, (uint32_t)crc32_z(0, image, body_size));
    plan *received = plan_decode(image, body_size + WORD_OCTETS);
    bool accepted = received != NULL && plan_check(received) == NULL;
    FUZZ_REQUIRE(accepted || size > 1);
    if (accepted) {
        check_accepted(received, original->compiled);
    }
    plan_free(received);
    free(image);
    return 0;
}

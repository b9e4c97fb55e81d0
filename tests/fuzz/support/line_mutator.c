#include "tests/fuzz/support/text_mutator.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    uint8_t *octets;
    size_t size;
    size_t capacity;
    dice chance;
} text;

typedef struct {
    size_t start;
    size_t size;
} span;

static void replace(text *self, span old, const void *fresh, size_t fresh_size) {
    uint8_t *copy = malloc(fresh_size + 1);
    if (copy != NULL && self->size - old.size + fresh_size <= self->capacity) {
        memcpy(copy, fresh, fresh_size);
        uint8_t *place = self->octets + old.start;
        memmove(place + fresh_size, place + old.size, self->size - old.start - old.size);
        memcpy(place, copy, fresh_size);
        self->size += fresh_size - old.size;
    }
    free(copy);
}

static span some_lines(text *self) {
    size_t start = dice_below(&self->chance, self->size);
    while (start > 0 && self->octets[start - 1] != '\n') {
        start--;
    }
    size_t end = start;
    for (uint64_t lines = 1 + dice_below(&self->chance, 2) * dice_below(&self->chance, 8);
         end < self->size && lines > 0; end++) {
        lines -= self->octets[end] == '\n';
    }
    return (span){start, end - start};
}

/* Empty if there is none from a random place on. */
static span some_number(text *self) {
    size_t start = dice_below(&self->chance, self->size);
    while (start < self->size && !isdigit(self->octets[start])) {
        start++;
    }
    size_t end = start;
    while (end < self->size && isxdigit(self->octets[end])) {
        end++;
    }
    return (span){start, end - start};
}

static void edit_number(text *self) {
    span number = some_number(self);
    char digits[24];
    if (number.size > 0 && dice_one_in(&self->chance, 2)) {
        self->octets[number.start + dice_below(&self->chance, number.size)] =
            (uint8_t) "0123456789ABCDEF"[dice_below(&self->chance, 16)];
    } else if (dice_one_in(&self->chance, 2)) {
        span other = some_number(self);
        replace(self, number, self->octets + other.start, other.size);
    } else {
        int length = snprintf(digits, sizeof digits, "%" PRIu64, telling_number(&self->chance));
        replace(self, number, digits, (size_t)length);
    }
}

size_t mutate_lines(uint8_t *octets, size_t size, size_t capacity, unsigned seed) {
    text self = {octets, size, capacity, {seed}};
    span lines = some_lines(&self);
    switch (dice_below(&self.chance, 8)) {
    case 0:
        replace(&self, lines, "", 0);
        break;
    case 1:
        replace(&self, (span){some_lines(&self).start, 0}, octets + lines.start, lines.size);
        break;
    case 2:
        replace(&self, (span){lines.start, 0}, octets + lines.start, lines.size);
        break;
    case 3:
    case 4:
        return LLVMFuzzerMutate(octets, size, capacity);
    default:
        edit_number(&self);
    }
    return self.size;
}

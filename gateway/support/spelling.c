#include "gateway/support/spelling.h"

#include <ctype.h>
#include <string.h>
#include <sys/param.h>

enum {
    LONGEST_WORD = 160
};

/* Levenshtein distance, blind to letter case. */
static size_t edit_distance(const char *word, const char *candidate, size_t candidate_length) {
    size_t row[LONGEST_WORD + 1];
    for (size_t column = 0; column <= candidate_length; column++) {
        row[column] = column;
    }
    for (; *word != '\0'; word++) {
        size_t diagonal = row[0]++;
        for (size_t column = 1; column <= candidate_length; column++) {
            int differs =
                tolower((unsigned char)*word) != tolower((unsigned char)candidate[column - 1]);
            size_t replaced = diagonal + (size_t)differs;
            diagonal = row[column];
            row[column] = MIN(replaced, MIN(row[column], row[column - 1]) + 1);
        }
    }
    return row[candidate_length];
}

void spelling_consider(spelling *search, const char *candidate) {
    size_t word_length = strlen(search->word);
    size_t candidate_length = strlen(candidate);
    if (word_length > LONGEST_WORD || candidate_length > LONGEST_WORD) {
        return;
    }
    size_t distance = edit_distance(search->word, candidate, candidate_length);
    if (distance <= MAX(word_length, candidate_length) / 2 &&
        (search->best == NULL || distance < search->distance)) {
        search->best = candidate;
        search->distance = distance;
    }
}

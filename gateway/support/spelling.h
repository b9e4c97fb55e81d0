/* Finds the known word that a mistyped one was most likely meant to be. */
#ifndef GATEWAY_SUPPORT_SPELLING_H
#define GATEWAY_SUPPORT_SPELLING_H

#include <stddef.h>

/* Set `word` and leave the rest zero. */
typedef struct {
    const char *word;
    const char *best; /* NULL while no candidate comes close. */
    size_t distance;
} spelling;

/* Keeps a pointer to the candidate if it is the closest so far. */
void spelling_consider(spelling *search, const char *candidate);

#endif

/* scripts/mutate compiles all mutants into one program, each behind MUTANT(its number). */
#ifndef TESTS_PORTABLE_MUTANT_H
#define TESTS_PORTABLE_MUTANT_H

enum {
    MUTANT_LIMIT = 32768
};

extern int mutant_active; /* -1 for none. */
extern unsigned char mutant_reached[MUTANT_LIMIT];

#define MUTANT(number) (mutant_reached[number] = 1, mutant_active == (number))

#endif

/* Takes libFuzzer's place in a test build: gives the target each file of one folder. */
#include "tests/fuzz/support/fuzz.h"

#include <glob.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

static void replay(const char *path) {
    struct stat status;
    FILE *file = fopen(path, "rb");
    FUZZ_REQUIRE(file != NULL && fstat(fileno(file), &status) == 0);
    /* Exactly as large as the input, so that the sanitizer sees a read past its end. */
    size_t size = (size_t)status.st_size;
    uint8_t *octets = malloc(size > 0 ? size : 1);
    FUZZ_REQUIRE(octets != NULL && fread(octets, 1, size, file) == size);
    fclose(file);
    fprintf(stderr, "%s\n", path);
    LLVMFuzzerTestOneInput(octets, size);
    free(octets);
}

int main(int argc, char **argv) {
    FUZZ_REQUIRE(argc == 2);
    char pattern[PATH_MAX];
    snprintf(pattern, sizeof pattern, "%s/*", argv[1]);
    glob_t seeds;
    if (glob(pattern, 0, NULL, &seeds) != 0) {
        fprintf(stderr, "%s holds no seeds.\n", argv[1]);
        return EXIT_FAILURE;
    }
    for (size_t i = 0; i < seeds.gl_pathc; i++) {
        replay(seeds.gl_pathv[i]);
    }
    globfree(&seeds);
    return EXIT_SUCCESS;
}

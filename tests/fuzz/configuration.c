/* The text of a configuration, in any encoding. Each problem is well-formed; what is accepted keeps
 * its checksum in canonical form, passes the safety process's checks and runs. */
#include "gateway/config/config.h"
#include "gateway/plan/check.h"
#include "gateway/plan/image.h"
#include "tests/fuzz/support/fuzz.h"
#include "tests/fuzz/support/plan_trial.h"
#include "tests/fuzz/support/text_mutator.h"

#include <stdlib.h>
#include <string.h>

static void require_json(json_t *value) {
    FUZZ_REQUIRE(value != NULL);
    json_decref(value);
}

static void check_problems(const config *loaded, size_t text_size) {
    FUZZ_REQUIRE((loaded->plan == NULL) == (loaded->error_count > 0));
    for (size_t i = 0; i < loaded->problem_count; i++) {
        const config_problem *problem = &loaded->problems[i];
        FUZZ_REQUIRE(problem->cause[0] != '\0' && problem->remedy[0] != '\0');
        FUZZ_REQUIRE(problem->line <= text_size + 1);
    }
    /* This fails for a message that is not UTF-8. */
    require_json(config_problems_json(loaded));
}

static void check_same_plan(json_t *document, const plan *original) {
    config *again = config_load_json(document);
    FUZZ_REQUIRE(again != NULL && again->plan != NULL);
    size_t size = 0;
    uint8_t *image = plan_encode(again->plan, &size);
    FUZZ_REQUIRE(image != NULL && plan_has_image(original, image, size));
    free(image);
    config_free(again);
}

static void check_accepted(const config *loaded) {
    size_t size = 0;
    uint8_t *image = plan_encode(loaded->plan, &size);
    plan *received = image != NULL ? plan_decode(image, size) : NULL;
    FUZZ_REQUIRE(received != NULL && plan_check(received) == NULL);
    check_same_plan(loaded->canonical, received);
    check_same_plan(loaded->effective, received);
    require_json(config_report_json(loaded));
    require_json(config_difference_json(NULL, loaded));
    plan_trial(received);
    plan_free(received);
    free(image);
}

int LLVMFuzzerTestOneInput(const uint8_t *octets, size_t size) {
    config *loaded = config_load_text(octets, size);
    FUZZ_REQUIRE(loaded != NULL);
    check_problems(loaded, size);
    if (loaded->plan != NULL) {
        check_accepted(loaded);
    }
    config_free(loaded);
    return 0;
}

size_t LLVMFuzzerCustomMutator(uint8_t *octets, size_t size, size_t capacity, unsigned seed) {
    return mutate_configuration(octets, size, capacity, seed);
}

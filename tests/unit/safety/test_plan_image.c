#include "gateway/config/config.h"
#include "gateway/plan/check.h"
#include "gateway/plan/compare.h"
#include "gateway/plan/image.h"

#include <criterion/criterion.h>
#include <stdlib.h>

static config *loaded;
static uint8_t *image;
static size_t size;

static void encode_example(void) {
    loaded = config_load_file(PROJECT_DIR "/examples/logic.json");
    cr_assert_not_null(loaded->plan);
    image = plan_encode(loaded->plan, &size);
}

TestSuite(plan_image, .init = encode_example);

Test(plan_image, decodes_to_the_same_plan) {
    plan *decoded = plan_decode(image, size);
    cr_assert_null(plan_check(decoded));
    size_t second_size = 0;
    uint8_t *second = plan_encode(decoded, &second_size);
    cr_assert(plan_has_image(decoded, second, second_size));
    plan_matches matches;
    cr_assert(plan_match(decoded, loaded->plan, &decoded->memory, &matches));
    for (uint32_t i = 0; i < decoded->model.connection_count; i++) {
        cr_assert_eq(matches.connections[i], i);
    }
    free(second);
    plan_free(decoded);
}

Test(plan_image, damage_anywhere_is_refused) {
    size_t accepted = 0;
    for (size_t i = 0; i < size; i += 7) {
        image[i] ^= 0x10;
        accepted += plan_decode(image, size) != NULL;
        image[i] ^= 0x10;
        accepted += plan_decode(image, i) != NULL;
    }
    cr_assert_eq(accepted, 0);
}

Test(plan_image, the_safety_process_checks_what_the_compiler_gave_it) {
    plan *decoded = plan_decode(image, size);
    ss_node *nodes = (ss_node *)decoded->model.nodes;
    ss_node *route = NULL;
    for (uint32_t i = 0; i < decoded->model.node_count; i++) {
        if (nodes[i].kind == SS_NODE_ROUTE && route != NULL && nodes[i].type.bits == 1) {
            nodes[i].connection = route->connection;
            nodes[i].place = route->place;
        }
        route = nodes[i].kind == SS_NODE_ROUTE ? &nodes[i] : route;
    }
    cr_assert_str_eq(plan_check(decoded), "two signals are sent in the same place");
    ((ss_settings *)decoded->connections[0].settings)->role = 9;
    cr_assert_str_eq(plan_check(decoded), "a protocol does not accept a connection's parameters");
    plan_free(decoded);
}

#include "tests/unit/routing/rig.h"

enum {
    BIT,
    NUMBER,
    OCTETS,
    ROUTE,
    UNDER_TEST
};

static routing_rig rig;

static void some_sources(void) {
    rig_reset(&rig);
    rig_input(&rig, SENSOR, bool_type, 0);
    rig_input(&rig, SENSOR, u8_type, 8);
    rig_input(&rig, SENSOR, (ss_type){SS_TYPE_OCTETS, 16}, 16);
    rig_route(&rig, BIT, DRIVE, 0);
}

Test(model, refuses_each_inconsistent_node) {
    const ss_type octets = {SS_TYPE_OCTETS, 16};
    const struct {
        const char *fault;
        ss_node node;
        uint32_t source;
    } cases[] = {
        {"unknown kind", {.kind = 99, .type = bool_type}, SS_NONE},
        {"unknown type", {.kind = SS_NODE_INPUT, .type = {99, 1}}, SS_NONE},
        {"input with a source", {.kind = SS_NODE_INPUT, .type = bool_type}, BIT},
        {"past the data", {.kind = SS_NODE_INPUT, .type = u8_type, .place = {121, false}}, SS_NONE},
        {"no such connection", {.kind = SS_NODE_INPUT, .type = u8_type, .connection = 4}, SS_NONE},
        {"constant too wide", {.kind = SS_NODE_CONSTANT, .type = u8_type, .value = 256}, SS_NONE},
        {"constant octets", {.kind = SS_NODE_CONSTANT, .type = octets}, SS_NONE},
        {"constant with a source", {.kind = SS_NODE_CONSTANT, .type = u8_type}, BIT},
        {"health of nothing",
         {.kind = SS_NODE_HEALTH, .type = bool_type, .connection = 4},
         SS_NONE},
        {"health with a source", {.kind = SS_NODE_HEALTH, .type = bool_type}, BIT},
        {"AND of nothing", {.kind = SS_NODE_AND, .type = bool_type}, SS_NONE},
        {"OR of a number", {.kind = SS_NODE_OR, .type = bool_type}, NUMBER},
        {"NOT as a number", {.kind = SS_NODE_NOT, .type = u8_type}, BIT},
        {"a loop", {.kind = SS_NODE_NOT, .type = bool_type}, UNDER_TEST},
        {"one of two channels", {.kind = SS_NODE_TWO_CHANNEL, .type = bool_type}, BIT},
        {"limit of a bit", {.kind = SS_NODE_LIMIT, .type = bool_type}, BIT},
        {"limit of nothing", {.kind = SS_NODE_LIMIT, .type = bool_type}, SS_NONE},
        {"limit as a number", {.kind = SS_NODE_LIMIT, .type = u8_type}, NUMBER},
        {"scale of octets", {.kind = SS_NODE_SCALE, .type = u8_type}, OCTETS},
        {"scale to a bit", {.kind = SS_NODE_SCALE, .type = bool_type}, NUMBER},
        {"route of nothing", {.kind = SS_NODE_ROUTE, .type = bool_type}, SS_NONE},
        {"route of another type", {.kind = SS_NODE_ROUTE, .type = bool_type}, NUMBER},
        {"route past the data",
         {.kind = SS_NODE_ROUTE, .type = bool_type, .place = {128, false}},
         BIT},
        {"safe value too wide", {.kind = SS_NODE_ROUTE, .type = bool_type, .value = 2}, BIT},
        {"validity of no route", {.kind = SS_NODE_VALIDITY, .type = bool_type}, BIT},
        {"validity of nothing", {.kind = SS_NODE_VALIDITY, .type = bool_type}, SS_NONE},
        {"validity as a number", {.kind = SS_NODE_VALIDITY, .type = u8_type}, ROUTE},
        {"no such group", {.kind = SS_NODE_ACKNOWLEDGE, .type = bool_type, .group = 4}, BIT},
    };
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        some_sources();
        cr_assert(ss_model_is_valid(&rig.model));
        rig_add(&rig, cases[i].node, cases[i].source, SS_NONE);
        cr_assert_not(ss_model_is_valid(&rig.model), "%s", cases[i].fault);
    }
}

Test(model, refuses_each_index_out_of_range) {
    uint32_t *const fields[] = {&rig.connections[1].group,      &rig.groups[1].first_stopped,
                                &rig.groups[1].stopped_count,   &rig.stopped_groups[1],
                                &rig.nodes[ROUTE].first_source, &rig.nodes[ROUTE].source_count};
    for (size_t i = 0; i < sizeof fields / sizeof *fields; i++) {
        some_sources();
        *fields[i] = RIG_GROUPS + 1;
        cr_assert_not(ss_model_is_valid(&rig.model), "field %zu", i);
    }
}

/* Each array is just as long as its count, so that a sanitizer sees a read past it. */
Test(model, the_smallest_of_everything_is_valid_and_one_more_is_not) {
    ss_model_connection connections[] = {{.receive_octets = 1}};
    ss_node nodes[] = {{.kind = SS_NODE_INPUT, .type = bool_type},
                       {.kind = SS_NODE_AND, .type = bool_type, .source_count = 1}};
    uint32_t sources[] = {0};
    ss_group groups[] = {{.first_stopped = 1}};
    uint32_t stopped_groups[] = {0};
    ss_model model = {connections, 1, nodes, 2, sources, 1, groups, 1, stopped_groups, 1};
    cr_assert(ss_model_is_valid(&model));
    cr_assert_lt(ss_router_size(&model), 1024);
    uint32_t *const fields[] = {&connections[0].group,    &nodes[0].connection,
                                &nodes[0].type.bits,      &groups[0].first_stopped,
                                &groups[0].stopped_count, &stopped_groups[0]};
    for (size_t i = 0; i < sizeof fields / sizeof *fields; i++) {
        ++*fields[i];
        cr_assert_not(ss_model_is_valid(&model), "field %zu", i);
        --*fields[i];
    }
}

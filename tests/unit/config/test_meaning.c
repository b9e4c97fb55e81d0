#include <criterion/criterion.h>
#include <string.h>

#include "documents.h"
#include "gateway/config/keys.h"

static bool same_graph(const ss_model *first, const ss_model *second) {
    return first->node_count == second->node_count && first->source_count == second->source_count &&
           memcmp((const char *)first->nodes, (const char *)second->nodes,
                  first->node_count * sizeof(ss_node)) == 0 &&
           memcmp(first->sources, second->sources, first->source_count * sizeof(uint32_t)) == 0;
}

/* Users have written these down: a change here breaks a promise. */
Test(meaning, checksums_are_pinned) {
    config *loaded = config_load_text("{\"format\": 1}", 13);
    cr_expect_str_eq(loaded->plan->checksum, "3f0a99256beeb89a"); /* sha256sum of {"format":1} */
    config_free(loaded);
    loaded = load_valid_example("press-cell", "");
    cr_expect_str_eq(loaded->plan->checksum, "971ca2f70be79bb5");
    config_free(loaded);
    loaded = load_valid_example("logic", "");
    cr_expect_str_eq(loaded->plan->checksum, "0c1a57983df2bdb7");
    config_free(loaded);
}

Test(meaning, spelling_changes_neither_checksum_nor_plan) {
    static const char *const rewordings[] = {
        "note='x'; ports/note='x'; routes/0/note='x'; $schema='x'",
        "connections/guard>g; connections/g>guard; logic/door>d; logic/d>door",
        "routes/0=; routes/3={'to':'valve.open','from':'logic.release'}",
        "connections/guard/cob_id_1=257; connections/guard/sct_ms=1e2; format='0X01'",
        "connections/plc/send/signals/speed/safe_value='0xffff'",
        "connections/guard/obey_gfc=true; routes/0/hold=true; routes/0/restart='manual'",
        "connections/guard/receive/signals/shut/type='bool'; connections/guard/link={}; groups={}",
        "connections/guard/send={'octets':0}; connections/plc/application_parameters=''",
        "connections/valve/send/signals/open/safe_value=false",
        "logic/release/inputs=['plc.enable','logic.slow','logic.settled']",
        "logic/slow/low=0; logic/speed/offset=-0.0; logic/speed/type='u16'",
    };
    config *original = load_valid_example("logic", "");
    for (size_t i = 0; i < SS_COUNT(rewordings); i++) {
        config *loaded = load_valid_example("logic", rewordings[i]);
        cr_expect(strcmp(loaded->plan->checksum, original->plan->checksum) == 0 &&
                      same_graph(&loaded->plan->model, &original->plan->model),
                  "%s", rewordings[i]);
        config_free(loaded);
    }
    json_t *const normal_forms[] = {original->canonical, original->effective};
    for (size_t i = 0; i < SS_COUNT(normal_forms); i++) {
        config *again = config_load_json(normal_forms[i]);
        cr_assert_not_null(again->plan, "%s", problems_text(again));
        cr_expect_str_eq(again->plan->checksum, original->plan->checksum);
        config_free(again);
    }
    config_free(original);
}

Test(meaning, every_change_of_meaning_changes_the_checksum) {
    static const char *const changes[] = {
        "",
        "name='other'",
        "max_delay_ms=51",
        "ports/line/peer='127.0.0.1:1'",
        "connections/guard/obey_gfc=false",
        "connections/guard/peer_fail_safe='latch'",
        "connections/guard/receive/signals/speed/byte_order=",
        "connections/plc/application_parameters='00'",
        "connections/plc/application_parameters='0000'",
        "connections/valve/send/signals/open/safe_value=true",
        "logic/door/inputs=['guard.open','guard.shut']",
        "logic/speed/factor=0.10000000000000002",
        "logic/slow/low=1",
        "routes/0/hold=false",
        "routes/1/max_reaction_ms=750",
        "groups={'a':{'connections':['plc']}}",
        "acknowledge/max_ms=",
    };
    json_t *seen = json_object();
    for (size_t i = 0; i < SS_COUNT(changes); i++) {
        config *loaded = load_valid_example("logic", changes[i]);
        cr_expect_null(json_object_get(seen, loaded->plan->checksum), "%s", changes[i]);
        json_object_set_new(seen, loaded->plan->checksum, json_true());
        config_free(loaded);
    }
    json_decref(seen);
}

static const ss_node *node_named(const plan *compiled, ss_node_kind kind, const char *name) {
    uint32_t index = plan_find_node(compiled, kind, name);
    cr_assert_neq(index, SS_NONE, "%s", name);
    return &compiled->model.nodes[index];
}

static const char *source_name(const plan *compiled, const ss_node *node, uint32_t which) {
    return compiled->node_names[ss_node_source(&compiled->model, node, which)];
}

Test(meaning, the_plan_holds_what_was_written) {
    config *loaded = load_valid_example(
        "logic", "groups={'z':{'connections':['valve']}, 'cell':{'connections':['plc','guard'],"
                 "'stops':['z'], 'acknowledge':{'signal':'plc.enable'}}};"
                 "connections/plc/peer_fail_safe='latch'; routes/0/hold=false");
    const plan *compiled = loaded->plan;
    cr_expect_eq(compiled->max_delay_us, 50000);
    const ss_model_connection *plc = &compiled->model.connections[1];
    cr_expect(plc->runs_on_fault && plc->peer_safe_is_fault && !plc->owns_restart &&
              plc->group == 0 && plc->receive_octets == 2 && plc->send_octets == 4);
    const ss_model_connection *valve = &compiled->model.connections[2];
    cr_expect(!valve->runs_on_fault && valve->owns_restart && valve->group == 1);
    cr_expect(compiled->model.groups[0].stopped_count == 1 &&
              compiled->model.stopped_groups[0] == 1);

    const ss_node *node = node_named(compiled, SS_NODE_INPUT, "guard.speed");
    cr_expect(node->place.bit == 8 && node->place.big_endian && node->type.bits == 16);
    node = node_named(compiled, SS_NODE_TWO_CHANNEL, "logic.door");
    cr_expect(node->antivalent && node->time_us == 200000);
    cr_expect_str_eq(source_name(compiled, node, 0), "guard.shut");
    node = node_named(compiled, SS_NODE_SCALE, "logic.speed");
    cr_expect(node->factor == 0.1 && node->offset == 0 && node->type.bits == 16);
    node = node_named(compiled, SS_NODE_LIMIT, "logic.slow");
    cr_expect(node->low == 0 && node->high == 250);
    node = node_named(compiled, SS_NODE_ROUTE, "plc.speed");
    cr_expect(node->automatic && node->holds && node->value == 0xFFFF && node->connection == 1);
    node = node_named(compiled, SS_NODE_ROUTE, "valve.open");
    cr_expect(!node->automatic && !node->holds);
    cr_expect_str_eq(source_name(compiled, node, 0), "logic.release");
    node = node_named(compiled, SS_NODE_VALIDITY, "plc.speed_valid");
    cr_expect_str_eq(source_name(compiled, node, 0), "plc.speed");
    node = node_named(compiled, SS_NODE_ACKNOWLEDGE, "acknowledge.");
    cr_expect(node->group == SS_NONE && node->time_us == 200000 && node->max_time_us == 2000000);
    cr_expect_eq(node_named(compiled, SS_NODE_ACKNOWLEDGE, "acknowledge.cell")->group, 0);
    config_free(loaded);
}

Test(meaning, values_reach_the_ends_of_their_types) {
    static const struct {
        const char *written;
        ss_value value;
    } rows[] = {
        {"'u64', 'value':'18446744073709551615'", UINT64_MAX},
        {"'i64', 'value':'-0x8000000000000000'", UINT64_C(1) << 63},
        {"'i64', 'value':9007199254740993", (UINT64_C(1) << 53) + 1},
        {"'i12', 'value':-2048", 0x800},
        {"'i12', 'value':-1.0", 0xFFF},
        {"'u1', 'value':1", 1},
        {"'f32', 'value':1.5", 0x3FC00000},
        {"'f64', 'value':-2", UINT64_C(0xC000000000000000)},
    };
    for (size_t i = 0; i < SS_COUNT(rows); i++) {
        char edit[128];
        snprintf(edit, sizeof edit, "logic/T\u00FCr 1={'function':'constant', 'type':%s}",
                 rows[i].written);
        config *loaded = load_valid_example("logic", edit);
        config *again = config_load_json(loaded->canonical);
        cr_expect_eq(node_named(again->plan, SS_NODE_CONSTANT, "logic.T\u00FCr 1")->value,
                     rows[i].value, "%s", rows[i].written);
        config_free(again);
        config_free(loaded);
    }
}

static void expect_no_common_key(const ss_parameter_table *table, const config_keys *common) {
    for (size_t i = 0; i < table->count * common->count; i++) {
        const char *name = table->entries[i % table->count].name;
        if (strcmp(name, common->entries[i / table->count].parameter.name) == 0) {
            cr_expect_fail("the parameter %s hides a key of every %s", name, common->name);
        }
    }
}

Test(meaning, no_parameter_has_the_name_of_a_common_key) {
    for (const ss_protocol *const *protocol = ss_protocols; *protocol != NULL; protocol++) {
        expect_no_common_key(&(*protocol)->parameters, &config_connection_keys);
    }
    for (const carrier *const *each = carriers; *each != NULL; each++) {
        expect_no_common_key(&(*each)->port_parameters, &config_port_keys);
    }
}

static void expect_difference(const char *edits, const char *expected_text) {
    config *old = load_valid_example("press-cell", "");
    config *fresh = load_valid_example("press-cell", edits);
    json_t *difference = config_difference_json(old, fresh);
    json_t *expected = parse_json(expected_text);
    json_object_set_new(expected, "old_checksum", json_string(old->plan->checksum));
    json_object_set_new(expected, "new_checksum", json_string(fresh->plan->checksum));
    if (!json_equal(difference, expected)) {
        cr_expect_fail("%s\n%s", edits, json_dumps(difference, 0));
    }
    json_decref(expected);
    json_decref(difference);
    config_free(fresh);
    config_free(old);
}

Test(meaning, the_difference_names_changes_and_interruptions) {
    expect_difference("note='x'",
                      "{'same':true, 'changes':[], 'interrupted':[], 'started':[], 'stopped':[]}");
    expect_difference(
        "connections/guard/sct_ms=80; routes/1/hold=false",
        "{'same':false, 'interrupted':['guard'], 'started':[], 'stopped':[], 'changes':["
        "{'change':'changed', 'place':'connections.guard.sct_ms', 'old':100, 'new':80},"
        "{'change':'changed', 'place':'routes.plc.speed.hold', 'old':true, 'new':false}]}");
    expect_difference("ports/can/bitrate=125000",
                      "{'same':false, 'interrupted':['guard','valve'], 'started':[], 'stopped':[],"
                      "'changes':[{'change':'changed', 'place':'ports.can.bitrate', 'old':250000,"
                      "'new':125000}]}");
}

Test(meaning, the_difference_lists_what_comes_and_goes) {
    config *whole = load_valid_example("press-cell", "");
    config *part = load_valid_example("press-cell", "connections/valve=; routes/2=");
    json_t *difference = config_difference_json(whole, part);
    const char *words[4] = {0};
    cr_assert_eq(json_unpack(difference, "{s[{ss ss}{ss}!] s[s!]}", "changes", "change", &words[0],
                             "place", &words[1], "place", &words[2], "stopped", &words[3]),
                 0);
    cr_expect_str_eq(words[0], "removed");
    cr_expect_str_eq(words[1], "connections.valve");
    cr_expect_str_eq(words[2], "routes.valve.open");
    cr_expect_str_eq(words[3], "valve");
    json_decref(difference);
    difference = config_difference_json(NULL, part);
    cr_expect_eq(json_array_size(json_object_get(difference, "started")), 2);
    cr_expect(json_is_null(json_object_get(difference, "old_checksum")));
    json_decref(difference);
    config_free(part);
    config_free(whole);
}

static void expect_domains(const char *edits, uint32_t stopped_by_first,
                           uint32_t stopped_by_second) {
    config *loaded = load_valid_example("fsoe-to-mechatrolink", edits);
    const plan *compiled = loaded->plan;
    const ss_model *model = &compiled->model;
    cr_assert_eq(model->group_count, 2);
    cr_expect_str_eq(compiled->group_names[1], "mechatrolink-safety.domain-1");
    cr_expect_eq(model->connections[plan_find_connection(compiled, "conveyor")].group, 1);
    cr_expect_eq(model->connections[plan_find_connection(compiled, "plc")].group, SS_NONE);
    cr_expect(model->groups[0].disconnects && model->groups[0].stopped_count == stopped_by_first &&
                  model->groups[1].stopped_count == stopped_by_second,
              "%s", edits);
    config_free(loaded);
}

Test(meaning, a_domain_stops_another_if_either_mask_says_so) {
    expect_domains("", 1, 0);
    expect_domains("connections/gantry_x/stop_safety_loop_oth=3;"
                   "connections/gantry_y/stop_safety_loop_oth=3",
                   1, 1);
}

/* The descriptors and key tables as JSON. The schema and the reference page are made from it. */
#include "gateway/carriers/port_causes.h"
#include "gateway/config/keys.h"
#include "gateway/config/values.h"
#include "gateway/engine/causes.h"
#include "gateway/support/json_build.h"

static const char *const parameter_types[] = {
    [SS_PARAMETER_NUMBER] = "number",  [SS_PARAMETER_FLAG] = "flag",
    [SS_PARAMETER_CHOICE] = "choice",  [SS_PARAMETER_TEXT] = "text",
    [SS_PARAMETER_OCTETS] = "octets",  [SS_PARAMETER_NUMBERS] = "numbers",
    [SS_PARAMETER_RECORDS] = "records"};

static const char *const key_types[] = {[CONFIG_KEY_REAL] = "real",
                                        [CONFIG_KEY_VALUE] = "value",
                                        [CONFIG_KEY_SIGNAL_TYPE] = "signal_type",
                                        [CONFIG_KEY_NAME] = "name",
                                        [CONFIG_KEY_NAMES] = "names",
                                        [CONFIG_KEY_OBJECT] = "object",
                                        [CONFIG_KEY_MAP] = "map",
                                        [CONFIG_KEY_LIST] = "list"};

static const char *const event_kinds[] = {
    [SS_EVENT_NOTICE] = "notice", [SS_EVENT_WARNING] = "warning", [SS_EVENT_FAULT] = "fault"};

static json_t *strings_json(const char *const *texts, size_t most) {
    json_t *list = json_array();
    for (size_t i = 0; i < most && texts[i] != NULL; i++) {
        build_entry(&list, json_string(texts[i]));
    }
    return list;
}

static json_t *common_json(const ss_parameter *parameter, const char *type) {
    return json_pack("{ss ss? ss? ss sb ss*}", "name", parameter->name, "label", parameter->label,
                     "help", parameter->help, "type", type, "required", parameter->required, "unit",
                     parameter->unit);
}

static void add_default(json_t **entry, const ss_parameter *parameter) {
    uint32_t fallback = parameter->fallback;
    if (parameter->type == SS_PARAMETER_FLAG) {
        build_member(entry, "default", json_boolean(fallback));
    } else if (parameter->type == SS_PARAMETER_CHOICE) {
        build_member(entry, "default", json_string(parameter->choices[fallback]));
    } else if (parameter->type == SS_PARAMETER_NUMBER && fallback >= parameter->minimum &&
               fallback <= parameter->maximum) {
        build_member(entry, "default", json_integer(fallback));
    }
}

static json_t *role_names_json(const ss_parameter *parameter, const ss_protocol *protocol) {
    json_t *names = json_array();
    for (uint32_t role = 0; role < protocol->role_count; role++) {
        if (ss_parameter_applies(parameter, role)) {
            build_entry(&names, json_string(protocol->roles[role].name));
        }
    }
    return names;
}

/* NOLINTBEGIN(misc-no-recursion): as deep as the constant tables nest. */
static json_t *parameters_json(const ss_parameter_table *table, const ss_protocol *protocol);

/* `protocol` is NULL for a parameter that knows no roles. */
static json_t *parameter_json(const ss_parameter *parameter, const ss_protocol *protocol) {
    json_t *entry = common_json(parameter, parameter_types[parameter->type]);
    if (parameter->type == SS_PARAMETER_CHOICE) {
        build_member(&entry, "choices", strings_json(parameter->choices, SIZE_MAX));
    } else if (parameter->type != SS_PARAMETER_FLAG) {
        build_member(&entry, "minimum", json_integer(parameter->minimum));
        build_member(&entry, "maximum", json_integer(parameter->maximum));
    }
    if (!parameter->required) {
        add_default(&entry, parameter);
    }
    if (parameter->hexadecimal) {
        build_member(&entry, "hexadecimal", json_true());
    }
    if (protocol != NULL && parameter->roles != 0) {
        build_member(&entry, "roles", role_names_json(parameter, protocol));
    }
    if (parameter->type == SS_PARAMETER_RECORDS) {
        build_member(&entry, "record", parameters_json(parameter->record, protocol));
    }
    return entry;
}

static json_t *parameters_json(const ss_parameter_table *table, const ss_protocol *protocol) {
    json_t *list = json_array();
    for (size_t i = 0; i < table->count; i++) {
        build_entry(&list, parameter_json(&table->entries[i], protocol));
    }
    return list;
}
/* NOLINTEND(misc-no-recursion) */

static json_t *key_json(const config_key *key) {
    if (key->kind == CONFIG_KEY_PARAMETER) {
        return parameter_json(&key->parameter, NULL);
    }
    json_t *entry = common_json(&key->parameter, key_types[key->kind]);
    if (key->kind == CONFIG_KEY_REAL) {
        build_member(&entry, "default", json_integer(key->parameter.fallback));
    } else if (key->kind == CONFIG_KEY_NAMES) {
        build_member(&entry, "minimum", json_integer(key->parameter.minimum));
    }
    if (key->refers_to != NULL) {
        bool names = key->kind == CONFIG_KEY_NAME || key->kind == CONFIG_KEY_NAMES;
        build_member(&entry, names ? "refers_to" : "keys", json_string(key->refers_to));
    }
    return entry;
}

static json_t *keys_json(const config_keys *keys) {
    json_t *list = json_array();
    for (size_t i = 0; i < keys->count; i++) {
        build_entry(&list, key_json(&keys->entries[i]));
    }
    return list;
}

static json_t *causes_json(const ss_cause *causes, size_t count) {
    json_t *list = json_array();
    for (size_t i = 0; i < count; i++) {
        build_entry(&list, json_pack("{ss ss ss ss?}", "name", causes[i].name, "kind",
                                     event_kinds[causes[i].kind], "text", causes[i].text, "remedy",
                                     causes[i].remedy));
    }
    return list;
}

static json_t *range_json(ss_octet_range range) {
    return json_pack("{sI sI}", "minimum", (json_int_t)range.minimum, "maximum",
                     (json_int_t)range.maximum);
}

static json_t *indicator_json(const ss_indicator *indicator) {
    json_t *pattern = json_array();
    for (size_t i = 0; i < indicator->pattern_count; i++) {
        build_entry(&pattern, json_integer(indicator->pattern_ms[i]));
    }
    return json_pack("{ss so}", "name", indicator->name, "pattern_ms", pattern);
}

static json_t *protocol_json(const ss_protocol *protocol) {
    json_t *fitting = json_array();
    for (const carrier *const *each = carriers; *each != NULL; each++) {
        if (((*each)->medium & protocol->media) != 0) {
            build_entry(&fitting, json_string((*each)->name));
        }
    }
    json_t *roles = json_array();
    for (size_t i = 0; i < protocol->role_count; i++) {
        const ss_role *role = &protocol->roles[i];
        build_entry(&roles,
                    json_pack("{ss ss? sb so so}", "name", role->name, "help", role->help,
                              "owns_restart", role->owns_restart, "send", range_json(role->send),
                              "receive", range_json(role->receive)));
    }
    json_t *indicators = json_array();
    for (size_t i = 0; i < protocol->indicator_count; i++) {
        build_entry(&indicators, indicator_json(&protocol->indicators[i]));
    }
    return json_pack("{ss ss ss ss sb so so so so so so}", "name", protocol->name, "label",
                     protocol->label, "standard", protocol->standard, "maturity",
                     protocol->maturity, "redundant", protocol->redundant, "carriers", fitting,
                     "roles", roles, "parameters", parameters_json(&protocol->parameters, protocol),
                     "causes", causes_json(protocol->causes, protocol->cause_count), "phases",
                     strings_json(protocol->phases, protocol->phase_count), "indicators",
                     indicators);
}

static json_t *carrier_json(const carrier *described) {
    return json_pack("{ss ss ss sI so so so}", "name", described->name, "label", described->label,
                     "help", described->help, "max_frame_octets",
                     (json_int_t)described->max_frame_octets, "parameters",
                     parameters_json(&described->port_parameters, NULL), "link_parameters",
                     parameters_json(&described->link_parameters, NULL), "causes",
                     causes_json(described->causes, described->cause_count));
}

static json_t *function_json(const config_function *function) {
    return json_pack("{ss ss ss sI sI so}", "name", function->name, "label", function->label,
                     "help", function->help, "min_inputs", (json_int_t)function->min_inputs,
                     "max_inputs", (json_int_t)function->max_inputs, "parameters",
                     keys_json(&function->keys));
}

json_t *config_catalogue_json(void) {
    json_t *keys = json_object();
    for (const config_keys *const *table = config_all_keys; *table != NULL; table++) {
        build_member(&keys, (*table)->name, keys_json(*table));
    }
    json_t *protocols = json_array();
    for (const ss_protocol *const *protocol = ss_protocols; *protocol != NULL; protocol++) {
        build_entry(&protocols, protocol_json(*protocol));
    }
    json_t *all_carriers = json_array();
    for (const carrier *const *each = carriers; *each != NULL; each++) {
        build_entry(&all_carriers, carrier_json(*each));
    }
    json_t *functions = json_array();
    for (size_t i = 0; i < CONFIG_FUNCTION_COUNT; i++) {
        build_entry(&functions, function_json(&config_functions[i]));
    }
    return json_pack(
        "{si si so so so so so so so}", "format", CONFIG_FORMAT, "name_max_octets",
        PLAN_NAME_SIZE - 1, "keys", keys, "protocols", protocols, "carriers", all_carriers,
        "port_causes", causes_json(port_causes, PORT_CAUSE_COUNT), "gateway_causes",
        causes_json(engine_causes, ENGINE_CAUSE_COUNT), "signal_types",
        strings_json(config_usual_types.items, config_usual_types.count), "functions", functions);
}

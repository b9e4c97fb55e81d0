/* The JSON Schema, made from the catalogue. It states what one key allows; what depends on several,
 * such as overlaps and references, only the compiler can judge. */
#include <string.h>

#include "gateway/config/config.h"
#include "gateway/config/keys.h"
#include "gateway/config/values.h"
#include "gateway/support/json_build.h"
#include "gateway/support/json_member.h"

#define WHOLE_NUMBER_PATTERN "^-?([0-9]+|0[xX][0-9A-Fa-f]+)$"
#define OCTETS_PATTERN "^([ \\t]*[0-9A-Fa-f]{2})*[ \\t]*$"
#define TYPE_PATTERN "^(bool|octets|f32|f64|u1|[ui]([2-9]|[1-5][0-9]|6[0-4]))$"
#define NAME_PATTERN "^[^.\\u0000-\\u001F\\u007F-\\u009F]+$"

static bool has_role(const json_t *parameter, const char *role) {
    const json_t *roles = json_object_get(parameter, "roles");
    bool found = roles == NULL || role == NULL;
    for (size_t i = 0; !found && i < json_array_size(roles); i++) {
        found = strcmp(json_string_value(json_array_get(roles, i)), role) == 0;
    }
    return found;
}

static json_t *reference(const char *definition) {
    return json_pack("{ss+}", "$ref", "#/$defs/", definition);
}

static json_t *whole_number(json_t *minimum, json_t *maximum) {
    return json_pack("{s[ss] sO* sO* ss}", "type", "integer", "string", "minimum", minimum,
                     "maximum", maximum, "pattern", WHOLE_NUMBER_PATTERN);
}

static json_t *names_of(const json_t *entries) {
    json_t *names = json_array();
    for (size_t i = 0; i < json_array_size(entries); i++) {
        build_entry(&names, json_string(member_text(json_array_get(entries, i), "name")));
    }
    return names;
}

static json_t *map_schema(const char *definition) {
    return json_pack("{ss s{s{s[{ss}o]}} so s{si ss}}", "type", "object", "properties",
                     CONFIG_NOTE_KEY, "anyOf", "type", "string", reference(definition),
                     "additionalProperties", reference(definition), "propertyNames", "maxLength",
                     PLAN_NAME_SIZE - 1, "pattern", NAME_PATTERN);
}

/* The one table of safe data serves both directions, which differ in their signals. */
static json_t *container_schema(const json_t *parameter) {
    const char *type = member_text(parameter, "type");
    const char *keys = member_text(parameter, "keys");
    if (strcmp(keys, "link") == 0 || strcmp(keys, "signal") == 0) {
        return json_pack("{ss}", "type", "object");
    }
    if (strcmp(keys, "data") == 0) {
        return json_pack("{s[o] s{so}}", "allOf", reference(keys), "properties", "signals",
                         map_schema(strcmp(member_text(parameter, "name"), "send") == 0
                                        ? config_send_signal_keys.name
                                        : config_receive_signal_keys.name));
    }
    if (strcmp(type, "list") == 0) {
        return json_pack("{ss so}", "type", "array", "items", reference(keys));
    }
    return strcmp(type, "map") == 0 ? map_schema(keys) : reference(keys);
}

/* NOLINTBEGIN(misc-no-recursion): as deep as the constant tables nest. */
static json_t *object_schema(const json_t *parameters, const char *role);

static json_t *value_schema(const json_t *parameter, const char *role) {
    const char *type = member_text(parameter, "type");
    json_t *minimum = json_object_get(parameter, "minimum");
    json_t *maximum = json_object_get(parameter, "maximum");
    if (json_object_get(parameter, "keys") != NULL) {
        return container_schema(parameter);
    }
    if (strcmp(type, "number") == 0) {
        return whole_number(minimum, maximum);
    }
    if (strcmp(type, "flag") == 0) {
        return json_pack("{ss}", "type", "boolean");
    }
    if (strcmp(type, "choice") == 0) {
        return json_pack("{sO}", "enum", json_object_get(parameter, "choices"));
    }
    if (strcmp(type, "octets") == 0 || strcmp(type, "signal_type") == 0) {
        return json_pack("{ss ss}", "type", "string", "pattern",
                         strcmp(type, "octets") == 0 ? OCTETS_PATTERN : TYPE_PATTERN);
    }
    if (strcmp(type, "numbers") == 0 || strcmp(type, "records") == 0) {
        const json_t *record = json_object_get(parameter, "record");
        return json_pack("{ss sO so}", "type", "array", "maxItems", maximum, "items",
                         record != NULL ? object_schema(record, role) : whole_number(NULL, NULL));
    }
    if (strcmp(type, "names") == 0) {
        return json_pack("{ss sO sb s{ss}}", "type", "array", "minItems", minimum, "uniqueItems",
                         true, "items", "type", "string");
    }
    if (strcmp(type, "real") == 0 || strcmp(type, "value") == 0) {
        return json_pack("{s[sss*] ss}", "type", "number", "string",
                         strcmp(type, "value") == 0 ? "boolean" : NULL, "pattern",
                         WHOLE_NUMBER_PATTERN);
    }
    return json_pack("{ss sO*}", "type", "string", "maxLength", maximum);
}

static json_t *property_schema(const json_t *parameter, const char *role) {
    json_t *schema = value_schema(parameter, role);
    build_member(&schema, "title", json_string(member_text(parameter, "label")));
    build_member(&schema, "description", json_string(member_text(parameter, "help")));
    json_t *fallback = json_object_get(parameter, "default");
    if (fallback != NULL) {
        build_member(&schema, "default", json_incref(fallback));
    }
    return schema;
}

static json_t *object_schema(const json_t *parameters, const char *role) {
    json_t *properties = json_pack("{s{ss}}", CONFIG_NOTE_KEY, "type", "string");
    json_t *required = json_array();
    for (size_t i = 0; i < json_array_size(parameters); i++) {
        const json_t *parameter = json_array_get(parameters, i);
        if (!has_role(parameter, role)) {
            continue;
        }
        build_member(&properties, member_text(parameter, "name"), property_schema(parameter, role));
        if (json_is_true(json_object_get(parameter, "required"))) {
            build_entry(&required, json_string(member_text(parameter, "name")));
        }
    }
    return json_pack("{ss so so sb}", "type", "object", "properties", properties, "required",
                     required, "additionalProperties", false);
}
/* NOLINTEND(misc-no-recursion) */

static json_t *if_key_is(const char *key, const char *value, json_t *then) {
    return json_pack("{s{s{s{ss}} s[s]} so}", "if", "properties", key, "const", value, "required",
                     key, "then", then);
}

/* The parameters of one protocol's role, carrier or function, beside the common keys. */
static json_t *closed_variant(const json_t *common, const json_t *variant, const char *role) {
    json_t *schema = object_schema(json_object_get(variant, "parameters"), role);
    for (size_t i = 0; schema != NULL && i < json_array_size(common); i++) {
        if (json_object_set(json_object_get(schema, "properties"),
                            member_text(json_array_get(common, i), "name"), json_true()) != 0) {
            json_decref(schema);
            schema = NULL;
        }
    }
    return schema;
}

static json_t *variant_schema(const json_t *common, const json_t *variant) {
    const json_t *roles = json_object_get(variant, "roles");
    if (roles == NULL) {
        return closed_variant(common, variant, NULL);
    }
    json_t *cases = json_array();
    for (size_t i = 0; i < json_array_size(roles); i++) {
        const char *role = member_text(json_array_get(roles, i), "name");
        build_entry(&cases, if_key_is("role", role, closed_variant(common, variant, role)));
    }
    return json_pack("{s{s{so}} so}", "properties", "role", "enum", names_of(roles), "allOf",
                     cases);
}

/* An object in which `selector` names one of the variants, which brings further keys. */
static json_t *selecting_schema(const json_t *common, const char *selector,
                                const json_t *variants) {
    json_t *cases = json_pack("[{s{s{so}}}]", "properties", selector, "enum", names_of(variants));
    for (size_t i = 0; i < json_array_size(variants); i++) {
        const json_t *variant = json_array_get(variants, i);
        build_entry(&cases, if_key_is(selector, member_text(variant, "name"),
                                      variant_schema(common, variant)));
    }
    json_t *schema = object_schema(common, NULL);
    json_object_del(schema, "additionalProperties");
    build_member(&schema, "allOf", cases);
    return schema;
}

static json_t *definition(const json_t *catalogue, const config_keys *keys) {
    const json_t *common = json_object_get(json_object_get(catalogue, "keys"), keys->name);
    if (keys == &config_port_keys) {
        return selecting_schema(common, "carrier", json_object_get(catalogue, "carriers"));
    }
    if (keys == &config_connection_keys) {
        return selecting_schema(common, "protocol", json_object_get(catalogue, "protocols"));
    }
    if (keys == &config_logic_keys) {
        return selecting_schema(common, "function", json_object_get(catalogue, "functions"));
    }
    return object_schema(common, NULL);
}

json_t *config_schema_json(void) {
    json_t *catalogue = config_catalogue_json();
    if (catalogue == NULL) {
        return NULL;
    }
    json_t *definitions = json_object();
    for (const config_keys *const *keys = config_all_keys; *keys != NULL; keys++) {
        if (*keys != &config_top_keys) {
            build_member(&definitions, (*keys)->name, definition(catalogue, *keys));
        }
    }
    json_t *schema = definition(catalogue, &config_top_keys);
    json_decref(catalogue);
    build_member(&schema, "patternProperties",
                 json_pack("{s{ss}}", "^\\$schema$", "type", "string"));
    build_member(&schema, "$defs", definitions);
    build_member(&schema, "$schema", json_string("https://json-schema.org/draft/2020-12/schema"));
    build_member(&schema, "title",
                 json_sprintf("Safespan configuration, format %d", CONFIG_FORMAT));
    return schema;
}

/* docs/reference.md: the catalogue as Markdown tables. */
#include <string.h>

#include "gateway/config/config.h"
#include "gateway/config/keys.h"
#include "gateway/support/json_member.h"

/* Text for a table's cell. The values in a cause's text become N and 0xN. */
static void print_cell(const char *text, FILE *stream) {
    for (; *text != '\0'; text++) {
        if (text[0] == '{' && (text[1] == '0' || text[1] == '1') && strchr(text, '}') != NULL) {
            fputs(text[2] == ':' ? "0xN" : "N", stream);
            text = strchr(text, '}');
        } else {
            fprintf(stream, "%s%c", strchr("|<*", *text) != NULL ? "\\" : "", *text);
        }
    }
}

static void print_words(const json_t *words, FILE *stream) {
    for (size_t i = 0; i < json_array_size(words); i++) {
        fprintf(stream, "%s`%s`", i > 0 ? ", " : "", json_string_value(json_array_get(words, i)));
    }
}

static void print_number(const json_t *parameter, const char *key, FILE *stream) {
    bool hexadecimal = json_object_get(parameter, "hexadecimal") != NULL &&
                       strcmp(member_text(parameter, "type"), "number") == 0;
    fprintf(stream, hexadecimal ? "0x%llX" : "%lld", member_integer(parameter, key));
}

static void print_values(const json_t *parameter, FILE *stream) {
    static const struct {
        const char *type;
        const char *words;
    } wording[] = {{"flag", "`true`, `false`"},
                   {"text", " octets of text"},
                   {"octets", " octets, in hex"},
                   {"numbers", " numbers"},
                   {"records", " objects"},
                   {"real", "a number"},
                   {"value", "a value of the type"},
                   {"signal_type", "a type"},
                   {"name", "a name"},
                   {"names", "a list of names"},
                   {"object", "an object"},
                   {"map", "objects by name"},
                   {"list", "a list of objects"}};
    const char *type = member_text(parameter, "type");
    print_words(json_object_get(parameter, "choices"), stream);
    if (json_object_get(parameter, "maximum") != NULL) {
        if (member_integer(parameter, "minimum") != member_integer(parameter, "maximum")) {
            print_number(parameter, "minimum", stream);
            fputs(" to ", stream);
        }
        print_number(parameter, "maximum", stream);
    }
    if (strcmp(type, "number") == 0 && json_object_get(parameter, "unit") != NULL) {
        fprintf(stream, " %s", member_text(parameter, "unit"));
    }
    for (size_t i = 0; i < SS_COUNT(wording); i++) {
        fputs(strcmp(wording[i].type, type) == 0 ? wording[i].words : "", stream);
    }
}

static void print_default(const json_t *parameter, FILE *stream) {
    const json_t *fallback = json_object_get(parameter, "default");
    if (json_is_true(json_object_get(parameter, "required"))) {
        fputs("required", stream);
    } else if (json_is_integer(fallback)) {
        print_number(parameter, "default", stream);
    } else if (json_is_boolean(fallback)) {
        fputs(json_is_true(fallback) ? "`true`" : "`false`", stream);
    } else if (fallback != NULL) {
        fprintf(stream, "`%s`", json_string_value(fallback));
    }
}

/* NOLINTNEXTLINE(misc-no-recursion): as deep as the constant tables nest. */
static void print_parameter_rows(const json_t *parameters, const char *list, FILE *stream) {
    for (size_t i = 0; i < json_array_size(parameters); i++) {
        const json_t *parameter = json_array_get(parameters, i);
        const json_t *roles = json_object_get(parameter, "roles");
        fprintf(stream, "| `%s%s%s` | ", list, *list != '\0' ? "[]." : "",
                member_text(parameter, "name"));
        print_values(parameter, stream);
        fputs(" | ", stream);
        print_default(parameter, stream);
        fputs(roles != NULL ? " | Only " : " | ", stream);
        print_words(roles, stream);
        fputs(roles != NULL ? ". " : "", stream);
        print_cell(member_text(parameter, "help"), stream);
        fputs(" |\n", stream);
        print_parameter_rows(json_object_get(parameter, "record"), member_text(parameter, "name"),
                             stream);
    }
}

static void print_parameters(const char *heading, const json_t *parameters, FILE *stream) {
    if (json_array_size(parameters) > 0) {
        fprintf(stream, "\n| %s | values | default | meaning |\n|---|---|---|---|\n", heading);
        print_parameter_rows(parameters, "", stream);
    }
}

static void print_causes(const json_t *causes, FILE *stream) {
    if (json_array_size(causes) > 0) {
        fputs("\n| cause | kind | text | what to check |\n|---|---|---|---|\n", stream);
    }
    for (size_t i = 0; i < json_array_size(causes); i++) {
        const json_t *cause = json_array_get(causes, i);
        fprintf(stream, "| `%s` | %s | ", member_text(cause, "name"), member_text(cause, "kind"));
        print_cell(member_text(cause, "text"), stream);
        fputs(" | ", stream);
        print_cell(member_text(cause, "remedy"), stream);
        fputs(" |\n", stream);
    }
}

static void print_roles(const json_t *roles, FILE *stream) {
    static const char *const directions[] = {"receive", "send"};
    fputs("\n| role | octets received | octets sent | meaning |\n|---|---|---|---|\n", stream);
    for (size_t i = 0; i < json_array_size(roles); i++) {
        const json_t *role = json_array_get(roles, i);
        fprintf(stream, "| `%s` | ", member_text(role, "name"));
        for (size_t k = 0; k < SS_COUNT(directions); k++) {
            print_values(json_object_get(role, directions[k]), stream);
            fputs(" | ", stream);
        }
        print_cell(member_text(role, "help"), stream);
        fputs(" |\n", stream);
    }
}

/* Protocols, carriers or functions. */
static void print_variants(const json_t *variants, FILE *stream) {
    for (size_t i = 0; i < json_array_size(variants); i++) {
        const json_t *variant = json_array_get(variants, i);
        fprintf(stream, "\n### `%s`: %s\n\n", member_text(variant, "name"),
                member_text(variant, "label"));
        if (json_object_get(variant, "roles") != NULL) {
            fprintf(stream, "%s. %s\n\nCarriers: ", member_text(variant, "standard"),
                    member_text(variant, "maturity"));
            print_words(json_object_get(variant, "carriers"), stream);
            fputs(".\n", stream);
            print_roles(json_object_get(variant, "roles"), stream);
        } else {
            fprintf(stream, "%s\n", member_text(variant, "help"));
        }
        print_parameters("key", json_object_get(variant, "parameters"), stream);
        print_parameters("key in `link`", json_object_get(variant, "link_parameters"), stream);
        print_causes(json_object_get(variant, "causes"), stream);
    }
}

bool config_print_reference(FILE *stream) {
    json_t *catalogue = config_catalogue_json();
    if (catalogue == NULL) {
        return false;
    }
    fputs("# Reference\n\nEvery key of a [configuration](configuration.md), and the causes that "
          "protocols and carriers report.\n`scripts/update-reference` writes this page from "
          "`safespan schema --reference`.\n\n## Common keys\n",
          stream);
    for (const config_keys *const *keys = config_all_keys; *keys != NULL; keys++) {
        fprintf(stream, "\n### %s\n", (*keys)->title);
        print_parameters("key", json_object_get(json_object_get(catalogue, "keys"), (*keys)->name),
                         stream);
    }
    fputs("\n## Protocols\n", stream);
    print_variants(json_object_get(catalogue, "protocols"), stream);
    fputs("\n## Carriers\n\nAny port can report these causes.\n", stream);
    print_causes(json_object_get(catalogue, "port_causes"), stream);
    print_variants(json_object_get(catalogue, "carriers"), stream);
    fputs("\n## Logic functions\n", stream);
    print_variants(json_object_get(catalogue, "functions"), stream);
    fputs("\n## The gateway's own causes\n\nThe [store](store.md) has a few more.\n", stream);
    print_causes(json_object_get(catalogue, "gateway_causes"), stream);
    json_decref(catalogue);
    return true;
}

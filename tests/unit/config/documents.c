#include "documents.h"

#include <criterion/criterion.h>
#include <stdlib.h>
#include <string.h>

#include "gateway/plan/check.h"

json_t *parse_json(const char *text) {
    char *copy = strdup(text);
    for (char *quote = strchr(copy, '\''); quote != NULL; quote = strchr(quote, '\'')) {
        *quote = '"';
    }
    json_error_t error;
    json_t *value = json_loads(copy, JSON_DECODE_ANY, &error);
    free(copy);
    cr_assert_not_null(value, "%s: %s", text, error.text);
    return value;
}

static void apply_edit(json_t *parent, char *edit) {
    char *value = edit + strcspn(edit, "=>");
    bool renames = *value == '>';
    *value++ = '\0';
    char *key = strsep(&edit, "/");
    for (; edit != NULL; key = strsep(&edit, "/")) {
        parent = json_is_array(parent) ? json_array_get(parent, strtoul(key, NULL, 10))
                                       : json_object_get(parent, key);
    }
    int failed = 0;
    if (json_is_array(parent)) {
        size_t index = strtoul(key, NULL, 10);
        failed = json_array_remove(parent, index);
        if (*value != '\0') {
            failed = json_array_insert_new(parent, index, parse_json(value));
        }
    } else if (renames) {
        failed = json_object_set(parent, value, json_object_get(parent, key));
        json_object_del(parent, key);
    } else {
        failed = *value == '\0' ? json_object_del(parent, key)
                                : json_object_set_new(parent, key, parse_json(value));
    }
    cr_assert_eq(failed, 0, "the edit of %s does not apply", key);
}

json_t *edited_example(const char *file, const char *edits) {
    char path[512];
    snprintf(path, sizeof path, PROJECT_DIR "/examples/%s.json", file);
    json_t *document = json_load_file(path, 0, NULL);
    char *copy = strdup(edits);
    char *rest = NULL;
    for (char *edit = strtok_r(copy, ";", &rest); edit != NULL; edit = strtok_r(NULL, ";", &rest)) {
        apply_edit(document, edit + strspn(edit, " "));
    }
    free(copy);
    return document;
}

config *load_example(const char *file, const char *edits) {
    json_t *document = edited_example(file, edits);
    config *loaded = config_load_json(document);
    json_decref(document);
    return loaded;
}

config *load_valid_example(const char *file, const char *edits) {
    config *loaded = load_example(file, edits);
    cr_assert_not_null(loaded->plan, "%s\n%s", edits, problems_text(loaded));
    const char *objection = plan_check(loaded->plan);
    cr_assert_null(objection, "%s: %s", edits, objection);
    return loaded;
}

const config_reaction *reaction_into(const config *loaded, const char *destination) {
    size_t index = 0;
    while (strcmp(loaded->reactions[index].to, destination) != 0) {
        index++;
    }
    return &loaded->reactions[index];
}

const char *problems_text(const config *loaded) {
    static char text[8192];
    memset(text, 0, sizeof text);
    FILE *stream = fmemopen(text, sizeof text - 1, "w");
    config_print_problems(loaded, "file", stream);
    fclose(stream);
    return text;
}

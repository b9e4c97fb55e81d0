/* Whatever stands in any place of a configuration, the result is an error or a sound plan. */
#include <criterion/criterion.h>

#include "documents.h"
#include "gateway/plan/check.h"

typedef struct {
    json_t *document;
    json_t *replacements;
    size_t refused;
    size_t accepted;
} experiment;

static void judge(experiment *self) {
    config *loaded = config_load_json(self->document);
    const char *objection = loaded->plan != NULL ? plan_check(loaded->plan) : NULL;
    if (objection != NULL || (loaded->plan == NULL) != (loaded->error_count > 0)) {
        cr_assert_fail("%s: %s", objection, json_dumps(self->document, 0));
    }
    self->accepted += loaded->plan != NULL;
    self->refused += loaded->plan == NULL;
    config_free(loaded);
}

/* NOLINTNEXTLINE(misc-no-recursion): as deep as the example nests. */
static void mutate_members(experiment *self, json_t *value) {
    size_t index = 0;
    json_t *member = NULL;
    json_array_foreach(value, index, member) {
        mutate_members(self, member);
    }
    json_t *originals = json_copy(value);
    const char *key = NULL;
    json_object_foreach(originals, key, member) {
        for (size_t i = 0; i < json_array_size(self->replacements); i++) {
            json_object_set(value, key, json_array_get(self->replacements, i));
            judge(self);
        }
        json_object_del(value, key);
        judge(self);
        json_object_set(value, key, member);
        mutate_members(self, member);
    }
    json_decref(originals);
}

Test(mutations, no_value_in_any_place_gives_an_unsound_plan) {
    experiment self = {
        .document = edited_example("logic", "groups={'a':{'connections':['valve'],'stops':[]}}"),
        .replacements = parse_json("[null, 0, 7, 'octets', 'logic.slow', [], {}]")};
    mutate_members(&self, self.document);
    cr_expect(self.refused > 500 && self.accepted > 20, "%zu, %zu", self.refused, self.accepted);
    json_decref(self.replacements);
    json_decref(self.document);
}

#include <criterion/criterion.h>
#include <stdlib.h>
#include <string.h>

#include "documents.h"

Test(text, syntax_errors_have_a_line_and_plain_words) {
    static const struct {
        const char *text;
        size_t line;
        const char *words;
    } rows[] = {
        {"", 1, "empty"},
        {"{\n// why\n\"format\": 1}", 2, "no comments"},
        {"{\"format\": 1 /* why */\n}", 1, "no comments"},
        {"{\"format\": 1}\n# end", 2, "no comments"},
        {"{\n\"format\": 1,\n}", 2, "trailing comma"},
        {"{\"routes\": [\n{},\n\n]}", 2, "trailing comma"},
        {"{\"name\": \"a\",\r\n\"name\": \"b\"}", 2, "\"name\" appears twice"},
        {"{\"format\": 1\n\"name\": \"a\"}", 2, "missing comma"},
        {"{\"format\": 0x1}", 1, "in quotes"},
        {"{'format': 1}", 1, "straight double quotes"},
        {"{\u201Cformat\u201D: 1}", 1, "straight double quotes"},
        {"{\"format\": 18446744073709551615}", 1, "too large"},
        {"{\"format\": 1,\n\"ports\": {", 2, "ends before"},
        {"{\"note\":\n[[[[[[[[[[[[[[[[", 2, "more than 16 deep"},
        {"{\"name\": \"a\\u0000\"}", 1, "NUL"},
        {"{\"format\": NaN}", 1, "bare words"},
        {"[]", 0, "is an object"},
        {"{\"name\": \"\xE9\"}", 0, "line 1"},
    };
    for (size_t i = 0; i < SS_COUNT(rows); i++) {
        config *loaded = config_load_text(rows[i].text, strlen(rows[i].text));
        cr_expect(loaded->error_count == 1 && loaded->problems[0].line == rows[i].line &&
                      strstr(problems_text(loaded), rows[i].words) != NULL,
                  "%s\n%s", rows[i].text, problems_text(loaded));
        config_free(loaded);
    }
}

Test(text, problems_come_in_the_order_of_their_lines) {
    static const char text[] = "{\"note\": \"[[[[[[[[[[[[[[[[[ \\\", {\\\\\",\n"
                               " \"logic\": { }, \"routes\": [\n"
                               "  7,\n"
                               "\n"
                               "  {\"to\": \"nothing\"}\n"
                               " ],\n"
                               " \"format\": 1, \"max_delay_ms\": 0}";
    static const struct {
        const char *place;
        size_t line;
    } expected[] = {
        {"routes[0]", 3}, {"routes[1].from", 5}, {"routes[1].to", 5}, {"max_delay_ms", 7}};
    config *loaded = config_load_text(text, strlen(text));
    cr_assert_eq(loaded->problem_count, SS_COUNT(expected), "%s", problems_text(loaded));
    for (size_t i = 0; i < SS_COUNT(expected); i++) {
        cr_expect_str_eq(loaded->problems[i].place, expected[i].place);
        cr_expect_eq(loaded->problems[i].line, expected[i].line);
    }
    config_free(loaded);
}

Test(text, a_missing_file_and_a_huge_text_are_problems) {
    config *loaded = config_load_file(PROJECT_DIR "/examples/none.json");
    cr_expect_str_eq(loaded->problems[0].cause, "No such file or directory");
    config_free(loaded);
    char *huge = calloc(1, CONFIG_MAX_OCTETS + 1);
    loaded = config_load_text(huge, CONFIG_MAX_OCTETS + 1);
    cr_expect_not_null(strstr(loaded->problems[0].remedy, "16 MB"));
    config_free(loaded);
    free(huge);
}

Test(text, a_long_key_is_cut_between_characters) {
    char text[1024] = "{\"format\": 1, \"x";
    char *end = text + strlen(text);
    for (int i = 0; i < 200; i++) {
        end = stpcpy(end, "\u00E9");
    }
    end = stpcpy(end, "\": 1}");
    config *loaded = config_load_text(text, (size_t)(end - text));
    json_t *problems = config_problems_json(loaded);
    cr_expect_eq(json_array_size(problems), 1);
    cr_expect_lt(strlen(loaded->problems[0].place), 140);
    json_decref(problems);
    config_free(loaded);
}

Test(text, the_list_of_errors_has_an_end) {
    json_t *document = parse_json("{'format': 1, 'routes': []}");
    for (int i = 0; i < 2 * CONFIG_MAX_ERRORS; i++) {
        json_array_append_new(json_object_get(document, "routes"), json_null());
    }
    config *loaded = config_load_json(document);
    cr_assert(loaded->plan == NULL && loaded->problem_count == CONFIG_MAX_ERRORS + 1);
    cr_expect_str_eq(loaded->problems[CONFIG_MAX_ERRORS].cause, "there are more than 10000 errors");
    config_free(loaded);
    json_decref(document);
}

static size_t allocations_left = SIZE_MAX;

static void *failing_malloc(size_t size) {
    return allocations_left-- == 0 ? NULL : malloc(size);
}

void *__real_calloc(size_t count, size_t size);

void *__wrap_calloc(size_t count, size_t size) {
    return allocations_left-- == 0 ? NULL : __real_calloc(count, size);
}

Test(text, running_out_of_memory_gives_no_result_or_the_right_one) {
    json_t *document = edited_example("press-cell", "");
    config *right = config_load_json(document);
    json_set_alloc_funcs(failing_malloc, free);
    size_t refusals = 0;
    size_t wrong_results = 0;
    bool failed = true;
    for (size_t failing = 0; failed; failing++) {
        allocations_left = failing;
        config *loaded = config_load_json(document);
        failed = allocations_left > failing;
        refusals += loaded == NULL;
        wrong_results +=
            loaded != NULL &&
            (loaded->plan == NULL || strcmp(loaded->plan->checksum, right->plan->checksum) != 0 ||
             !json_equal(loaded->effective, right->effective));
        config_free(loaded);
    }
    json_set_alloc_funcs(malloc, free);
    cr_expect_gt(refusals, 100);
    cr_expect_eq(wrong_results, 0);
    config_free(right);
    json_decref(document);
}

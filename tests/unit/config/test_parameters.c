/* Every type of parameter, on a table of the test's own. */
#include <criterion/criterion.h>
#include <string.h>

#include "documents.h"
#include "gateway/config/object.h"

typedef struct {
    uint32_t index;
    bool enabled;
} entry;

typedef struct {
    uint32_t rate;
    char title[4];
    uint8_t key[2];
    uint32_t key_count;
    uint32_t words[2];
    uint32_t word_count;
    entry entries[2];
    uint32_t entry_count;
} sample;

#define FIELD(type, field) .name = #field, .offset = offsetof(type, field)

static const ss_parameter entry_parameters[] = {
    {FIELD(entry, index), .required = true, .maximum = 9},
    {FIELD(entry, enabled), .type = SS_PARAMETER_FLAG, .fallback = true},
};
static const ss_parameter_table entry_table = {entry_parameters, 2, sizeof(entry)};
static const char *const rates[] = {"9600", "19200", NULL};
static const ss_parameter parameters[] = {
    {FIELD(sample, rate), .type = SS_PARAMETER_CHOICE, .choices = rates},
    {FIELD(sample, title), .type = SS_PARAMETER_TEXT, .minimum = 2, .maximum = 3},
    {FIELD(sample, key), .type = SS_PARAMETER_OCTETS, .maximum = 2,
     .count_offset = offsetof(sample, key_count)},
    {FIELD(sample, words), .type = SS_PARAMETER_NUMBERS, .maximum = 2,
     .count_offset = offsetof(sample, word_count)},
    {FIELD(sample, entries), .type = SS_PARAMETER_RECORDS, .maximum = 2, .record = &entry_table,
     .count_offset = offsetof(sample, entry_count)},
};
static const ss_parameter_table table = {parameters, SS_COUNT(parameters), sizeof(sample)};

/* `outcome` is the canonical form, or the place of the one error. */
static sample expect_reading(const char *text, const char *outcome) {
    config result = {0};
    config_loader loader = {.result = &result};
    config_object object = {
        .loader = &loader, .written = parse_json(text), .meaning = json_object()};
    config_shape shape = {.parameters = &table};
    sample settings = {0};
    config_read(&object, &shape, NULL);
    bool sound = config_read_parameters(&object, &shape, &settings);
    config_drop_defaults(&loader);
    if (outcome[0] == '{') {
        json_t *expected = parse_json(outcome);
        cr_expect(sound && json_equal(object.meaning, expected), "%s", text);
        json_decref(expected);
    } else {
        cr_expect(!sound && result.error_count == 1 &&
                      strcmp(result.problems[0].place, outcome) == 0,
                  "%s\n%s", text, problems_text(&result));
    }
    json_decref(object.written);
    json_decref(object.meaning);
    arena_free(&loader.scratch);
    arena_free(&result.memory);
    return settings;
}

Test(parameters, values_arrive_in_their_fields) {
    sample read = expect_reading(
        "{'rate':19200, 'title':'abc', 'key':'A0 0b', 'words':['0xFFFFFFFF', 2.0],"
        "'entries':[{'index':3, 'enabled':true, 'note':''}, {'index':'4', 'enabled':false}]}",
        "{'rate':'19200', 'title':'abc', 'key':'a00b', 'words':[4294967295, 2],"
        "'entries':[{'index':3}, {'index':4, 'enabled':false}]}");
    cr_expect(read.rate == 1 && strcmp(read.title, "abc") == 0);
    cr_expect(read.key_count == 2 && read.key[0] == 0xA0 && read.key[1] == 0x0B);
    cr_expect(read.word_count == 2 && read.words[0] == UINT32_MAX && read.words[1] == 2);
    cr_expect(read.entry_count == 2 && read.entries[0].enabled && read.entries[1].index == 4 &&
              !read.entries[1].enabled);
    expect_reading("{'rate':'9600', 'title':'', 'key':' '}", "{}");
}

Test(parameters, what_does_not_fit_is_refused) {
    static const char *const rows[][2] = {
        {"{'rate':300}", "rate"},
        {"{'title':'a'}", "title"},
        {"{'title':'abcd'}", "title"},
        {"{'key':'000000'}", "key"},
        {"{'key':'0'}", "key"},
        {"{'words':1}", "words"},
        {"{'words':[1,2,3]}", "words"},
        {"{'words':[1,4294967296]}", "words[1]"},
        {"{'entries':[1]}", "entries[0]"},
        {"{'entries':[{'index':1},{'index':10}]}", "entries[1].index"},
        {"{'entries':[{'indx':1}]}", "entries[0].indx"},
    };
    for (size_t i = 0; i < SS_COUNT(rows); i++) {
        expect_reading(rows[i][0], rows[i][1]);
    }
}

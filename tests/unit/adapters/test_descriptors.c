/* What every protocol's descriptor has to keep to. */
#include "adapters/protocol.h"

#include <criterion/criterion.h>
#include <string.h>

static bool is_made_of(const char *name, const char *characters) {
    return name[0] != '\0' && name[strspn(name, characters)] == '\0';
}

Test(descriptors, causes_have_distinct_names_and_faults_a_remedy) {
    cr_assert_not_null(ss_protocols[0]);
    for (const ss_protocol *const *entry = ss_protocols; *entry != NULL; entry++) {
        const ss_protocol *protocol = *entry;
        cr_assert_eq(ss_protocol_find(protocol->name), protocol);
        for (size_t i = 0; i < protocol->cause_count; i++) {
            const ss_cause *cause = &protocol->causes[i];
            bool is_unique = true;
            for (size_t other = 0; other < i; other++) {
                is_unique = is_unique && strcmp(cause->name, protocol->causes[other].name) != 0;
            }
            cr_expect(is_unique &&
                          is_made_of(cause->name, "abcdefghijklmnopqrstuvwxyz0123456789-") &&
                          (cause->kind != SS_EVENT_FAULT || cause->remedy != NULL),
                      "%s: %s", protocol->name, cause->name);
        }
    }
    cr_assert_null(ss_protocol_find("fso"));
}

typedef struct {
    uint32_t number;
} item;

typedef struct {
    uint32_t number;
    bool flag;
    uint32_t choice;
    char text[4];
    uint32_t item_count;
    item items[2];
} sample;

static const ss_parameter item_parameters[] = {{.name = "item", .required = true, .maximum = 5}};
static const ss_parameter_table item_table = {item_parameters, 1, sizeof(item)};
static const ss_parameter sample_parameters[] = {
    {.name = "number", .roles = SS_ROLE_BIT(0), .minimum = 2, .maximum = 4, .fallback = 9},
    {.name = "flag", .type = SS_PARAMETER_FLAG, .fallback = 1, .offset = offsetof(sample, flag)},
    {.name = "choice",
     .type = SS_PARAMETER_CHOICE,
     .choices = (const char *const[]){"a", "b", NULL},
     .fallback = 1,
     .offset = offsetof(sample, choice)},
    {.name = "text",
     .type = SS_PARAMETER_TEXT,
     .minimum = 2,
     .maximum = 3,
     .offset = offsetof(sample, text)},
    {.name = "items",
     .type = SS_PARAMETER_RECORDS,
     .maximum = 2,
     .record = &item_table,
     .offset = offsetof(sample, items),
     .count_offset = offsetof(sample, item_count)},
};
static const ss_parameter_table sample_table = {sample_parameters, SS_COUNT(sample_parameters),
                                                sizeof(sample)};

static const char *invalid_in(sample settings, uint32_t role) {
    const ss_parameter *found = ss_parameters_find_invalid(&sample_table, role, &settings);
    return found != NULL ? found->name : "";
}

Test(parameters, defaults_are_valid_and_each_range_is_checked) {
    sample defaults;
    ss_parameters_reset(&sample_table, 0, &defaults);
    cr_assert(defaults.number == 9 && defaults.flag && defaults.choice == 1);
    cr_assert_str_eq(invalid_in(defaults, 0), "");
    cr_assert_str_eq(invalid_in((sample){.number = 1}, 0), "number");
    cr_assert_str_eq(invalid_in((sample){.number = 5}, 0), "number");
    cr_assert_str_eq(invalid_in((sample){.number = 5}, 1), "");
    cr_assert_str_eq(invalid_in((sample){.choice = 2}, 1), "choice");
    cr_assert_str_eq(invalid_in((sample){.text = "a"}, 1), "text");
    cr_assert_str_eq(invalid_in((sample){.text = {'a', 'b', 'c', 'd'}}, 1), "text");
    cr_assert_str_eq(invalid_in((sample){.item_count = 3}, 1), "items");
    cr_assert_str_eq(invalid_in((sample){.item_count = 2, .items = {{5}, {6}}}, 1), "items");
    cr_assert_str_eq(invalid_in((sample){.item_count = 1, .items = {{5}, {6}}}, 1), "");
}

Test(parameters, the_first_record_and_a_flags_octet_are_checked_too) {
    cr_assert_str_eq(invalid_in((sample){.item_count = 1, .items = {{6}}}, 1), "items");
    sample settings = {0};
    memset(&settings.flag, 2, 1);
    cr_assert_eq(ss_parameters_find_invalid(&sample_table, 1, &settings), &sample_parameters[1]);
}

Test(parameters, a_role_gets_no_default_that_is_anothers) {
    sample defaults;
    ss_parameters_reset(&sample_table, 1, &defaults);
    cr_assert(defaults.number == 0 && defaults.flag);
}

static void find_nothing(const ss_settings *settings, const ss_problem_sink *problems) {
    (void)settings;
    (void)problems;
}

Test(descriptors, settings_need_an_existing_role_and_as_many_links_as_the_protocol_allows) {
    static const ss_role roles[2];
    ss_protocol protocol = {.roles = roles, .role_count = 1, .check = find_nothing};
    cr_assert_not(ss_protocol_accepts(&protocol, &(ss_settings){.role = 1, .link_count = 1}));
    for (uint32_t most = 1; most <= 2; most++) {
        protocol.redundant = most == 2;
        for (uint32_t count = 0; count <= 3; count++) {
            cr_assert_eq(ss_protocol_accepts(&protocol, &(ss_settings){.link_count = count}),
                         count >= 1 && count <= most);
        }
    }
}

#include "web/json.h"
#include "web/origin.h"
#include "web/text.h"

#include <criterion/criterion.h>

#define ROWS(table) (sizeof(table) / sizeof(table)[0])

Test(text, csv_quotes_fields_and_defuses_formulas) {
    static const char *const rows[][2] = {
        {"plain", "plain"},
        {"", ""},
        {"a,b", "\"a,b\""},
        {"say \"x\"", "\"say \"\"x\"\"\""},
        {"a\nb", "\"a\nb\""},
        {"=1+1", "'=1+1"},
        {"+1", "'+1"},
        {"-1", "'-1"},
        {"@x", "'@x"},
        {"  =1", "'  =1"},
        {"\t=1", "\"'\t=1\""},
        {"a;=1", "\"a;'=1\""},
        {"a; b-c", "\"a; b-c\""},
    };
    for (size_t i = 0; i < ROWS(rows); i++) {
        web_buffer table = {0};
        web_buffer expected = {0};
        web_csv_row(&table, (const char *[]){NULL, rows[i][0]}, 2);
        web_buffer_format(&expected, ",%s\r\n", rows[i][1]);
        cr_expect_str_eq(table.octets, expected.octets);
        web_buffer_free(&table);
        web_buffer_free(&expected);
    }
}

Test(text, utf8_has_the_limits_of_rfc_3629) {
    static const struct {
        const char *text;
        size_t length;
    } rows[] = {
        {"\x7F", 1},
        {"\x80", 0},
        {"\xC1\xBF", 0},
        {"\xC2\x80", 2},
        {"\xC2", 0},
        {"\xE0\x9F\xBF", 0},
        {"\xE0\xA0\x80", 3},
        {"\xED\xA0\x80", 0},
        {"\xF0\x8F\xBF\xBF", 0},
        {"\xF4\x8F\xBF\xBF", 4},
        {"\xF4\x90\x80\x80", 0},
        {"\xFF", 0},
    };
    for (size_t i = 0; i < ROWS(rows); i++) {
        cr_expect_eq(web_utf8_length(rows[i].text), rows[i].length, "row %zu", i);
    }
    json_t *repaired = web_json_text("\xC3\xA4 cut \xC3");
    cr_expect_str_eq(json_string_value(repaired), "\xC3\xA4 cut ?");
    json_decref(repaired);
}

static bool parses_at_depth(size_t depth) {
    web_buffer text = {0};
    for (size_t i = 0; i < 2 * depth; i++) {
        web_buffer_text(&text, i < depth ? "[\"[\\\"{\",[]," : i == depth ? "0]" : "]");
    }
    json_error_t error;
    json_t *value = web_json_parse(text.octets, text.size, &error);
    bool parsed = value != NULL;
    json_decref(value);
    web_buffer_free(&text);
    return parsed;
}

Test(text, json_nesting_is_limited_and_brackets_in_strings_do_not_count) {
    cr_expect(parses_at_depth(WEB_JSON_MAX_DEPTH - 1));
    cr_expect_not(parses_at_depth(WEB_JSON_MAX_DEPTH));
}

Test(origin, tells_addresses_from_names) {
    static const struct {
        const char *field;
        web_host_kind kind;
        const char *host;
    } rows[] = {
        {"127.0.0.1:8443", WEB_HOST_ADDRESS, "127.0.0.1"},
        {"[::1]:8443", WEB_HOST_ADDRESS, "::1"},
        {"LocalHost", WEB_HOST_ADDRESS, "localhost"},
        {"Cell.Example.:1", WEB_HOST_NAME, "cell.example"},
        {"127.0.0.1.example", WEB_HOST_NAME, "127.0.0.1.example"},
        {"localhost.example", WEB_HOST_NAME, "localhost.example"},
        {NULL, WEB_HOST_INVALID, NULL},
        {"", WEB_HOST_INVALID, NULL},
        {"[::1", WEB_HOST_INVALID, NULL},
        {"[name]", WEB_HOST_INVALID, NULL},
        {"localhost:1@other", WEB_HOST_INVALID, NULL},
        {"a b", WEB_HOST_INVALID, NULL},
    };
    for (size_t i = 0; i < ROWS(rows); i++) {
        char host[WEB_HOST_SIZE];
        cr_expect_eq(web_host_parse(rows[i].field, host), rows[i].kind, "row %zu", i);
        cr_expect(rows[i].host == NULL || strcmp(host, rows[i].host) == 0, "row %zu", i);
    }
}

Test(origin, tells_requests_from_other_sites) {
    static const struct {
        const char *origin;
        const char *fetch_site;
        bool cross;
    } rows[] = {
        {NULL, NULL, false},
        {"https://Cell:8443", NULL, false},
        {"https://proxy", "same-origin", false},
        {"https://cell:8444", NULL, true},
        {"https://cell:8443.example", NULL, true},
        {"null", NULL, true},
        {NULL, "same-site", true},
        {"https://cell:8443", "cross-site", true},
    };
    for (size_t i = 0; i < ROWS(rows); i++) {
        cr_expect_eq(web_is_cross_origin(rows[i].origin, rows[i].fetch_site, "cell:8443"),
                     rows[i].cross, "row %zu", i);
    }
}

Test(text, the_number_of_json_values_is_limited) {
    web_buffer text = {0};
    web_buffer_text(&text, "\n[");
    for (int i = 0; i < WEB_JSON_MAX_VALUES; i += 10) {
        web_buffer_text(&text, "[],[],[],[],[],");
    }
    json_error_t error;
    cr_assert_null(web_json_parse(text.octets, text.size, &error));
    cr_assert_str_eq(error.text, "more than 1000100 values");
    cr_assert_eq(error.line, 2);
    web_buffer_free(&text);
}

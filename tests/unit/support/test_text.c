#include "gateway/support/address.h"
#include "gateway/support/number.h"
#include "gateway/support/spelling.h"
#include "gateway/support/template.h"
#include "gateway/support/text_file.h"

#include <criterion/criterion.h>
#include <string.h>

#define OCTETS(literal) literal, sizeof(literal) - 1

Test(text_file, every_way_of_saving_gives_the_same_text) {
    const struct {
        const char *octets;
        size_t size;
    } saved[] = {
        {OCTETS("a\n\xC3\xA9")},
        {OCTETS("\xEF\xBB\xBF"
                "a\r\n\xC3\xA9")},
        {OCTETS("\xFF\xFE"
                "a\0\r\0\n\0\xE9\0")},
        {OCTETS("\0a\0\r\0\xE9")},
        {OCTETS("\xFF\xFE\0\0"
                "a\0\0\0\n\0\0\0\xE9\0\0\0")},
        {OCTETS("a\n\xE9")},
    };
    for (size_t i = 0; i < sizeof saved / sizeof *saved; i++) {
        text_file file;
        cr_assert(text_file_decode(&file, saved[i].octets, saved[i].size, TEXT_OR_WINDOWS_1252));
        cr_assert_str_eq(file.text, "a\n\xC3\xA9", "form %zu", i);
        text_file_free(&file);
    }
}

Test(text_file, a_bad_octet_gets_its_line) {
    text_file file;
    cr_assert_not(text_file_decode(&file, OCTETS("ab\r\n\xE9"), TEXT_STRICT));
    cr_assert_str_eq(file.error,
                     "line 2: a character that is not valid UTF-8; save the file as UTF-8");
    cr_assert_not(text_file_decode(&file, OCTETS("ab\n\nc\0d"), TEXT_STRICT));
    cr_assert_str_eq(file.error, "line 3: a NUL octet; this is not a text file");
    cr_assert_not(text_file_decode(&file, OCTETS("a\n\xF4\x90\x80\x80"), TEXT_STRICT));
    cr_assert_not_null(strstr(file.error, "line 2: a character that is not valid UTF-8"));
    cr_assert_not(text_file_read(&file, "/dev/zero", 1 << 20, TEXT_STRICT));
    cr_assert_str_eq(file.error, "the file is larger than the limit of 1 MB");
}

Test(number, is_decimal_or_hex_and_whole) {
    uint64_t number = 0;
    cr_assert(number_parse("010", &number) && number == 10);
    cr_assert(number_parse("0XfFfFffffffffffff", &number) && number == UINT64_MAX);
    const char *const wrong[] = {"", "0x", "-1", "1f", "1 ", "18446744073709551616"};
    for (size_t i = 0; i < sizeof wrong / sizeof *wrong; i++) {
        cr_assert_not(number_parse(wrong[i], &number), "%s", wrong[i]);
    }
}

Test(template, fills_in_values_and_cuts_short) {
    char text[24];
    template_render(text, sizeof text, "{1} {0:x} {2} {0", (int64_t[]){10, -3});
    cr_assert_str_eq(text, "-3 0x0A {2} {0");
    template_render(text, 6, "is {0} ms", (int64_t[]){12345, 0});
    cr_assert_str_eq(text, "is 12");
}

Test(spelling, suggests_only_what_is_close) {
    spelling close = {.word = "Sct_sm"};
    spelling far = {.word = "colour"};
    const char *const known[] = {"srvt_ms", "sct_ms", "port"};
    for (size_t i = 0; i < sizeof known / sizeof *known; i++) {
        spelling_consider(&close, known[i]);
        spelling_consider(&far, known[i]);
    }
    cr_assert_str_eq(close.best, "sct_ms");
    cr_assert_null(far.best);
}

Test(address, takes_numeric_hosts_and_localhost) {
    socket_address address;
    char text[ADDRESS_LENGTH + 1];
    cr_assert_null(address_parse("localhost:80", &address));
    address_format(&address, text);
    cr_assert_str_eq(text, "127.0.0.1:80");
    cr_assert_null(address_parse("[0::1]:65535", &address));
    address_format(&address, text);
    cr_assert_str_eq(text, "[::1]:65535");
    const char *const wrong[] = {"", ":1", "[:1", "::1:80", "plc:80", "127.0.0.1:0", "127.0.0.1"};
    for (size_t i = 0; i < sizeof wrong / sizeof *wrong; i++) {
        cr_assert_not_null(address_parse(wrong[i], &address), "%s", wrong[i]);
    }
}

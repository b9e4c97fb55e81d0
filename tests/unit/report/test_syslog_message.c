#include "gateway/report/syslog_message.h"
#include "web/text.h"

#include <criterion/criterion.h>
#include <string.h>

/* The moment of the first example in RFC 5424, 6.5. */
#define TIME_US INT64_C(1065910455003000)

static store_entry fault(const char *text) {
    return (store_entry){.id = 7,
                         .incident = 5,
                         .event = {TIME_US, STORE_FAULT, "guard", "", "", "sct", text, "", {0}}};
}

Test(syslog_message, has_the_header_of_its_transport_and_stays_one_line) {
    static const struct {
        syslog_sender sender;
        const char *text;
        const char *expected;
    } rows[] = {
        {{false, "local4", "gw.example"},
         "late",
         "<163>1 2003-10-11T22:14:15.003000Z gw.example safespan - event - "
         "event=7 kind=fault incident=5 cause=sct connection=guard text=late"},
        {{false, "daemon", "no blanks allowed"},
         "T\xC3\xBCr \xFF",
         "<27>1 2003-10-11T22:14:15.003000Z - safespan - event - \xEF\xBB\xBF"
         "event=7 kind=fault incident=5 cause=sct connection=guard text=\"T\xC3\xBCr ?\""},
        {{true, "local0", ""},
         "a\"\\\n<0>b",
         "<131>safespan: event=7 kind=fault incident=5 cause=sct connection=guard "
         "text=\"a\\\"\\\\ <0>b\" time=2003-10-11T22:14:15.003000Z"},
    };
    for (size_t i = 0; i < sizeof rows / sizeof rows[0]; i++) {
        web_buffer message = {0};
        const store_entry entry = fault(rows[i].text);
        syslog_write_event(&message, &rows[i].sender, &entry);
        cr_assert_str_eq(message.octets, rows[i].expected);
        web_buffer_free(&message);
    }
}

Test(syslog_message, is_cut_between_characters_to_what_every_receiver_takes) {
    char host[256] = "";
    memset(host, 'h', sizeof host - 1);
    web_buffer text = {0};
    for (int i = 0; i < 1000; i++) {
        web_buffer_text(&text, "\xF0\x9F\x9B\x91\"");
    }
    for (size_t shift = 0; shift < 6; shift++) {
        web_buffer message = {0};
        const store_change change = {INT64_MAX,        TIME_US,     "login",
                                     &"abcdef"[shift], text.octets, ""};
        syslog_write_change(&message, &(syslog_sender){false, "local7", host}, &change);
        size_t valid = 0;
        while (valid < message.size && web_utf8_length(message.octets + valid) > 0) {
            valid += web_utf8_length(message.octets + valid);
        }
        cr_assert(valid == message.size && valid > 1900 && valid <= SYSLOG_MAX_OCTETS, "%zu",
                  valid);
        cr_assert(message.octets[valid - 1] == '"' && message.octets[valid - 2] != '\\');
        web_buffer_free(&message);
    }
    web_buffer_free(&text);
}

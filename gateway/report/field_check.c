#include "gateway/report/field_check.h"

#include "gateway/management/answer.h"
#include "gateway/support/json_member.h"

#include <arpa/inet.h>
#include <string.h>
#include <sys/un.h>

#define LETTERS_AND_DIGITS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789"

enum {
    MAX_LINE_OCTETS = 255,
    MAX_SECRET_OCTETS = 4096, /* Some brokers take a signed token for a password. */
    CAUSE_SIZE = 128,
};

/* Each of these returns NULL, or what is wrong. */

static const char *check_choice(const report_field *field, const char *text,
                                char cause[CAUSE_SIZE]) {
    snprintf(cause, CAUSE_SIZE, "must be one of");
    for (const char *const *choice = field->choices; *choice != NULL; choice++) {
        if (strcmp(*choice, text) == 0) {
            return NULL;
        }
        size_t used = strlen(cause);
        snprintf(cause + used, CAUSE_SIZE - used, "%s %s", choice == field->choices ? "" : ",",
                 *choice);
    }
    return cause;
}

static const char *check_host(const char *text) {
    struct in6_addr address;
    bool valid = text[strspn(text, LETTERS_AND_DIGITS ".-_")] == '\0' ||
                 inet_pton(AF_INET6, text, &address) == 1;
    return valid ? NULL : "must be a host name or an IP address alone, without scheme or port";
}

static const char *check_topic(const char *text) {
    if (strpbrk(text, "+#") != NULL) {
        return "must not hold the wildcards + and #";
    }
    return text[0] == '$' || text[strlen(text) - 1] == '/' ? "must not start with $ or end with /"
                                                           : NULL;
}

/* OpenSSL judges the contents when it connects: it knows more kinds of key than mbedTLS. */
static const char *check_pem(const report_field *field, const char *text) {
    bool has_key = strstr(text, "PRIVATE KEY-----") != NULL;
    if (strlen(text) > REPORT_MAX_PEM_OCTETS) {
        return "is longer than 16 KiB; give only the certificates that are needed";
    }
    if (field->type == REPORT_KEY) {
        if (strstr(text, "ENCRYPTED") != NULL) {
            return "is protected by a passphrase; export it without one";
        }
        return has_key ? NULL : "must be a private key in PEM form (BEGIN PRIVATE KEY)";
    }
    if (has_key) {
        return "holds a private key, which could be read back from here; give certificates only";
    }
    return strstr(text, "-----BEGIN CERTIFICATE-----") != NULL &&
                   strstr(text, "-----END CERTIFICATE-----") != NULL
               ? NULL
               : "must be a certificate in PEM form (BEGIN CERTIFICATE)";
}

static const char *check_line(const report_field *field, const char *text, char cause[CAUSE_SIZE]) {
    size_t limit = field->secrecy == REPORT_SECRET ? MAX_SECRET_OCTETS : MAX_LINE_OCTETS;
    if (field->type == REPORT_SOCKET) {
        limit = sizeof((struct sockaddr_un *)NULL)->sun_path - 1;
    }
    if (strlen(text) > limit) {
        snprintf(cause, CAUSE_SIZE, "is longer than %zu octets", limit);
        return cause;
    }
    for (const char *at = text; *at != '\0'; at++) {
        if ((unsigned char)*at < ' ' || *at == '\x7F') {
            return "must be one line, without control characters";
        }
    }
    switch (field->type) {
    case REPORT_HOST:
        return check_host(text);
    case REPORT_TOPIC:
        return check_topic(text);
    case REPORT_SOCKET:
        return text[0] == '/' ? NULL : "must be an absolute path";
    default:
        return NULL;
    }
}

static const char *check_value(const report_field *field, const json_t *value,
                               char cause[CAUSE_SIZE]) {
    if (field->type == REPORT_FLAG) {
        return json_is_boolean(value) ? NULL : "must be true or false";
    }
    if (field->type == REPORT_PORT) {
        json_int_t number = json_integer_value(value);
        return number >= 1 && number <= UINT16_MAX ? NULL
                                                   : "must be a whole number from 1 to 65535";
    }
    const char *text = json_string_value(value);
    if (text == NULL) {
        return "must be a text";
    }
    if (field->type == REPORT_CHOICE) {
        return check_choice(field, text, cause);
    }
    if (text[0] == '\0') {
        return NULL;
    }
    bool is_pem = field->type == REPORT_CERTIFICATES || field->type == REPORT_KEY;
    return is_pem ? check_pem(field, text) : check_line(field, text, cause);
}

bool report_field_check(const report_field *field, const json_t *value,
                        management_answer *refusal) {
    char room[CAUSE_SIZE];
    const char *cause = check_value(field, value, room);
    if (cause != NULL) {
        *refusal =
            answer_error(MANAGEMENT_INVALID, "%s.%s: %s", field->reporter, field->name, cause);
    }
    return cause == NULL;
}

static bool has(const json_t *own, const char *name) {
    return member_text(own, name)[0] != '\0';
}

bool report_settings_check(const json_t *settings, management_answer *refusal) {
    const json_t *syslog = json_object_get(settings, "syslog");
    const json_t *mqtt = json_object_get(settings, "mqtt");
    bool local = strcmp(member_text(syslog, "transport"), "local") == 0;
    const struct {
        const char *reporter;
        const char *name;
        bool needed;
        const char *why;
    } needs[] = {
        {"syslog", "socket", local, "for the transport local"},
        {"syslog", "host", !local, "for the transports udp and tcp"},
        {"mqtt", "host", true, "to reach the broker"},
        {"mqtt", "topic", true, "to tell this gateway from others, as in plant/press-cell"},
        {"mqtt", "ca", true, "to verify the broker: the certificate of the CA that signed its own"},
        {"mqtt", "username", has(mqtt, "password"), "with a password"},
        {"mqtt", "certificate", has(mqtt, "key"), "with a key"},
        {"mqtt", "key", has(mqtt, "certificate"), "with a client certificate"},
    };
    for (size_t i = 0; i < SS_COUNT(needs); i++) {
        const json_t *own = json_object_get(settings, needs[i].reporter);
        if (report_is_enabled(own) && needs[i].needed && !has(own, needs[i].name)) {
            *refusal = answer_error(MANAGEMENT_INVALID, "%s.%s: is needed %s", needs[i].reporter,
                                    needs[i].name, needs[i].why);
            return false;
        }
    }
    return true;
}

/* The API's routes and the control socket, against a real store. An input is a line of text:
 *     ROLE METHOD PATH[?QUERY]    a request with the token of role 0 to 4, or with L, a login's
 *     5                           a request to the control socket
 * and then header fields up to an empty line, and a body. Every request must get one answer in the
 * documented form, and none may succeed without the role that its route asks for. */
#include "gateway/api/route.h"
#include "gateway/management/answer.h"
#include "gateway/management/control.h"
#include "gateway/support/json_member.h"
#include "tests/fuzz/support/fuzz.h"
#include "tests/fuzz/support/managed.h"
#include "tests/fuzz/support/web_client.h"
#include "web/secret.h"

#include <argon2.h>
#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define PASSWORD "password"

/* Argon2 would take nearly all of the time. These stand in for it: every account has PASSWORD. */
int argon2id_hash_encoded(const uint32_t t_cost, const uint32_t m_cost, const uint32_t parallelism,
                          const void *pwd, const size_t pwdlen, const void *salt,
                          const size_t saltlen, const size_t hashlen, char *encoded,
                          const size_t encodedlen) {
    (void)t_cost, (void)m_cost, (void)parallelism, (void)pwd, (void)pwdlen, (void)salt;
    (void)saltlen, (void)hashlen;
    snprintf(encoded, encodedlen, "new");
    return ARGON2_OK;
}

int argon2id_verify(const char *encoded, const void *pwd, const size_t pwdlen) {
    (void)encoded, (void)pwdlen;
    return strcmp(pwd, PASSWORD) == 0 ? ARGON2_OK : ARGON2_VERIFY_MISMATCH;
}

static const api_route *find_route(const char *method, const char *path) {
    for (const api_route_group *const *group = api_route_groups; *group != NULL; group++) {
        for (size_t i = 0; i < (*group)->count; i++) {
            const api_route *route = &(*group)->routes[i];
            char pattern[64];
            const char *rest = strchr(route->path, '}');
            snprintf(pattern, sizeof pattern, "%.*s%s%s", (int)strcspn(route->path, "{"),
                     route->path, rest != NULL ? "*" : "", rest != NULL ? rest + 1 : "");
            if (strcmp(route->method, method) == 0 && fnmatch(pattern, path, FNM_PATHNAME) == 0) {
                return route;
            }
        }
    }
    return NULL;
}

static void add_credential(web_buffer *request, char role, uint16_t port_number) {
    if (role != 'L') {
        web_buffer_format(request, "Authorization: Bearer %c\r\n", role);
        return;
    }
    char digest[WEB_DIGEST_SIZE];
    char text[sizeof digest + sizeof "csrf "];
    web_digest("L", 1, digest);
    snprintf(text, sizeof text, "csrf %s", digest);
    web_digest(text, strlen(text), digest);
    web_buffer_format(request, "Cookie: safespan-%u=L\r\nX-CSRF-Token: %s\r\n", port_number,
                      digest);
}

static int check_response(const web_buffer *response) {
    const char *body = strstr(response->octets, "\r\n\r\n");
    FUZZ_REQUIRE(strncmp(response->octets, "HTTP/1.1 ", strlen("HTTP/1.1 ")) == 0 && body != NULL);
    int status = (int)strtol(response->octets + strlen("HTTP/1.1 "), NULL, 10);
    FUZZ_REQUIRE(status != 500);
    if (status >= 400) {
        json_t *document = json_loads(body, 0, NULL);
        const json_t *error = json_object_get(document, "error");
        FUZZ_REQUIRE(*member_text(error, "code") != '\0' && *member_text(error, "message") != '\0');
        json_decref(document);
    }
    return status;
}

/* These return whether the gateway may have changed. */
static bool call_route(managed *gateway, char *text, const char *end) {
    char role = *strsep(&text, " ");
    const char *method = strsep(&text, " ");
    char *query = strsep(&text, "\n");
    const char *path = strsep(&query, "?");
    const api_route *route = text != NULL ? find_route(method, path) : NULL;
    /* Settings for reporting would make it call whatever host they name. */
    if (route == NULL || strstr(route->path, "report") == route->path + 1 ||
        strpbrk(path, "% \r") != NULL) {
        return false;
    }
    web_buffer request = {0};
    web_buffer_format(&request, "%s " API_PREFIX "%s?%s HTTP/1.1\r\nConnection: close\r\n", method,
                      path, query != NULL ? query : "");
    add_credential(&request, role, gateway->port);
    bool has_host = false;
    for (const char *field; (field = strsep(&text, "\n")) != NULL && field[0] != '\0';) {
        web_buffer_format(&request, "%s\r\n", field);
        has_host |= strncasecmp(field, "Host:", strlen("Host:")) == 0;
    }
    size_t body_size = text != NULL ? (size_t)(end - text) : 0;
    web_buffer_format(&request, "%sContent-Length: %zu\r\n\r\n",
                      has_host ? "" : "Host: localhost\r\n", body_size);
    web_buffer_append(&request, text, body_size);

    web_client_end client = web_client_connect_port(&gateway->loop, gateway->port);
    web_client_send(&client, request.octets, request.size);
    shutdown(client.socket, SHUT_WR);
    while (!client.ended) {
        web_client_turn(&client);
    }
    /* A line break of the input's own can leave the request unfinished, or add an interim answer.
     */
    int status = client.heard.size > 0 ? check_response(&client.heard) : 0;
    FUZZ_REQUIRE(status != 0 || strstr(request.octets, "\r\r") != NULL || body_size > 0 ||
                 strchr(query != NULL ? query : "", '\r') != NULL);
    bool has_role = role == 'L' || (role <= '4' && role >= '0' + (int)route->role);
    FUZZ_REQUIRE(status < 200 || status >= 400 || has_role || route->role == API_ANYONE ||
                 strcasestr(request.octets, "\nCookie") != NULL);
    web_client_close(&client);
    web_buffer_free(&request);
    bool guesses = strcmp(path, "/login") == 0 || strcmp(path, "/password") == 0;
    return strcmp(method, "GET") != 0 && (status < 400 || (guesses && status / 10 == 40));
}

static bool call_control(managed *gateway, const char *line) {
    json_t *request = json_loads(line, 0, NULL);
    const char *name = member_text(request, "command");
    /* The backup target has the contents of files; here a path would name any file at all. */
    bool leaves_folder = *member_text(request, "path") != '\0' || strstr(name, "report") != NULL;
    bool reads_only = strcmp(name, "status") == 0;
    json_decref(request);
    if (leaves_folder) {
        return false;
    }
    struct sockaddr_un address;
    int folder = control_address(managed_path(""), CONTROL_SOCKET_NAME, &address);
    web_client_end client =
        web_client_connect(&gateway->loop, (struct sockaddr *)&address, sizeof address);
    close(folder);
    web_client_send(&client, line, strlen(line));
    web_client_send(&client, "\n", 1);
    while (!client.ended) {
        web_client_turn(&client);
    }
    json_t *response = json_loads(client.heard.octets, 0, NULL);
    management_code code = managed_check(
        (management_answer){(management_code)json_integer_value(json_object_get(response, "code")),
                            json_incref(json_object_get(response, "body"))});
    json_decref(response);
    web_client_close(&client);
    return code == MANAGEMENT_OK && !reads_only;
}

int LLVMFuzzerTestOneInput(const uint8_t *octets, size_t size) {
    web_buffer text = {0};
    web_buffer_append(&text, octets, size);
    managed *gateway = managed_shared(true);
    bool changed = false;
    if (text.octets[0] == '5') {
        char *line = text.octets + 1;
        changed = call_control(gateway, strsep(&line, "\n"));
    } else {
        changed = call_route(gateway, text.octets, text.octets + size);
    }
    if (changed) {
        FUZZ_REQUIRE(managed_read_all(gateway));
        managed_shared_stop();
    }
    web_buffer_free(&text);
    return 0;
}

#include "gateway/config/config.h"

#include <criterion/criterion.h>
#include <string.h>

#define NODE "'nodes': [{'node_id': 5}]"

static config *load(const char *port_keys, const char *first_link, const char *second_link) {
    char text[1024];
    snprintf(text, sizeof text,
             "{'format': 1, 'name': 'x', 'ports': {'can': {'carrier': 'socketcan', 'interface': "
             "'can0', %s}}, 'connections': {'a': {'protocol': 'canopen-safety', 'role': "
             "'consumer', 'port': 'can', 'cob_id_1': 257, 'cob_id_2': 258, 'sct_ms': 100, "
             "'srvt_ms': 20, 'receive': {'octets': 1}, 'link': {%s}}, 'b': {'protocol': "
             "'canopen-safety', 'role': 'producer', 'port': 'can', 'cob_id_1': 259, 'cob_id_2': "
             "260, 'refresh_ms': 20, 'send': {'octets': 1}, 'link': {%s}}}}",
             port_keys, first_link, second_link);
    for (char *quote = text; (quote = strchr(quote, '\'')) != NULL;) {
        *quote = '"';
    }
    return config_load_text(text, strlen(text));
}

Test(checks, each_mistake_is_named_at_its_place) {
    static const char *const rows[][5] = {
        {NODE, "'node_id': 5, 'srdo': 1, 'mapping': [264, 520]", "", NULL, NULL},
        {"'node_id': 9", "'srdo': 2", "'srdo': 1", NULL, NULL},
        {"'nodes': [{'node_id': 5}], 'node_id': 9", "'srdo': 2", "'srdo': 1", "ports.can.node_id",
         "both"},
        {"'vendor_id': 9", "", "", "ports.can.node_id", "no node-ID"},
        {"'nodes': [{'node_id': 5}, {'node_id': 5}]", "", "", "ports.can.nodes", "twice"},
        {"'nodes': [{'node_id': 5, 'startup_writes': [{'index': '0x1301', 'data': '00'}]}]", "", "",
         "ports.can.nodes", "0x1301"},
        {NODE, "'node_id': 6, 'srdo': 1", "", "connections.a.link.node_id", "not among"},
        {NODE, "'srdo': 1", "", "connections.a.link.node_id", "does not name"},
        {NODE, "'node_id': 5", "", "connections.a.link.srdo", "no number"},
        {NODE, "'node_id': 5, 'srdo': 1", "'node_id': 5, 'srdo': 1", "connections.b.link.srdo",
         "twice"},
        {NODE, "'node_id': 5, 'srdo': 1, 'mapping': [264]", "", "connections.a.link.mapping",
         "pairs"},
        {NODE, "'node_id': 5, 'srdo': 1, 'mapping': [272, 528]", "", "connections.a.link.mapping",
         "fills 2 octets"},
        {NODE, "'node_id': 5, 'srdo': 1, 'device_refresh_ms': 100", "",
         "connections.a.link.device_refresh_ms", "cannot keep"},
        {NODE, "", "'node_id': 5, 'srdo': 1, 'device_refresh_ms': 10",
         "connections.b.link.device_refresh_ms", "consumes"},
        {"'node_id': 9", "'srdo': 1", "", "connections.b.link.srdo", "no number"},
        {"'node_id': 9", "'srdo': 1", "'srdo': 3", "connections.b.link.srdo", "gap"},
    };
    for (size_t i = 0; i < SS_COUNT(rows); i++) {
        config *loaded = load(rows[i][0], rows[i][1], rows[i][2]);
        config_problem error = {.place = "", .cause = ""};
        for (size_t k = 0; k < loaded->problem_count; k++) {
            error = loaded->problems[k].warning ? error : loaded->problems[k];
        }
        cr_expect(rows[i][3] == NULL
                      ? loaded->plan != NULL
                      : loaded->error_count == 1 && strcmp(error.place, rows[i][3]) == 0 &&
                            strstr(error.cause, rows[i][4]) != NULL,
                  "row %zu: %s: %s", i, error.place, error.cause);
        config_free(loaded);
    }
}

#include "adapters/protocol.h"

static bool same_text(const char *first, const char *second) {
    while (*first != '\0' && *first == *second) {
        first++;
        second++;
    }
    return *first == *second;
}

const ss_protocol *ss_protocol_find(const char *name) {
    const ss_protocol *const *protocol = ss_protocols;
    while (*protocol != NULL && !same_text((*protocol)->name, name)) {
        protocol++;
    }
    return *protocol;
}

static bool within(ss_octet_range range, uint32_t octets) {
    return octets >= range.minimum && octets <= range.maximum;
}

static void note_error(void *found_error, const ss_problem *problem) {
    if (!problem->warning) {
        *(bool *)found_error = true;
    }
}

bool ss_protocol_accepts(const ss_protocol *protocol, const ss_settings *settings) {
    uint32_t most_links = protocol->redundant ? SS_MAX_LINKS : 1;
    if (settings->role >= protocol->role_count || settings->link_count == 0 ||
        settings->link_count > most_links) {
        return false;
    }
    const ss_role *role = &protocol->roles[settings->role];
    if (!within(role->send, settings->send_octets) ||
        !within(role->receive, settings->receive_octets) ||
        ss_parameters_find_invalid(&protocol->parameters, settings->role, settings) != NULL) {
        return false;
    }
    bool found_error = false;
    protocol->check(settings, &(ss_problem_sink){note_error, &found_error});
    return !found_error;
}

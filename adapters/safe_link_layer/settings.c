/* What follows from the settings: addressing, checks and the far end. */
#include "adapters/safe_link_layer/settings.h"

static uint32_t peer_sap(const ss_sll_settings *settings) {
    bool same = ss_sll_is_multicast(settings) || settings->peer_sap == SS_SLL_SAME_SAP;
    return same ? settings->sap : settings->peer_sap;
}

ss_sll_path ss_sll_path_of(const ss_sll_settings *settings, bool sent) {
    ss_sll_level level = (ss_sll_level)settings->level;
    uint8_t own = (uint8_t)settings->address;
    uint8_t peer = (uint8_t)settings->peer_address;
    uint8_t sap = (uint8_t)settings->sap;
    if (settings->common.role == SS_SLL_MULTICAST_SENDER) {
        return (ss_sll_path){SS_SLL_SL4, SS_SLL_BROADCAST, own, sap, sap};
    }
    if (settings->common.role == SS_SLL_MULTICAST_RECEIVER) {
        return (ss_sll_path){level, SS_SLL_BROADCAST, peer, sap, sap};
    }
    return sent ? (ss_sll_path){level, peer, own, (uint8_t)peer_sap(settings), sap}
                : (ss_sll_path){level, own, peer, sap, (uint8_t)peer_sap(settings)};
}

uint8_t ss_sll_data_command(const ss_sll_settings *settings) {
    return settings->data_command != 0 ? (uint8_t)settings->data_command
                                       : ss_sll_command((ss_sll_level)settings->level, SS_SLL_DATA);
}

static uint32_t channel_of(const ss_sll_settings *settings, bool sent) {
    ss_sll_path path = ss_sll_path_of(settings, sent);
    return ss_sll_channel(&path);
}

void ss_sll_channels(const ss_settings *common, ss_channels *channels) {
    if (common->role != SS_SLL_MULTICAST_RECEIVER) {
        channels->send[channels->send_count++] = channel_of(ss_sll_settings_of(common), true);
    }
    if (common->role != SS_SLL_MULTICAST_SENDER) {
        channels->receive[channels->receive_count++] =
            channel_of(ss_sll_settings_of(common), false);
    }
}

static void check_size(const char *parameter, uint32_t octets, ss_sll_level level,
                       const ss_problem_sink *problems) {
    uint32_t most = SS_SLL_MAX_OCTETS - SS_SLL_HEADER_OCTETS - (uint32_t)ss_sll_crc_octets(level);
    if (octets > most) {
        ss_add_problem(
            problems, (ss_problem){.parameter = parameter,
                                   .cause = "{0} octets do not fit a telegram of this safety level",
                                   .remedy = "Use at most {1} octets, or a second connection.",
                                   .values = {octets, most}});
    }
}

static void check_data_command(const ss_sll_settings *settings, const ss_problem_sink *problems) {
    uint8_t first = ss_sll_command((ss_sll_level)settings->level, SS_SLL_FIRST_UPPER_LAYER);
    uint8_t last = ss_sll_command((ss_sll_level)settings->level, SS_SLL_LAST_UPPER_LAYER);
    uint32_t command = settings->data_command;
    if (command != 0 && (command < first || command > last)) {
        ss_add_problem(
            problems, (ss_problem){.parameter = "data_command",
                                   .cause = "it is not an upper-layer command of this safety level",
                                   .remedy = "Use {0:x} to {1:x}, or leave it out.",
                                   .values = {first, last}});
    }
}

static void check_point_to_point(const ss_sll_settings *settings, const ss_problem_sink *problems) {
    const ss_settings *common = &settings->common;
    check_size("send.octets", common->send_octets, (ss_sll_level)settings->level, problems);
    check_size("receive.octets", common->receive_octets, (ss_sll_level)settings->level, problems);
    check_data_command(settings, problems);
    if (common->send_octets == 0 && common->receive_octets == 0) {
        ss_add_problem(problems, (ss_problem){.cause = "the connection carries no data",
                                              .remedy = "Give it send, receive or both."});
    }
    if (settings->address == settings->peer_address) {
        ss_add_problem(problems,
                       (ss_problem){.parameter = "peer_address",
                                    .cause = "{0} is this end's own address",
                                    .remedy = "Give each node on the bus an address of its own.",
                                    .values = {settings->address}});
    }
    uint32_t excess_ms = settings->idle_timeout_ms % 100;
    if (excess_ms != 0) {
        uint32_t lower_ms = settings->idle_timeout_ms - excess_ms;
        ss_add_problem(
            problems,
            (ss_problem){.parameter = "idle_timeout_ms",
                         .cause = "the idle timeout goes in steps of 100 ms (SUBSET-057, 5.2.1.3)",
                         .remedy = "Use {0} or {1}.",
                         .values = {lower_ms, lower_ms + 100}});
    }
}

void ss_sll_check(const ss_settings *common, const ss_problem_sink *problems) {
    const ss_sll_settings *settings = ss_sll_settings_of(common);
    if (!ss_sll_is_multicast(settings)) {
        check_point_to_point(settings, problems);
    }
    if (common->role == SS_SLL_MULTICAST_SENDER && 2 * settings->cycle_ms >= settings->max_age_ms) {
        ss_add_problem(
            problems,
            (ss_problem){
                .parameter = "cycle_ms",
                .cause =
                    "at a cycle of {0} ms one lost telegram exceeds the receivers' maximum age of "
                    "{1} ms (SUBSET-057, 6.1.1.7)",
                .remedy = "Keep cycle_ms below half of max_age_ms.",
                .values = {settings->cycle_ms, settings->max_age_ms}});
    }
}

/* NULL if the two can share a port. */
static const char *clash_between(const ss_sll_settings *first, const ss_sll_settings *second) {
    bool multicast = ss_sll_is_multicast(first);
    if (first->sap != second->sap) {
        return NULL;
    }
    if (multicast != ss_sll_is_multicast(second)) {
        return "SAP {0} serves multicast and point-to-point at once (SUBSET-057, 6.1.1.5)";
    }
    if (channel_of(first, false) == channel_of(second, false)) {
        return "another connection has the same addresses and SAP {0}";
    }
    if (!multicast && first->address == second->address && first->level != second->level) {
        return "SAP {0} serves two safety levels (SUBSET-057, 3.4.1.8.1)";
    }
    return NULL;
}

void ss_sll_check_together(const ss_placement *connections, size_t count,
                           const ss_problem_sink *problems) {
    for (size_t subject = 1; subject < count; subject++) {
        const ss_sll_settings *settings = ss_sll_settings_of(connections[subject].settings);
        for (size_t other = 0; other < subject; other++) {
            const char *cause =
                clash_between(settings, ss_sll_settings_of(connections[other].settings));
            if (cause != NULL && connections[subject].port == connections[other].port) {
                ss_add_problem(problems,
                               (ss_problem){.parameter = "sap",
                                            .cause = cause,
                                            .remedy = "Give this connection a SAP of its own.",
                                            .values = {settings->sap},
                                            .subject = subject,
                                            .clashes = true,
                                            .other = other});
                break;
            }
        }
    }
}

void ss_sll_mirror(const ss_settings *common, ss_settings *peer) {
    static const ss_sll_role opposite[] = {[SS_SLL_MASTER] = SS_SLL_SLAVE,
                                           [SS_SLL_SLAVE] = SS_SLL_MASTER,
                                           [SS_SLL_MULTICAST_SENDER] = SS_SLL_MULTICAST_RECEIVER,
                                           [SS_SLL_MULTICAST_RECEIVER] = SS_SLL_MULTICAST_SENDER};
    const ss_sll_settings *own = ss_sll_settings_of(common);
    ss_sll_settings *far = (ss_sll_settings *)peer;
    *far = *own;
    far->common = (ss_settings){opposite[common->role], common->receive_octets, common->send_octets,
                                common->link_count};
    far->address = own->peer_address;
    far->peer_address = own->address;
    far->sap = peer_sap(own);
    far->peer_sap = own->sap;
    far->cycle_ms = own->max_age_ms / 3;
    if (common->role == SS_SLL_MULTICAST_SENDER) {
        far->level = SS_SLL_SL4;
        far->empty_fail_safe = false;
    } else if (!ss_sll_is_multicast(own)) {
        uint32_t cycles_ms = 3 * own->cycle_ms;
        far->max_age_ms = cycles_ms > own->idle_timeout_ms ? cycles_ms : own->idle_timeout_ms;
    }
}

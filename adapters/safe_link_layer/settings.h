/* The settings of a Safe Link Layer connection (SUBSET-057 issue 2.2.0). */
#ifndef ADAPTERS_SAFE_LINK_LAYER_SETTINGS_H
#define ADAPTERS_SAFE_LINK_LAYER_SETTINGS_H

#include "adapters/protocol.h"
#include "adapters/safe_link_layer/telegram.h"

#define SS_SLL_SAME_SAP 0xFFU
#define SS_SLL_MAX_CONNECT_DATA_OCTETS 226U

typedef enum {
    SS_SLL_MASTER,
    SS_SLL_SLAVE,
    SS_SLL_MULTICAST_SENDER,
    SS_SLL_MULTICAST_RECEIVER,
} ss_sll_role;

typedef struct {
    ss_settings common;
    uint32_t level; /* An ss_sll_level. A multicast sender has none: it always uses SL4. */
    uint32_t address;
    uint32_t peer_address;
    uint32_t sap;
    uint32_t peer_sap; /* Or SS_SLL_SAME_SAP. */
    uint32_t cycle_ms;
    uint32_t max_age_ms;
    uint32_t idle_timeout_ms;
    uint32_t ack_timeout_ms;
    uint32_t error_window_s; /* 0 for the level's own. */
    uint32_t data_command;   /* 0 for the data telegram's. */
    bool empty_fail_safe;
    uint8_t connect_data[SS_SLL_MAX_CONNECT_DATA_OCTETS];
    uint32_t connect_data_octets;
} ss_sll_settings;

extern const ss_protocol ss_safe_link_layer_protocol;

static inline const ss_sll_settings *ss_sll_settings_of(const ss_settings *common) {
    return (const ss_sll_settings *)common;
}

static inline bool ss_sll_is_multicast(const ss_sll_settings *settings) {
    return settings->common.role >= SS_SLL_MULTICAST_SENDER;
}

/* The way of the telegrams that the connection sends, or of those that it receives. Multicast has
 * one way only. */
ss_sll_path ss_sll_path_of(const ss_sll_settings *settings, bool sent);

/* The command under which safe data travels. */
uint8_t ss_sll_data_command(const ss_sll_settings *settings);

/* The descriptor's functions of the same names; see adapters/protocol.h. */
void ss_sll_check(const ss_settings *common, const ss_problem_sink *problems);
void ss_sll_check_together(const ss_placement *connections, size_t count,
                           const ss_problem_sink *problems);
void ss_sll_analyse(const ss_settings *common, ss_analysis *analysis);
void ss_sll_mirror(const ss_settings *common, ss_settings *peer);
void ss_sll_channels(const ss_settings *common, ss_channels *channels);
void ss_sll_decode(const ss_settings *common, const ss_frame *frame, bool sent,
                   const ss_field_sink *fields);

#endif

/* The scan of a CAN bus. It listens for SRDOs and nodes, then asks each node-ID for its identity
 * and SRDOs. It only ever reads, sends no NMT command, and leaves alone any node that it has heard
 * another client talk to, because a node has one SDO channel. */
#ifndef GATEWAY_CANOPEN_SURVEY_H
#define GATEWAY_CANOPEN_SURVEY_H

#include "gateway/canopen/manager.h"

enum {
    SURVEY_COB_IDS = SS_SRDO_LAST_COB_ID - SS_SRDO_FIRST_COB_ID + 1,
    SURVEY_MAX_SRDOS = 256,
    SURVEY_MAX_MAPPING = 16,
};

typedef struct {
    bool present;
    bool has_state;
    uint8_t state;
    bool in_use;     /* By another SDO client. */
    bool identified; /* It has answered, and the values below are what it gave. */
    bool complete;   /* All its SRDOs are listed. */
    bool has_heartbeat_time;
    uint32_t identity[CANOPEN_IDENTITY_FIELDS];
    sdo_value name;
} survey_node;

/* An SRDO that is switched on in a node's objects. */
typedef struct {
    uint32_t node_id;
    uint32_t number;
    uint32_t octets;
    uint32_t fields[SRDO_MAPPING + SURVEY_MAX_MAPPING]; /* The beginning of its srdo_record. */
} survey_srdo;

/* The pairs heard whose plain frame has one COB-ID. */
typedef struct {
    uint32_t count;
    uint32_t octets;
    uint64_t first_us;
    uint64_t last_us;
    uint64_t longest_cycle_us;
} survey_pairs;

typedef struct {
    bool listened_only;
    survey_node nodes[CANOPEN_MAX_NODE_ID + 1]; /* By node-ID. */
    survey_pairs heard[SURVEY_COB_IDS];         /* From SS_SRDO_FIRST_COB_ID on. */
    uint32_t srdo_count;
    survey_srdo srdos[SURVEY_MAX_SRDOS];
} survey_findings;

/* Zeroed, it has not begun. */
typedef struct {
    enum {
        SURVEY_IDLE,
        SURVEY_ENDED,
        SURVEY_LISTENING, /* From here on it is under way. */
        SURVEY_PROBING,
        SURVEY_AWAITING,
        SURVEY_ASKING,
    } phase;
    uint64_t begun_us;
    uint64_t due_us;
    uint32_t node_id;
    bool holds_node; /* It is in the middle of asking that one. */
    size_t question;
    uint32_t highest_srdo;
    uint32_t number;
    size_t field;
    srdo_record record;
    sdo_client client;
    can_message plain[SURVEY_COB_IDS]; /* Those that await their inverse have a size. */
    survey_findings findings;
} canopen_survey;

static inline bool canopen_survey_is_running(const canopen_survey *self) {
    return self->phase >= SURVEY_LISTENING;
}

void canopen_survey_begin(canopen_survey *self, bool listen_only, uint64_t now_us);

/* The next three are for a survey that is running. */
void canopen_survey_receive(canopen_survey *self, const can_message *message, uint64_t now_us);

/* Runs timers and returns the next deadline. */
uint64_t canopen_survey_supervise(canopen_survey *self, uint64_t now_us);

/* True with the next frame to send. It keeps clear of the nodes that the manager is setting up. */
bool canopen_survey_next(canopen_survey *self, const canopen_manager *manager, const port *owner,
                         uint64_t now_us, can_message *message);

#endif

#include "gateway/canopen/survey.h"

#include "gateway/canopen/objects.h"

#include <string.h>

enum {
    LISTEN_US = 1200000,
    LISTEN_ONLY_US = 2500000,
    PROBE_INTERVAL_US = 5000,
    PROBE_LIMIT_US = 5000000, /* From the beginning, for a bus that takes no frames. */
    ANSWER_US = 500000,
    LIMIT_US = 25000000,
};

enum {
    ASK_NAME = CANOPEN_IDENTITY_FIELDS,
    ASK_HEARTBEAT_TIME,
    ASK_HIGHEST_SRDO,
    ASK_SRDOS,
};

_Static_assert(sizeof(survey_findings) <= PORT_SCAN_OCTETS, "the findings fit into a message");

void canopen_survey_begin(canopen_survey *self, bool listen_only, uint64_t now_us) {
    memset(self, 0, sizeof *self);
    self->phase = SURVEY_LISTENING;
    self->begun_us = now_us;
    self->due_us = now_us + (listen_only ? LISTEN_ONLY_US : LISTEN_US);
    self->findings.listened_only = listen_only;
}

static bool is_inverse(const can_message *plain, const can_message *inverted) {
    bool inverse = plain->size == inverted->size;
    for (size_t i = 0; i < plain->size; i++) {
        inverse &= (plain->octets[i] ^ inverted->octets[i]) == UINT8_MAX;
    }
    return inverse;
}

static void hear_srdo_frame(canopen_survey *self, const can_message *message, uint64_t now_us) {
    size_t slot = message->channel - SS_SRDO_FIRST_COB_ID;
    if (slot == 0 || !is_inverse(&self->plain[slot - 1], message)) {
        self->plain[slot] = *message;
        return;
    }
    self->plain[slot - 1].size = 0;
    self->plain[slot].size = 0;
    survey_pairs *pairs = &self->findings.heard[slot - 1];
    if (pairs->count++ == 0) {
        pairs->first_us = now_us;
    } else if (now_us > pairs->last_us + pairs->longest_cycle_us) {
        pairs->longest_cycle_us = now_us - pairs->last_us;
    }
    pairs->last_us = now_us;
    pairs->octets = message->size;
}

void canopen_survey_receive(canopen_survey *self, const can_message *message, uint64_t now_us) {
    uint32_t service = message->channel & ~(uint32_t)CANOPEN_NODE_MASK;
    survey_node *node = &self->findings.nodes[message->channel & CANOPEN_NODE_MASK];
    if (message->size == 0) {
        return;
    }
    if (message->channel >= SS_SRDO_FIRST_COB_ID && message->channel <= SS_SRDO_LAST_COB_ID) {
        hear_srdo_frame(self, message, now_us);
    } else if (service == CANOPEN_HEARTBEAT_ID) {
        node->present = true;
        node->has_state = true;
        node->state = message->octets[0] & CANOPEN_STATE_MASK;
    } else if (service == CANOPEN_SDO_ANSWER_ID) {
        node->present = true;
        sdo_client_receive(&self->client, message);
    } else if (service == CANOPEN_SDO_REQUEST_ID) {
        node->in_use = true;
    }
}

static sdo_object question_object(const canopen_survey *self) {
    switch (self->question) {
    case ASK_NAME:
        return (sdo_object){CANOPEN_DEVICE_NAME, 0, 0};
    case ASK_HEARTBEAT_TIME:
        return (sdo_object){CANOPEN_HEARTBEAT_TIME, 0, 2};
    case ASK_HIGHEST_SRDO:
        return (sdo_object){CANOPEN_SIGNATURES, 0, 1};
    case ASK_SRDOS:
        return srdo_field_object(self->number, self->field);
    default:
        return (sdo_object){CANOPEN_IDENTITY, (uint8_t)(self->question + 1), 4};
    }
}

static void go_to_next_node(canopen_survey *self) {
    const survey_node *nodes = self->findings.nodes;
    do {
        self->node_id++;
    } while (self->node_id <= CANOPEN_MAX_NODE_ID &&
             (!nodes[self->node_id].present || nodes[self->node_id].in_use));
    self->phase = self->node_id <= CANOPEN_MAX_NODE_ID ? SURVEY_ASKING : SURVEY_ENDED;
    self->holds_node = false;
    self->question = 0;
    self->number = 1;
    self->field = 0;
    sdo_client_read(&self->client, self->node_id, question_object(self));
}

/* False if there is no room for the SRDO. */
static bool take_srdo_field(canopen_survey *self, uint32_t value) {
    survey_findings *findings = &self->findings;
    if (self->field == 0) {
        self->record = (srdo_record){0};
    }
    self->record.fields[self->field++] = value;
    bool is_on = self->record.fields[SRDO_DIRECTION] != 0;
    if (is_on && self->field < srdo_field_count(&self->record)) {
        return true;
    }
    if (is_on && findings->srdo_count == SURVEY_MAX_SRDOS) {
        return false;
    }
    if (is_on) {
        survey_srdo *kept = &findings->srdos[findings->srdo_count++];
        *kept = (survey_srdo){self->node_id, self->number, srdo_record_octets(&self->record), {0}};
        memcpy(kept->fields, self->record.fields, sizeof kept->fields);
    }
    self->number++;
    self->field = 0;
    return true;
}

/* False if there is nothing more to ask the node. An object that it refuses counts as 0. */
static bool take_answer(canopen_survey *self) {
    survey_node *node = &self->findings.nodes[self->node_id];
    bool given = self->client.abort_code == SDO_OK;
    sdo_value value = given ? self->client.value : (sdo_value){0};
    if (self->client.unanswered || node->in_use) {
        return false;
    }
    if (self->question < ASK_NAME) {
        node->identity[self->question] = sdo_number(&value);
    } else if (self->question == ASK_NAME) {
        node->name = value;
    } else if (self->question == ASK_HEARTBEAT_TIME) {
        node->has_heartbeat_time = given;
        node->identified = true;
    } else if (self->question == ASK_HIGHEST_SRDO) {
        self->highest_srdo = (uint32_t)ss_earlier(sdo_number(&value), CANOPEN_MAX_SRDOS);
    } else if (!take_srdo_field(self, sdo_number(&value))) {
        return false;
    }
    self->question += self->question < ASK_SRDOS;
    node->complete = self->question == ASK_SRDOS && self->number > self->highest_srdo;
    return !node->complete;
}

static uint64_t supervise_asking(canopen_survey *self, uint64_t now_us) {
    uint64_t deadline_us = sdo_client_supervise(&self->client, now_us);
    if (self->client.phase != SDO_FINISHED) {
        return deadline_us;
    }
    if (take_answer(self)) {
        sdo_client_read(&self->client, self->node_id, question_object(self));
    } else {
        go_to_next_node(self);
    }
    return now_us;
}

uint64_t canopen_survey_supervise(canopen_survey *self, uint64_t now_us) {
    if (now_us >= self->begun_us + LIMIT_US) {
        self->phase = SURVEY_ENDED;
        self->holds_node = false;
    } else if (self->phase == SURVEY_ASKING) {
        return ss_earlier(supervise_asking(self, now_us), self->begun_us + LIMIT_US);
    } else if (self->phase == SURVEY_PROBING && (self->node_id == CANOPEN_MAX_NODE_ID ||
                                                 now_us >= self->begun_us + PROBE_LIMIT_US)) {
        self->phase = SURVEY_AWAITING;
        self->due_us = now_us + ANSWER_US;
    } else if (self->phase == SURVEY_LISTENING && now_us >= self->due_us) {
        self->phase = self->findings.listened_only ? SURVEY_ENDED : SURVEY_PROBING;
    } else if (self->phase == SURVEY_AWAITING && now_us >= self->due_us) {
        self->node_id = 0;
        go_to_next_node(self);
    }
    return canopen_survey_is_running(self) ? self->due_us : SS_NEVER;
}

/* Any answer shows that the node is there, so none is waited for. */
static bool probe(canopen_survey *self, const canopen_manager *manager, const port *owner,
                  uint64_t now_us, can_message *message) {
    while (now_us >= self->due_us && self->node_id < CANOPEN_MAX_NODE_ID) {
        const survey_node *node = &self->findings.nodes[++self->node_id];
        if (!node->present && !node->in_use &&
            !canopen_manager_is_busy(manager, owner, self->node_id)) {
            sdo_client once;
            sdo_client_read(&once, self->node_id, (sdo_object){CANOPEN_DEVICE_TYPE, 0, 4});
            self->due_us = now_us + PROBE_INTERVAL_US;
            return sdo_client_next(&once, SS_NEVER, message);
        }
    }
    return false;
}

bool canopen_survey_next(canopen_survey *self, const canopen_manager *manager, const port *owner,
                         uint64_t now_us, can_message *message) {
    if (self->phase == SURVEY_PROBING) {
        return probe(self, manager, owner, now_us, message);
    }
    if (self->phase != SURVEY_ASKING || canopen_manager_is_busy(manager, owner, self->node_id)) {
        return false;
    }
    self->holds_node = true;
    return sdo_client_next(&self->client, now_us + ANSWER_US, message);
}

/* The FSoE master (IEC 61784-3-12, 7.4). Names in capitals are transitions of its state table. */
#include "adapters/fsoe/node.h"

enum {
    /* A changed output goes ahead of the cycle, but a loop through the peer must not spin. */
    CHANGE_GAP_US = 250,
    /* So many set-ups in a row may fail before the next has to wait. */
    PROMPT_RETRIES = 2,
    RETRY_PAUSE_US = 200 * SS_US_PER_MS,
};

typedef struct {
    ss_fsoe_node node;
    size_t part_size;     /* Of the set-up octets that the slave is to echo. */
    uint64_t offered_us;  /* When the carrier was last offered a PDU, new or repeated. */
    uint64_t new_pdu_us;  /* The same for a new one. */
    uint64_t send_due_us; /* When the owed PDU is to be offered. */
    uint32_t failed_setups;
} fsoe_master;

static uint64_t cycle_us(const fsoe_master *master) {
    return ss_ms_to_us(master->node.settings.cycle_ms);
}

static void send_owed(fsoe_master *master, uint64_t now_us) {
    ss_fsoe_node_send(&master->node);
    master->offered_us = now_us;
    master->new_pdu_us = now_us;
    master->send_due_us = now_us + cycle_us(master);
}

static void send_and_watch(fsoe_master *master, uint64_t now_us) {
    ss_fsoe_node_start_watchdog(&master->node, now_us);
    send_owed(master, now_us);
}

static void send_part(fsoe_master *master, uint64_t now_us) {
    master->part_size = ss_fsoe_node_owe_part(&master->node);
    send_and_watch(master, now_us);
}

static void begin_session(fsoe_master *master, uint64_t now_us) {
    ss_fsoe_node_begin_session(&master->node);
    if (master->failed_setups <= PROMPT_RETRIES) {
        send_part(master, now_us);
        return;
    }
    ss_fsoe_node_owe_part(&master->node);
    master->send_due_us = now_us + RETRY_PAUSE_US;
    ss_fsoe_node_start_watchdog(&master->node, master->send_due_us);
}

static void note_error(fsoe_master *master, ss_fsoe_error error, uint64_t now_us) {
    ss_fsoe_node *node = &master->node;
    if (!ss_fsoe_is_running(&node->diagnosis) && master->failed_setups <= PROMPT_RETRIES) {
        master->failed_setups++;
    }
    ss_fsoe_note_error(&node->diagnosis, &node->host, error, now_us);
}

static void send_reset(fsoe_master *master, uint8_t code, uint64_t now_us) {
    ss_fsoe_node_reset(&master->node, code);
    send_and_watch(master, now_us);
}

static void supervise(void *endpoint, uint64_t now_us) {
    fsoe_master *master = endpoint;
    ss_fsoe_node *node = &master->node;
    if (now_us < node->watchdog_due_us) {
        return;
    }
    if (node->phase == SS_FSOE_PHASE_RESET) {
        begin_session(master, now_us); /* RESET_WD */
        return;
    }
    if (node->phase == SS_FSOE_PHASE_SESSION) {
        master->failed_setups = 0; /* Nobody is there, which is no error. */
    } else {
        note_error(master, ss_fsoe_local_error(SS_FSOE_WATCHDOG, node->watchdog_ms, 0), now_us);
    }
    send_reset(master, SS_FSOE_CODE_WATCHDOG, now_us);
}

static bool check_echo(const fsoe_master *master, ss_fsoe_error *error) {
    const ss_fsoe_node *node = &master->node;
    for (size_t i = 0; i < master->part_size; i++) {
        if (node->received.data[i] != node->next.data[i]) {
            *error =
                ss_fsoe_local_error(SS_FSOE_WRONG_ECHO, node->next.data[i], node->received.data[i]);
            return false;
        }
    }
    return true;
}

/* In the order in which the table picks the reset code. */
static bool check_answer(fsoe_master *master, ss_fsoe_error *error) {
    ss_fsoe_node *node = &master->node;
    uint8_t command = node->received.command;
    bool in_data = node->phase == SS_FSOE_PHASE_DATA;
    if (in_data ? !ss_fsoe_is_data(command) : command != ss_fsoe_phase_command(node->phase)) {
        *error = ss_fsoe_node_command_error(node);
        return false;
    }
    if (node->phase == SS_FSOE_PHASE_SESSION) {
        return ss_fsoe_node_check_chain(node, error);
    }
    return ss_fsoe_node_check_id(node, error) && (in_data || check_echo(master, error)) &&
           ss_fsoe_node_check_chain(node, error);
}

static void advance(fsoe_master *master, uint64_t now_us) {
    ss_fsoe_node *node = &master->node;
    if (node->phase == SS_FSOE_PHASE_DATA) {
        master->failed_setups = 0;
        ss_fsoe_node_accept_data(node, now_us);
    } else if (node->transfer.done < node->transfer.size) {
        send_part(master, now_us);
    } else if (node->phase == SS_FSOE_PHASE_PARAMETER) {
        node->phase = SS_FSOE_PHASE_DATA;
        ss_fsoe_node_owe(node, NULL, 0);
        ss_fsoe_node_start_watchdog(node, now_us);
        master->send_due_us = now_us;
    } else {
        node->phase++;
        ss_fsoe_transfer_begin(&node->transfer, node->phase, &node->settings);
        send_part(master, now_us);
    }
}

static bool awaits_first_answer(const ss_fsoe_node *node) {
    return node->phase == SS_FSOE_PHASE_SESSION && node->incoming.sequence == 0;
}

static void on_reset(fsoe_master *master, uint64_t now_us) {
    ss_fsoe_node *node = &master->node;
    if (awaits_first_answer(node) && node->owes) {
        return; /* The new session that it asks for has yet to leave. */
    }
    if (node->phase != SS_FSOE_PHASE_RESET) {
        note_error(master, ss_fsoe_node_peer_error(node), now_us);
    }
    begin_session(master, now_us);
}

/* RESET_STAY1. The watchdog runs on, so that stale PDUs cannot hold up the next session. */
static void insist_on_reset(fsoe_master *master, uint64_t now_us) {
    uint64_t watchdog_due_us = master->node.watchdog_due_us;
    master->node.rejected++;
    send_reset(master, SS_FSOE_CODE_NONE, now_us);
    master->node.watchdog_due_us = watchdog_due_us;
}

static void on_answer(fsoe_master *master, uint64_t now_us) {
    ss_fsoe_node *node = &master->node;
    ss_fsoe_error error;
    if (check_answer(master, &error)) {
        advance(master, now_us);
        return;
    }
    node->rejected++;
    if (!awaits_first_answer(node) || error.code != SS_FSOE_CODE_CRC) {
        note_error(master, error, now_us);
        send_reset(master, error.code, now_us);
    } else if (!node->owes) {
        /* SESSION_STAY2: it may be the answer to an earlier session. */
        ss_fsoe_node_start_watchdog(node, now_us);
    }
}

static void receive(void *endpoint, const ss_frame *frame, uint64_t now_us) {
    fsoe_master *master = endpoint;
    ss_fsoe_node *node = &master->node;
    supervise(master, now_us);
    if (ss_fsoe_node_take(node, frame) != SS_FSOE_FRAME_NEW) {
        return;
    }
    if (node->received.command == SS_FSOE_RESET) {
        on_reset(master, now_us);
    } else if (node->phase == SS_FSOE_PHASE_RESET) {
        insist_on_reset(master, now_us);
    } else {
        on_answer(master, now_us);
    }
}

static uint64_t next_offer_us(const fsoe_master *master) {
    const ss_fsoe_node *node = &master->node;
    if (!node->owes) {
        return node->stopped ? SS_NEVER : master->offered_us + cycle_us(master);
    }
    if (node->phase == SS_FSOE_PHASE_DATA &&
        node->host.output->generation != node->sent.generation) {
        return ss_earlier(master->send_due_us, master->new_pdu_us + CHANGE_GAP_US);
    }
    return master->send_due_us;
}

static uint64_t transmit(void *endpoint, uint64_t now_us) {
    fsoe_master *master = endpoint;
    ss_fsoe_node *node = &master->node;
    if (now_us >= next_offer_us(master) && now_us < node->watchdog_due_us) {
        if (node->owes) {
            send_owed(master, now_us);
        } else {
            ss_fsoe_node_repeat(node);
            master->offered_us = now_us;
        }
    }
    return ss_fsoe_node_end_turn(node, next_offer_us(master), now_us);
}

static void request(void *endpoint, ss_request wanted, uint64_t now_us) {
    fsoe_master *master = endpoint;
    if (!ss_fsoe_node_request(&master->node, wanted)) {
        return;
    }
    master->failed_setups = 0;
    if (wanted == SS_REQUEST_RESTART) {
        ss_fsoe_node_start_watchdog(&master->node, now_us);
    }
    send_owed(master, now_us);
}

static void start(void *endpoint, const ss_settings *settings, const ss_host *host,
                  uint64_t now_us) {
    ss_fsoe_node *node = &((fsoe_master *)endpoint)->node;
    ss_fsoe_node_start(node, settings, host);
    node->connection_id = (uint16_t)node->settings.connection_id;
    node->watchdog_ms = node->settings.watchdog_ms;
    ss_fsoe_node_reset(node, SS_FSOE_CODE_NONE); /* RESET_START */
    ss_fsoe_node_start_watchdog(node, now_us);
}

static size_t size(const ss_settings *settings) {
    (void)settings;
    return sizeof(fsoe_master);
}

const ss_endpoint_operations ss_fsoe_master_operations = {
    .size = size,
    .start = start,
    .receive = receive,
    .supervise = supervise,
    .transmit = transmit,
    .request = request,
    .status = ss_fsoe_node_status,
};

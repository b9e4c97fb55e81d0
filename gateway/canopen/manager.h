/* The gateway as NMT manager of the port's `nodes`: it sets each up, starts it, watches its
 * heartbeat and emergencies, and begins again whenever the device reboots or leaves Operational. */
#ifndef GATEWAY_CANOPEN_MANAGER_H
#define GATEWAY_CANOPEN_MANAGER_H

#include "gateway/canopen/setup.h"

enum {
    CANOPEN_MISSING_RETRY_US = 1000000,
    /* Long, because each attempt may write to the device's flash. A boot-up cuts it short. */
    CANOPEN_REFUSED_RETRY_US = 30000000,
    CANOPEN_HEARTBEATS_UNTIL_LOST = 3,
};

typedef struct {
    enum {
        NODE_WAITING, /* Until retry_us. */
        NODE_SETTING_UP,
        NODE_READY,
        NODE_CONFIRMING, /* From here on it has been started, and its SRDOs flow. */
        NODE_RUNNING,
    } phase;
    uint64_t retry_us;
    uint64_t operational_us; /* When it was started, or last said that it is Operational. */
    bool seen_operational;
    uint8_t other_state; /* In a heartbeat since the start; 0 if there was none. */
    canopen_setup setup;
    char reported[CANOPEN_DETAIL_SIZE]; /* The last failure, which is not reported again. */
    canopen_throttle events;
    canopen_throttle emergencies;
} canopen_node;

/* Zeroed, it begins with every node. */
typedef struct {
    canopen_node nodes[CANOPEN_MAX_NODES]; /* In the order of the settings. */
    size_t turn;
} canopen_manager;

void canopen_manager_receive(canopen_manager *self, port *owner, const can_message *message,
                             uint64_t now_us);

/* Runs timers and returns the next deadline, which is past if a frame is due. */
uint64_t canopen_manager_supervise(canopen_manager *self, port *owner, uint64_t now_us);

/* True with the next frame to send; call `supervise` first. No set-up begins for `spared_node`. */
bool canopen_manager_next(canopen_manager *self, port *owner, uint32_t spared_node, uint64_t now_us,
                          can_message *message);

/* Whether a frame from `next` is a start command for a node that has since had to begin again. */
bool canopen_manager_revokes(const canopen_manager *self, const port *owner,
                             const can_message *message);

/* Whether the manager is using that node's SDO channel. */
bool canopen_manager_is_busy(const canopen_manager *self, const port *owner, uint32_t node_id);

#endif

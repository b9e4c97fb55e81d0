#include "gateway/engine/state.h"

const char *connection_state_name(connection_state state) {
    static const char *const names[] = {
        [CONNECTION_WAITING] = "waiting",     [CONNECTION_RUNNING] = "running",
        [CONNECTION_FAIL_SAFE] = "fail-safe", [CONNECTION_FAULT] = "fault",
        [CONNECTION_STOPPED] = "stopped",
    };
    return names[state];
}

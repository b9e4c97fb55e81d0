/* `safespan verify` for any protocol of a master and a slave: options, then a trace or a capture.
 */
#ifndef GATEWAY_VERIFY_TRACE_COMMAND_H
#define GATEWAY_VERIFY_TRACE_COMMAND_H

#include "gateway/verify/trace.h"

enum {
    TRACE_MAX_KEYS = 8
};

typedef struct {
    const char *protocol;
    const char *description;          /* Wrapped by its author. */
    const char *keys[TRACE_MAX_KEYS]; /* Of the header. Each becomes an option too. */
    /* The sizes of the master's and the slave's PDUs from the header, or false as in trace.h. NULL
     * if the protocol does not run on EtherCAT. */
    bool (*pdu_octets)(const trace *recording, size_t octets[2]);
    int (*judge)(const trace *recording); /* Returns the exit status. */
} trace_command;

int trace_command_run(const trace_command *self, int argc, char **argv);

#endif

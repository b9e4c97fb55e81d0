/* An FSoE master on a blocking socket, with the gateway as its slave and a bare process beside
 * that. Every PDU holds a new number, which the gateway routes into its answer. */
#ifndef GATEWAY_BENCH_PROBE_H
#define GATEWAY_BENCH_PROBE_H

#include "adapters/endpoint.h"
#include "gateway/bench/subject.h"

enum {
    PROBE_PERIOD_US = 1000,
    PROBE_PATIENCE_MS = 5000
};

/* Must not move once started. */
typedef struct {
    bench_subject gateway;
    pid_t bare;
    int gateway_socket;
    int bare_socket;
    const ss_endpoint_operations *operations;
    void *endpoint;
    uint64_t time_us; /* The master's own clock, which gains one period for each PDU. */
    ss_output output;
    uint8_t number[2];
    bool number_came_back;
    uint8_t pdu[SS_MAX_FRAME_OCTETS];
    size_t pdu_size;
    double slot_us;
} fsoe_probe;

/* The bare process sends each datagram back: at once, or after a timerfd has run for bare_delay_us.
 * After a failure, which it explains, there is nothing to stop. */
bool probe_start(fsoe_probe *self, const bench_run *bench, uint32_t watchdog_ms,
                 uint64_t bare_delay_us);
void probe_stop(fsoe_probe *self);

/* Each sends a PDU in the next half of a period, so that both are woken from sleep, and gives the
 * time until the answer. False if there was none. */
bool probe_time_gateway(fsoe_probe *self, double *time_us);
bool probe_time_bare(fsoe_probe *self, double *time_us);

/* Exchanges PDUs until the number comes back. *sent_us is when the last of them left. */
bool probe_connect(fsoe_probe *self, double *sent_us);

/* Waits for the gateway's next PDU, and says when it came. */
bool probe_listen(fsoe_probe *self, double *arrived_us);

/* Times both in turns, late starts included. False, after
 * saying so, unless every number came back. */
bool probe_time_rounds(fsoe_probe *self, size_t count, double *gateway_us, double *bare_us);

#endif

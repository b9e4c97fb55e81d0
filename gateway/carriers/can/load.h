/* What the connections of a CAN port ask of the bus. */
#ifndef GATEWAY_CARRIERS_CAN_LOAD_H
#define GATEWAY_CARRIERS_CAN_LOAD_H

#include "gateway/carriers/carrier.h"

/* Warns, at the port's `bitrate`, if its connections alone fill most of the bus. A bit rate of 0 is
 * unknown. */
void can_check_load(const port *described, uint32_t bitrate, const ss_problem_sink *problems);

/* For a carrier's `delay_us`: how much later a peer can go safe because a frame that was handed on
 * just before had to wait. The peer's own supervision limits that too. */
uint64_t can_queue_delay_us(const port *described, uint64_t max_queue_us);

#endif

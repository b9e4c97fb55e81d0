/* Decodes the frames around an incident and stores them with it. They are decoded at once, with the
 * settings that were in force, so they stay readable whatever becomes of the configuration. */
#ifndef GATEWAY_MANAGEMENT_RECORDING_H
#define GATEWAY_MANAGEMENT_RECORDING_H

#include "gateway/link/records.h"

/* A safety_listener's `recording`; the context is the management. */
void recording_keep(void *context, uint64_t run_id, uint32_t root_sequence, uint32_t connection,
                    const recorded_frame *frames, const uint8_t *const *octets, size_t count);

#endif

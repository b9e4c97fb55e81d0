/* Names the fields of a recorded SPDU. */
#ifndef ADAPTERS_MECHATROLINK_SAFETY_DECODE_H
#define ADAPTERS_MECHATROLINK_SAFETY_DECODE_H

#include "adapters/protocol.h"

/* As ss_protocol.decode. It judges no CRC, since one SPDU does not show its extended number. */
void ss_fscp19_decode(const ss_settings *settings, const ss_frame *frame, bool sent,
                      const ss_field_sink *fields);

/* The name in Table 22, or "unknown". */
const char *ss_fscp19_command_name(unsigned command);

#endif

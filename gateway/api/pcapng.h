/* An incident's recordings as a capture file. docs/api.md says how the frames appear in it. */
#ifndef GATEWAY_API_PCAPNG_H
#define GATEWAY_API_PCAPNG_H

#include "web/buffer.h"

#include <jansson.h>

/* `recordings` is the list that management_recordings gives. */
void pcapng_write(web_buffer *file, const json_t *recordings);

#endif

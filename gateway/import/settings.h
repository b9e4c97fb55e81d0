/* Writes the user's values for safety parameters into a finished result. */
#ifndef GATEWAY_IMPORT_SETTINGS_H
#define GATEWAY_IMPORT_SETTINGS_H

#include "gateway/import/job.h"

/* A setting changes every device that has the parameter, and fails the job if none has. */
void import_apply_settings(import_job *job, json_t *devices);

/* Writes the value's low bits, up to 64, from `bit` upwards. */
void import_write_bits(uint8_t *octets, size_t bit, size_t bits, uint64_t value);

#endif

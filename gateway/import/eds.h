/* The SRDOs of a CANopen device (EN 50325-5, 6.4), from its EDS or DCF. */
#ifndef GATEWAY_IMPORT_EDS_H
#define GATEWAY_IMPORT_EDS_H

#include "gateway/import/job.h"
#include "gateway/support/text_file.h"

/* Appends the file's one device. Cuts the text up. */
void eds_import(import_job *job, text_file *file, json_t *devices);

#endif

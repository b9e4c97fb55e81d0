/* The FSoE connections of EtherCAT devices, from their ESI file. */
#ifndef GATEWAY_IMPORT_ESI_H
#define GATEWAY_IMPORT_ESI_H

#include "gateway/import/job.h"
#include "gateway/support/text_file.h"

/* Appends a device for each product and revision in the file. */
void esi_import(import_job *job, const text_file *file, json_t *devices);

#endif

/* The stages of device.c that have files of their own. Each is an operation of the device's
 * channel, and keeps its place in the device's cursor. */
#ifndef GATEWAY_ETHERCAT_STAGES_H
#define GATEWAY_ETHERCAT_STAGES_H

#include "gateway/ethercat/device.h"

/* read_sii.c */
ecat_progress ecat_read_identity(ecat_device *device);
ecat_progress ecat_find_categories(ecat_device *device);
ecat_progress ecat_read_sync_managers(ecat_device *device);
ecat_progress ecat_read_mailboxes(ecat_device *device);
ecat_progress ecat_read_name(ecat_device *device);

/* configure.c: what is written over CoE. */
ecat_progress ecat_write_for_pre_op(ecat_device *device);
ecat_progress ecat_write_for_safe_op(ecat_device *device);
ecat_progress ecat_write_for_op(ecat_device *device);
ecat_progress ecat_settle_modules(ecat_device *device);
ecat_progress ecat_assign_outputs(ecat_device *device);
ecat_progress ecat_assign_inputs(ecat_device *device);

/* read_pdos.c: fills the layouts and sizes the sync managers. */
ecat_progress ecat_read_pdos(ecat_device *device);

#endif

/* The parts of an examination. Each adds its findings. */
#ifndef GATEWAY_DOCTOR_CHECKS_H
#define GATEWAY_DOCTOR_CHECKS_H

#include "gateway/doctor/doctor.h"
#include "gateway/management/revision.h"

/* storage.c. The first is false if the folder cannot be looked into. The second sets
 * newest_event_us, and returns the stored revision, which is the caller's, or NULL. */
bool doctor_check_folder(examination *self);
revision *doctor_check_database(examination *self);

/* ports.c */
void doctor_check_ports(examination *self);

/* addresses.c. These two are silent, and true, if all is well. */
bool doctor_check_own_address(examination *self, finding about, const char *text, int socket_type);
bool doctor_check_route(examination *self, finding about, const char *text);
void doctor_check_web(examination *self);

/* timing.c. The second leaves this process with the real-time options applied. */
void doctor_check_clock(examination *self);
void doctor_check_scheduling(examination *self);

#endif

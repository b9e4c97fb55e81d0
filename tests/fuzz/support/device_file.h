#ifndef TESTS_FUZZ_SUPPORT_DEVICE_FILE_H
#define TESTS_FUZZ_SUPPORT_DEVICE_FILE_H

#include "gateway/import/import.h"

/* Imports the file. A refusal must be printable; a result must be, too, and the configuration's
 * checks must accept the names, types and places of its signals. */
void device_file_check(const uint8_t *octets, size_t size, const import_choices *choices);

#endif

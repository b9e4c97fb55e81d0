#ifndef WEB_FILE_H
#define WEB_FILE_H

#include <stdbool.h>
#include <stddef.h>

/* Gives `path` these contents, whole or not at all, readable by the owner of its folder alone.
 * False with errno set. */
bool web_file_replace(const char *path, const void *octets, size_t size);

#endif

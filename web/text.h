/* The encodings in which users' text reaches and leaves the server. */
#ifndef WEB_TEXT_H
#define WEB_TEXT_H

#include "web/buffer.h"

/* The octets of the character that `text` starts with, or 0 if they are not UTF-8. */
size_t web_utf8_length(const char *text);

/* The number of characters, counting each stray octet as one. */
size_t web_utf8_count(const char *text);

/* Decodes in place. False for a broken escape, a NUL, or a result that is not UTF-8. */
bool web_percent_decode(char *text, bool plus_is_blank);

/* Appends one record of RFC 4180. A field that a spreadsheet would take for a formula gets an
 * apostrophe in front. NULL is an empty field. */
void web_csv_row(web_buffer *table, const char *const *fields, size_t count);

#endif

/* Configurations for tests. In every text here a single quote stands for a double one. */
#ifndef TESTS_UNIT_CONFIG_DOCUMENTS_H
#define TESTS_UNIT_CONFIG_DOCUMENTS_H

#include "gateway/config/config.h"

json_t *parse_json(const char *text);

/* A file of examples/ after edits such as "routes/0/hold=false; name=". Without a value an edit
 * deletes; "ports/can>bus" renames a key; an index one past the end of a list appends. */
json_t *edited_example(const char *file, const char *edits);
config *load_example(const char *file, const char *edits);

/* Fails the test unless the result has a plan that the safety process accepts. */
config *load_valid_example(const char *file, const char *edits);

const config_reaction *reaction_into(const config *loaded, const char *destination);

/* All problems as they are printed; valid until the next call. */
const char *problems_text(const config *loaded);

#endif

/* Numbers, signal types and signal values, from JSON and back. */
#ifndef GATEWAY_CONFIG_VALUES_H
#define GATEWAY_CONFIG_VALUES_H

#include "gateway/config/loader.h"

/* The string, or NULL for any other value and for a string with a NUL in it. */
const char *config_string(const json_t *value);

/* Of ASCII or of Latin-1, in UTF-8. */
bool config_has_control_character(const char *text);

/* Reads 17, 17.0, "17" and "0x11" alike. */
bool config_whole_number(const json_t *value, bool *negative, uint64_t *magnitude);

/* Reads any number, or a whole one in a string. */
bool config_real_number(const json_t *value, double *real);

/* The type "octets" comes without bits. */
bool config_type_parse(const char *text, ss_type *type);
const char *config_type_name(config_loader *loader, ss_type type);

/* The types that a form offers first. */
extern const config_table config_usual_types;

/* These are for any type but octet strings. The range of a float is that of its finite values. */
ss_value config_value_lowest(ss_type type);
ss_value config_value_highest(ss_type type);
bool config_value_parse(ss_type type, const json_t *written, ss_value *value);
json_t *config_value_json(ss_type type, ss_value value);

/* What config_value_parse accepts, in words. */
const char *config_value_range(config_loader *loader, ss_type type);

#endif

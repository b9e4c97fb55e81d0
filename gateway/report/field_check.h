/* What makes reporting settings valid. Both functions return false with *refusal set; its sentence
 * is "REPORTER.FIELD: CAUSE", and never quotes a value. */
#ifndef GATEWAY_REPORT_FIELD_CHECK_H
#define GATEWAY_REPORT_FIELD_CHECK_H

#include "gateway/report/settings.h"

bool report_field_check(const report_field *field, const json_t *value, management_answer *refusal);

/* That each reporter that is on has the fields that it needs. */
bool report_settings_check(const json_t *settings, management_answer *refusal);

#endif

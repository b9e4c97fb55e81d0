/* The descriptor's functions that work on settings and frames alone; protocol.h is their contract.
 */
#ifndef ADAPTERS_CCLINK_SAFETY_DESCRIBE_H
#define ADAPTERS_CCLINK_SAFETY_DESCRIBE_H

#include "adapters/protocol.h"

void ss_cclink_check(const ss_settings *common, const ss_problem_sink *problems);
void ss_cclink_check_together(const ss_placement *connections, size_t count,
                              const ss_problem_sink *problems);
void ss_cclink_analyse(const ss_settings *common, ss_analysis *analysis);
void ss_cclink_decode(const ss_settings *common, const ss_frame *frame, bool sent,
                      const ss_field_sink *fields);

#endif

/* What a protocol's descriptor says, as short texts that a test can compare whole. Each text is
 * valid until the next call. */
#ifndef TESTS_SUPPORT_DESCRIBED_H
#define TESTS_SUPPORT_DESCRIBED_H

#include "tests/support/test_host.h"

/* "RNO=1;PSD=0x7;data=0100;CRC=right;" */
const char *described_frame(const ss_protocol *protocol, const ss_settings *settings,
                            const char *hex, bool sent);

/* The parameter and the values of each problem: "monitor_ms(59,60);station(1,2) warning;" */
const char *described_problems(const ss_protocol *protocol, const ss_settings *settings);

/* The same with the subject and what it clashes with: "4 against 3: station(5,2);" */
const char *described_clashes(const ss_protocol *protocol, const ss_placement *connections,
                              size_t count);

/* Its terms in microseconds, the assumed ones marked: "10000?+40000" */
const char *described_bound(const ss_bound *bound);

/* The events that the host still holds: "crc(0,0);link-id(3,2);" */
const char *described_events(const test_host *host);

#endif

#include "adapters/cclink_safety/timing.h"

static uint32_t round_up_to(uint32_t time_ms, uint32_t multiple_ms) {
    return (time_ms + multiple_ms - 1) / multiple_ms * multiple_ms;
}

static uint32_t less(uint32_t time_ms, uint32_t part_ms) {
    return time_ms > part_ms ? time_ms - part_ms : 0;
}

ss_cclink_times ss_cclink_times_of(const ss_cclink_settings *settings) {
    uint32_t poll_ms = round_up_to(settings->link_scan_ms, settings->cycle_ms);
    uint32_t processing_ms = round_up_to(settings->processing_ms, poll_ms); /* WDT x n x m */
    /* In whole ms, a link scan of more than 1.5 ms is one of 2 or more. */
    uint32_t extra_ms = (settings->link_scan_ms >= 2 ? settings->cycle_ms : 0) +
                        (settings->free_running ? settings->link_scan_ms : 0);
    return (ss_cclink_times){.poll_ms = poll_ms,
                             .advised_monitor_ms = 3 * poll_ms + 2 * processing_ms + extra_ms,
                             .response_timeout_ms = less(settings->monitor_ms, 2 * poll_ms),
                             .data_monitor_ms =
                                 settings->data_monitor_ms != 0
                                     ? settings->data_monitor_ms
                                     : less(2 * settings->monitor_ms, processing_ms + 10)};
}

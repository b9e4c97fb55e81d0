/* Writes that must not be lost, but must not hold anything up either. They are queued, committed in
 * order and in batches, and tried again while the disk is full or the database is locked. */
#ifndef GATEWAY_MANAGEMENT_JOURNAL_H
#define GATEWAY_MANAGEMENT_JOURNAL_H

#include "gateway/link/records.h"
#include "gateway/management/management.h"

/* May run again after a failure. Borrows `data`. */
typedef store_result journal_writer(store *database, json_t *data);

typedef struct journal_entry journal_entry;

typedef struct {
    uv_timer_t timer;
    journal_entry *first;
    journal_entry *last;
    size_t length;
    size_t own_length; /* The entries that the safety process does not hold too. */
    uint64_t dropped;  /* And not yet reported. */
    uint64_t run_id;   /* Of this process's own events. */
    uint32_t sequence;
    json_t *latches;   /* The newest set, until it is stored. */
    unsigned failures; /* In a row. */
    char problem[STORE_ERROR_SIZE];
    bool paused;
} journal;

void journal_init(management *self);

/* After the loop has ended. Tries once more, and prints what is lost. */
void journal_finish(management *self);

/* An event of the safety process. It is confirmed, and published, once it is committed. */
void journal_add_event(management *self, const event_record *event);

/* An event of this process; `remedy` may be NULL. All but notices also go to standard error. */
__attribute__((format(printf, 5, 6))) void journal_report(management *self, ss_event_kind kind,
                                                          const char *cause, const char *remedy,
                                                          const char *format, ...);

/* Both take the JSON over. The queue is bounded; what does not fit is counted and reported. */
void journal_add(management *self, journal_writer *write, json_t *data);
void journal_set_latches(management *self, json_t *latches);

/* Commits all that waits, now. After a failure `problem` says why. */
store_result journal_flush(management *self);

/* The same unless the store is known to fail, so that a reader sees the latest without waiting. */
void journal_catch_up(management *self);

/* Nothing is written while it is paused, nor by the reporters. */
void journal_pause(management *self, bool paused);

#endif

#include "gateway/engine/causes.h"
#include "gateway/safety/event_queue.h"

#include <criterion/criterion.h>

Test(event_queue, keeps_the_first_events_and_records_the_loss) {
    event_queue queue;
    event_record records[4];
    cr_assert(event_queue_init(&queue, 3, 9));
    for (int64_t i = 1; i <= 5; i++) {
        event_queue_add_own(&queue, ENGINE_CAUSE_STALL, i, 0);
    }
    event_queue_confirm(&queue, 3);
    cr_assert_eq(event_queue_peek(&queue, records, 4), 3, "what was not sent is not confirmed");
    cr_assert(records[0].values[0] == 1 && records[2].values[0] == 3 && records[0].run_id == 9);

    queue.sent = 3;
    event_queue_confirm(&queue, 2);
    queue.sent = 0;
    cr_assert_eq(event_queue_peek(&queue, records, 4), 2);
    cr_assert_eq(records[0].sequence, 3, "a new management process gets the unconfirmed one again");
    cr_assert_str_eq(records[1].cause, "events-lost");
    cr_assert_eq(records[1].values[0], 2);
    event_queue_free(&queue);
}

Test(event_queue, a_peers_text_becomes_plain_ascii) {
    event_queue queue;
    event_record record;
    cr_assert(event_queue_init(&queue, 1, 1));
    ss_event event = {.cause = &engine_causes[ENGINE_CAUSE_FAIL_SAFE], .detail = "a\x1B[2J\xFF"};
    event_queue_add(&queue, NULL, &(engine_event){.event = event});
    cr_assert_eq(event_queue_peek(&queue, &record, 1), 1);
    cr_assert_str_eq(record.text, "went to fail-safe (a?[2J?)");
    event_queue_free(&queue);
}

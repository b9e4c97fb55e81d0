#include "gateway/management/upkeep.h"

#include "gateway/management/database.h"
#include "gateway/management/state.h"
#include "gateway/support/log.h"
#include "persist/backup.h"

#include <malloc.h>
#include <stdlib.h>

enum {
    TIDY_DELAY_MS = 200
};

static void tidy(uv_timer_t *timer) {
    const management *self = timer->data;
    if (self->database != NULL) {
        store_release_memory(self->database);
    }
#ifdef __GLIBC__
    malloc_trim(0);
#endif
}

void upkeep_tidy_soon(management *self) {
    if (!self->stopping && !uv_is_active((uv_handle_t *)&self->upkeep.tidy_timer)) {
        uv_timer_start(&self->upkeep.tidy_timer, tidy, TIDY_DELAY_MS, 0);
    }
}

/* The next process sets the file aside, and gets the unconfirmed events again. */
static void follow_up_damage(uv_check_t *watch) {
    management *self = watch->data;
    if (self->database == NULL || self->changing || !store_take_suspicion(self->database)) {
        return;
    }
    if (store_check_thoroughly(self->database) == STORE_DAMAGED) {
        log_error("the database is damaged: %s", store_error(self->database));
        database_set_mark(self->state_dir, UPKEEP_DAMAGE_FILE_NAME, true);
        journal_pause(self, true);
        management_stop(self, EXIT_FAILURE);
    }
}

void upkeep_start(management *self) {
    uv_timer_init(self->loop, &self->upkeep.tidy_timer);
    uv_check_init(self->loop, &self->upkeep.damage_watch);
    self->upkeep.tidy_timer.data = self;
    self->upkeep.damage_watch.data = self;
    uv_check_start(&self->upkeep.damage_watch, follow_up_damage);
}

void upkeep_stop(management *self) {
    uv_close((uv_handle_t *)&self->upkeep.tidy_timer, NULL);
    uv_close((uv_handle_t *)&self->upkeep.damage_watch, NULL);
}

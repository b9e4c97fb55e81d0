/* Judges one trial. It is told what the devices send and when, and what is done to the wires, and
 * it watches what the devices receive. It asks the gateway's router nothing.
 *
 * In a trial the devices' data changes once, from `before` to `after`. A signal counts as "active"
 * at its receiver while it is valid there and does not stand for the safe state. */
#ifndef GATEWAY_PROVE_ORACLE_H
#define GATEWAY_PROVE_ORACLE_H

#include "gateway/config/config.h"
#include "gateway/prove/reference.h"
#include "gateway/prove/world.h"

typedef enum {
    VIOLATION_NONE,
    VIOLATION_WRONG_VALUE,
    VIOLATION_STALE_VALUE,
    VIOLATION_LATE_DEMAND,
    VIOLATION_LATE_SAFE_STATE,
    VIOLATION_LOST_DEMAND,
    VIOLATION_RESTART,
    VIOLATION_DISTURBANCE,
    VIOLATION_NO_RECOVERY,
    VIOLATION_COUNT
} violation_kind;

typedef struct {
    violation_kind kind;
    uint32_t route; /* An index into config.reactions. */
    uint64_t time_us;
} violation;

/* The longest that a route stayed active after its data had changed, or its link had failed. */
typedef struct {
    uint64_t demand_us;
    uint64_t fault_us;
} reaction_times;

typedef struct {
    uint32_t validity; /* The node of its validity bit, or SS_NONE. */
    uint32_t next;     /* The next route into the same connection, or SS_NONE. */
    bool valid;
    bool active;
    ss_value value;
    bool related;    /* The fault may rightly stop it. */
    bool has_flowed; /* It has been active. */
    bool has_news;   /* It has had a value that only `after` explains. */
    bool must_stay_safe;
    bool awaits_demand;
} route_watch;

enum {
    EXPECTED_BEFORE,
    EXPECTED_EITHER,
    EXPECTED_AFTER,
    EXPECTED_CUT_OFF, /* Without the target connection. */
    EXPECTED_SETTLED,
    EXPECTED_COUNT
};

typedef struct {
    uint32_t target;
    const ss_value *before;
    const ss_value *after;
    uint64_t changed_us; /* SS_NEVER before the change. */
    uint64_t cut_us[SIDE_COUNT];
    uint32_t excused; /* A bit for each violation_kind that the target's protocol lets pass. */
    bool undisturbed; /* All ran when the fault began, and nothing else is wrong. */
    bool has_latches;
    bool logic_failed; /* Rightly so, and then no route need flow. */
    bool noticed;      /* Either end has reported the target's trouble. */
    bool passed_by_design;
    violation found; /* The first. */
} oracle_trial;

typedef struct {
    const config *loaded;
    const world *observed;
    oracle_trial trial;
    route_watch *routes;
    reaction_times *times;  /* By route, in this trial. */
    uint32_t *first_routes; /* By connection. */
    possible *expected[EXPECTED_COUNT];
    bool *affected; /* By connection. */
    bool *tainted;  /* By node. */
} oracle;

/* False if `memory` runs out. */
bool oracle_init(oracle *self, const config *loaded, const world *observed, arena *memory);
world_observer oracle_observer(oracle *self);

/* The arrays are by node, and last through the trial. */
void oracle_begin(oracle *self, uint32_t target, const ss_value *before, const ss_value *after);

/* The devices are about to send `after`. */
void oracle_note_change(oracle *self);

/* The change was a short demand: the devices are about to send `before` again. */
void oracle_note_change_undone(oracle *self);

/* Nothing fresh gets to that side of the target from then on, until oracle_note_mended. */
void oracle_note_cut(oracle *self, side cut_off, uint64_t from_us);
void oracle_note_mended(oracle *self);
void oracle_note_acknowledgement(oracle *self);

/* A route that does not yet carry what it should once all is quiet, or SS_NONE. */
uint32_t oracle_find_unsettled(const oracle *self);

/* Judges the routes as they stand; they must have settled. */
void oracle_end(oracle *self);

#endif

#include "gateway/prove/reference.h"

#include "gateway/sim/far_end.h"

#include <math.h>

enum {
    VALUE_BITS = 64,
    FLOAT_BITS = 20, /* Whole numbers that every float holds. */
    SHRINK_BITS = 4, /* From one attempt to the next. */
    FALSE_ONE_IN = 4,
};

#define LARGEST_EXACT_REAL 0x1p53

bool possible_contains(const possible *set, ss_value value) {
    return (set->count > 0 && set->values[0] == value) ||
           (set->count > 1 && set->values[1] == value);
}

static void add(possible *set, ss_value value) {
    if (!possible_contains(set, value)) {
        set->values[set->count++] = value;
    }
}

static possible booleans(bool may_be_false, bool may_be_true) {
    possible set = {0};
    if (may_be_false) {
        add(&set, false);
    }
    if (may_be_true) {
        add(&set, true);
    }
    return set;
}

static possible combine(const ss_model *model, const ss_node *node, const possible *known) {
    /* The value of one input that decides the result: false for AND, true for OR. */
    bool decisive = node->kind == SS_NODE_OR;
    bool any = false;
    bool none = true;
    for (uint32_t i = 0; i < node->source_count; i++) {
        const possible *source = &known[ss_node_source(model, node, i)];
        any = any || possible_contains(source, decisive);
        none = none && possible_contains(source, !decisive);
    }
    return decisive ? booleans(none, any) : booleans(any, none);
}

static possible two_channel(const ss_node *node, const possible *first, const possible *second,
                            bool settled) {
    bool first_on = possible_contains(first, true);
    bool first_off = possible_contains(first, false);
    bool second_on = possible_contains(second, !node->antivalent);
    bool second_off = possible_contains(second, node->antivalent);
    possible set = booleans(!settled || first_off || second_off, first_on && second_on);
    set.may_fail = (first_on && second_off) || (first_off && second_on);
    return set;
}

static possible of_number(const ss_node *node, ss_type type, const possible *source) {
    possible set = {0};
    for (uint8_t i = 0; i < source->count; i++) {
        ss_value value = source->values[i];
        if (node->kind == SS_NODE_LIMIT) {
            add(&set, ss_value_at_most(type, node->low, value) &&
                          ss_value_at_most(type, value, node->high));
            continue;
        }
        double input = ss_value_to_real(type, value);
        double output = input * node->factor + node->offset;
        bool fits = ss_value_from_real(node->type, output, &value);
        if (fits) {
            add(&set, value);
        }
        set.may_fail |= !fits || fmax(fabs(input), fabs(output)) >= LARGEST_EXACT_REAL;
    }
    return set;
}

static possible of_sources(const ss_model *model, const ss_node *node, bool settled,
                           const possible *known) {
    uint32_t first_index = ss_node_source(model, node, 0);
    const possible *first = &known[first_index];
    bool on = possible_contains(first, true);
    bool off = possible_contains(first, false);
    for (uint32_t i = 0; i < node->source_count; i++) {
        if (known[ss_node_source(model, node, i)].count == 0) {
            return (possible){0};
        }
    }
    switch (node->kind) {
    case SS_NODE_AND:
    case SS_NODE_OR:
        return combine(model, node, known);
    case SS_NODE_NOT:
        return booleans(on, off);
    case SS_NODE_TWO_CHANNEL:
        return two_channel(node, first, &known[ss_node_source(model, node, 1)], settled);
    case SS_NODE_LIMIT:
    case SS_NODE_SCALE:
        return of_number(node, model->nodes[first_index].type, first);
    case SS_NODE_ON_DELAY:
        return booleans(off || !settled, on);
    default: /* An off-delay is late, but the reaction time allows for that. */
        return (possible){{first->values[0], first->values[1]}, first->count, false};
    }
}

void reference_evaluate(const ss_model *model, circumstances given, possible *result) {
    for (uint32_t i = 0; i < model->node_count; i++) {
        const ss_node *node = &model->nodes[i];
        bool is_dead = node->connection == given.dead;
        possible set = {0};
        if (node->source_count > 0) {
            set = of_sources(model, node, given.settled, result);
        } else if (node->kind == SS_NODE_CONSTANT) {
            add(&set, node->value);
        } else if (node->kind == SS_NODE_HEALTH) {
            set = booleans(is_dead || !given.settled, !is_dead);
        } else if (!is_dead) {
            add(&set, given.first[i]);
            add(&set, given.second[i]);
        }
        result[i] = set;
    }
}

/* Numbers of every magnitude up to 2^max_bits, so that limits are met from both sides. */
static ss_value draw_value(ss_type type, dice *chance, uint32_t max_bits) {
    if (type.kind == SS_TYPE_BOOL) {
        return !dice_one_in(chance, FALSE_ONE_IN);
    }
    uint32_t width = type.kind == SS_TYPE_FLOAT ? FLOAT_BITS : type.bits;
    width = width < max_bits ? width : max_bits;
    width = dice_one_in(chance, 2) ? width : 1 + (uint32_t)dice_below(chance, width);
    ss_value value = dice_roll(chance) >> (VALUE_BITS - width);
    if (type.kind == SS_TYPE_FLOAT) {
        ss_value_from_real(type, (double)value, &value);
    }
    return value;
}

static void make_channels_agree(const ss_model *model, ss_value *values) {
    for (uint32_t i = 0; i < model->node_count; i++) {
        const ss_node *node = &model->nodes[i];
        if (node->kind == SS_NODE_TWO_CHANNEL) {
            values[ss_node_source(model, node, 1)] =
                (values[ss_node_source(model, node, 0)] != 0) != node->antivalent;
        }
    }
}

void reference_draw_inputs(const ss_model *model, dice *chance, ss_value *values,
                           possible *scratch) {
    bool fails = true;
    for (uint32_t max_bits = VALUE_BITS; fails && max_bits > 0; max_bits -= SHRINK_BITS) {
        for (uint32_t i = 0; i < model->node_count; i++) {
            const ss_node *node = &model->nodes[i];
            values[i] =
                node->kind == SS_NODE_INPUT ? draw_value(far_end_type(node), chance, max_bits) : 0;
        }
        make_channels_agree(model, values);
        reference_evaluate(model, (circumstances){values, values, SS_NONE, true}, scratch);
        fails = false;
        for (uint32_t i = 0; i < model->node_count; i++) {
            fails = fails || scratch[i].may_fail;
        }
    }
}

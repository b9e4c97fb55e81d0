#include "routing/model.h"

static const ss_type boolean = {SS_TYPE_BOOL, 1};

static bool span_fits(uint32_t first, uint32_t count, uint32_t total) {
    return first <= total && count <= total - first;
}

static const ss_node *source_of(const ss_model *model, const ss_node *node, uint32_t which) {
    return &model->nodes[ss_node_source(model, node, which)];
}

static bool sources_precede(const ss_model *model, uint32_t index) {
    const ss_node *node = &model->nodes[index];
    if (!span_fits(node->first_source, node->source_count, model->source_count)) {
        return false;
    }
    for (uint32_t i = 0; i < node->source_count; i++) {
        if (ss_node_source(model, node, i) >= index) {
            return false;
        }
    }
    return true;
}

static bool is_boolean_function(const ss_model *model, const ss_node *node, uint32_t source_count) {
    bool all_boolean = ss_type_equal(node->type, boolean);
    for (uint32_t i = 0; i < node->source_count; i++) {
        all_boolean = all_boolean && ss_type_equal(source_of(model, node, i)->type, boolean);
    }
    return all_boolean && node->source_count == source_count;
}

static bool takes_one_number(const ss_model *model, const ss_node *node) {
    return node->source_count == 1 && ss_type_is_number(source_of(model, node, 0)->type);
}

static bool value_fits(const ss_node *node) {
    return ss_value_truncate(node->type, node->value) == node->value;
}

static bool is_placed(const ss_model *model, const ss_node *node) {
    if (node->connection >= model->connection_count) {
        return false;
    }
    const ss_model_connection *connection = &model->connections[node->connection];
    return ss_signal_fits(node->type, node->place,
                          node->kind == SS_NODE_INPUT ? connection->receive_octets
                                                      : connection->send_octets);
}

static bool route_is_valid(const ss_model *model, const ss_node *node) {
    if (node->source_count != 1 || !is_placed(model, node) || !value_fits(node)) {
        return false;
    }
    const ss_node *source = source_of(model, node, 0);
    return ss_type_equal(source->type, node->type) &&
           (node->type.kind != SS_TYPE_OCTETS || source->kind == SS_NODE_INPUT);
}

static bool node_is_valid(const ss_model *model, const ss_node *node) {
    switch (node->kind) {
    case SS_NODE_INPUT:
        return node->source_count == 0 && is_placed(model, node);
    case SS_NODE_CONSTANT:
        return node->source_count == 0 && node->type.kind != SS_TYPE_OCTETS && value_fits(node);
    case SS_NODE_HEALTH:
        return is_boolean_function(model, node, 0) && node->connection < model->connection_count;
    case SS_NODE_AND:
    case SS_NODE_OR:
        return node->source_count > 0 && is_boolean_function(model, node, node->source_count);
    case SS_NODE_NOT:
    case SS_NODE_ON_DELAY:
    case SS_NODE_OFF_DELAY:
        return is_boolean_function(model, node, 1);
    case SS_NODE_TWO_CHANNEL:
        return is_boolean_function(model, node, 2);
    case SS_NODE_LIMIT:
        return takes_one_number(model, node) && ss_type_equal(node->type, boolean);
    case SS_NODE_SCALE:
        return takes_one_number(model, node) && ss_type_is_number(node->type);
    case SS_NODE_ROUTE:
        return route_is_valid(model, node);
    case SS_NODE_VALIDITY:
        return node->source_count == 1 && source_of(model, node, 0)->kind == SS_NODE_ROUTE &&
               ss_type_equal(node->type, boolean) && is_placed(model, node);
    case SS_NODE_ACKNOWLEDGE:
        return is_boolean_function(model, node, 1) &&
               (node->group == SS_NONE || node->group < model->group_count);
    default:
        return false;
    }
}

static bool groups_are_valid(const ss_model *model) {
    bool valid = true;
    for (uint32_t i = 0; i < model->connection_count; i++) {
        uint32_t group = model->connections[i].group;
        valid = valid && (group == SS_NONE || group < model->group_count);
    }
    for (uint32_t i = 0; i < model->group_count; i++) {
        const ss_group *group = &model->groups[i];
        valid = valid &&
                span_fits(group->first_stopped, group->stopped_count, model->stopped_group_count);
    }
    for (uint32_t i = 0; i < model->stopped_group_count; i++) {
        valid = valid && model->stopped_groups[i] < model->group_count;
    }
    return valid;
}

bool ss_model_is_valid(const ss_model *model) {
    for (uint32_t i = 0; i < model->node_count; i++) {
        const ss_node *node = &model->nodes[i];
        if (!ss_type_is_valid(node->type) || !sources_precede(model, i) ||
            !node_is_valid(model, node)) {
            return false;
        }
    }
    return groups_are_valid(model);
}

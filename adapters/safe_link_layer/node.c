#include "adapters/safe_link_layer/node.h"

void ss_sll_node_start(ss_sll_node *node, const ss_settings *settings, const ss_host *host) {
    node->settings = *ss_sll_settings_of(settings);
    node->host = *host;
    node->send_path = ss_sll_path_of(&node->settings, true);
    node->receive_path = ss_sll_path_of(&node->settings, false);
    node->age_due_us = SS_NEVER;
}

void ss_sll_node_set_input(ss_sll_node *node, ss_input_state state) {
    node->age_due_us = SS_NEVER;
    if (node->input != state) {
        node->input = state;
        node->host.deliver(node->host.context, state, NULL);
    }
}

void ss_sll_node_deliver(ss_sll_node *node, const ss_sll_telegram *telegram, uint64_t now_us) {
    bool valid = telegram->body_size > 0;
    node->input = valid ? SS_INPUT_VALID : SS_INPUT_PEER_SAFE;
    node->age_due_us = now_us + ss_ms_to_us(node->settings.max_age_ms);
    node->host.deliver(node->host.context, node->input, valid ? telegram->body : NULL);
}

void ss_sll_node_fail(ss_sll_node *node, ss_event event) {
    if (node->input != SS_INPUT_FAULT || node->restarted) {
        node->host.report(node->host.context, &event);
    }
    if (node->restarted || node->reconnected) {
        node->input = SS_INPUT_WAITING; /* As the host has it. */
    }
    node->restarted = false;
    node->reconnected = false;
    ss_sll_node_set_input(node, SS_INPUT_FAULT);
}

bool ss_sll_node_send(const ss_sll_node *node, const uint8_t *octets, size_t size) {
    size_t count = ss_sll_is_multicast(&node->settings) ? SS_SLL_MULTICAST_COPIES : 1;
    bool taken = false;
    for (uint32_t link = 0; link < node->settings.common.link_count; link++) {
        ss_frame frame = {octets, size, ss_sll_channel(&node->send_path), link};
        const ss_frame copies[SS_SLL_MULTICAST_COPIES] = {frame, frame};
        taken |= node->host.send(node->host.context, copies, count);
    }
    return taken;
}

bool ss_sll_node_output_due(const ss_sll_node *node, uint64_t now_us) {
    return node->host.output->generation != node->sent_generation || now_us >= node->cycle_due_us;
}

void ss_sll_node_output_sent(ss_sll_node *node, uint64_t now_us) {
    node->sent_generation = node->host.output->generation;
    node->cycle_due_us = now_us + ss_ms_to_us(node->settings.cycle_ms);
    ss_carry_timer_sent(&node->carry, node->sent_generation, now_us);
}

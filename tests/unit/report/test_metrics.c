#include "gateway/report/metrics.h"

#include <criterion/criterion.h>
#include <string.h>

static void count(json_t *causes, const char *kind, json_t *cause) {
    json_t *event = json_pack("{ss so}", "kind", kind, "cause", cause);
    metrics_count_event(causes, event);
    json_decref(event);
}

Test(metrics, escapes_labels_and_bounds_the_series) {
    json_t *causes = json_object();
    count(causes, "notice", json_string("started"));
    for (int i = 0; i < METRICS_MAX_CAUSE_SERIES + 3; i++) {
        count(causes, "fault", json_sprintf("c%d", i));
    }
    count(causes, "fault", json_string("c0"));
    json_t *status = json_pack("{ss s{sf}}", "name", "a\"b\\c\nd", "delays", "last_ms", 0.125);
    web_buffer text = {0};
    metrics_write(&text, status, NULL, causes);
    static const char *const expected[] = {
        "\nsafespan_info{name=\"a\\\"b\\\\c\\nd\",",
        "\nsafespan_delay_last_seconds 0.000125\n",
        "\nsafespan_events_total{kind=\"fault\",cause=\"c0\",connection=\"\",port=\"\"} 2\n",
        "\nsafespan_events_total{kind=\"fault\",cause=\"other\"} 3\n",
    };
    for (size_t i = 0; i < sizeof expected / sizeof expected[0]; i++) {
        cr_assert_not_null(strstr(text.octets, expected[i]), "%s", expected[i]);
    }
    cr_assert_null(strstr(text.octets, "started"));
    web_buffer_free(&text);
    json_decref(status);
    json_decref(causes);
}

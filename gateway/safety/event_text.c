#include "gateway/safety/event_text.h"

#include "gateway/support/template.h"

#include <stdio.h>
#include <string.h>

void event_text(char *text, size_t capacity, const ss_event *event) {
    template_render(text, capacity, event->cause->text, event->values);
    if (event->detail == NULL || event->detail[0] == '\0') {
        return;
    }
    char *detail = text + strlen(text);
    snprintf(detail, capacity - (size_t)(detail - text), " (%s)", event->detail);
    for (; *detail != '\0'; detail++) {
        if (*detail < ' ' || *detail > '~') {
            *detail = '?';
        }
    }
}

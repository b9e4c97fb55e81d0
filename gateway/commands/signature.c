/* safespan signature: the value for a device's object 0x13FF. */
#include "adapters/canopen_safety/signature.h"
#include "adapters/parameter.h"
#include "gateway/command.h"
#include "gateway/support/log.h"
#include "gateway/support/number.h"
#include "gateway/support/options.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static bool parse_entry(const char *text, size_t length, uint32_t *entry) {
    char word[32];
    uint64_t number = 0;
    if (length >= sizeof word) {
        return false;
    }
    while (length > 0 && text[length - 1] == ' ') {
        length--;
    }
    snprintf(word, sizeof word, "%.*s", (int)length, text);
    bool fits = number_parse(word + strspn(word, " "), &number) && number <= UINT32_MAX;
    *entry = (uint32_t)number;
    return fits;
}

/* An empty text is an empty mapping, which a device that is switched off may have. */
static bool parse_mapping(const char *text, uint32_t *mapping, uint8_t *count) {
    for (bool more = *text != '\0'; more; (*count)++) {
        size_t length = strcspn(text, ",");
        if (*count == SS_SRDO_MAX_MAPPING) {
            log_error("--mapping: an SRDO has at most %u entries", SS_SRDO_MAX_MAPPING);
            return false;
        }
        if (!parse_entry(text, length, &mapping[*count])) {
            log_error("--mapping: entry %d, \"%.*s\", is not a 32-bit number such as 0x60100108",
                      *count + 1, (int)length, text);
            return false;
        }
        more = text[length] == ',';
        text += length + more;
    }
    if (*count % 2 != 0) {
        log_error("--mapping: the number of entries is odd (%d); give each plain entry followed by "
                  "its inverted one",
                  *count);
        return false;
    }
    return true;
}

static bool parse_direction(const char *text, uint8_t *direction) {
    if (strcmp(text, "producer") == 0) {
        *direction = SS_SRDO_DIRECTION_PRODUCER;
    } else if (strcmp(text, "consumer") == 0) {
        *direction = SS_SRDO_DIRECTION_CONSUMER;
    } else {
        log_error("--direction: \"%s\" is neither producer nor consumer", text);
        return false;
    }
    return true;
}

static int run(int argc, char **argv) {
    const char *direction = "";
    const char *mapping_text = "";
    uint64_t time_ms = 0;
    uint64_t srvt_ms = 0;
    uint64_t cob_id_1 = 0;
    uint64_t cob_id_2 = 0;
    const option_spec options[] = {
        {"direction", "ROLE", "producer or consumer: what the device is", true, .text = &direction},
        {"time-ms", "N", "a producer's refresh time, or a consumer's SCT", true, .number = &time_ms,
         .minimum = 1, .maximum = UINT16_MAX},
        {"srvt-ms", "N", "the SRVT in the device, also in a producer", true, .number = &srvt_ms,
         .maximum = UINT8_MAX},
        {"cob-id-1", "N", "identifier of the plain frame, with the node-ID added", true,
         .number = &cob_id_1, .maximum = UINT32_MAX},
        {"cob-id-2", "N", "identifier of the inverted frame", true, .number = &cob_id_2,
         .maximum = UINT32_MAX},
        {"mapping", "N,N,...", "the mapping entries from sub-index 1 on", true,
         .text = &mapping_text},
    };
    const options_syntax syntax = {
        .usage = "signature OPTION...",
        .description = "Prints the configuration signature of a CANopen Safety device's SRDO, the\n"
                       "value for its object 0x13FF. The two ends of an SRDO have different ones.",
        .options = options,
        .option_count = SS_COUNT(options)};
    options_result parsed = options_parse(&syntax, argc, argv);
    if (parsed.done) {
        return parsed.exit_status;
    }

    uint32_t mapping[SS_SRDO_MAX_MAPPING];
    ss_srdo_objects objects = {.time_ms = (uint16_t)time_ms,
                               .srvt_ms = (uint8_t)srvt_ms,
                               .cob_id_1 = (uint32_t)cob_id_1,
                               .cob_id_2 = (uint32_t)cob_id_2,
                               .mapping = mapping};
    if (!parse_direction(direction, &objects.direction) ||
        !parse_mapping(mapping_text, mapping, &objects.mapping_count)) {
        return EXIT_UNUSABLE;
    }
    printf("0x%04X\n", ss_srdo_signature(&objects));
    return EXIT_SUCCESS;
}

const command signature_command = {"signature", "compute a CANopen Safety configuration signature",
                                   run};

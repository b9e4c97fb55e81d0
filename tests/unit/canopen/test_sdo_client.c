#include "rig.h"

#include "gateway/sim/dice.h"

#include <criterion/criterion.h>
#include <string.h>

typedef struct {
    const char *name;
    const char *written;   /* NULL for a read. */
    const char *frames[7]; /* Sent on 0x605, heard on any other; "" lets the time-out expire. */
    uint32_t abort_code;
    const char *read;
} exchange;

#define READ "605#4000200100000000"
#define NINE_OCTETS "585#4100200109000000", "605#6000000000000000"

static const exchange exchanges[] = {
    {"expedited read", NULL, {READ, "585#4b00200161620000"}, SDO_OK, "ab"},
    {"no size given", NULL, {READ, "585#4200200161626364"}, SDO_OK, "ab"},
    {"strangers are passed over",
     NULL,
     {READ, "586#4f00200178000000", "585#4f00200278000000", "585#4f002001", "585#4f00200161000000"},
     SDO_OK,
     "a"},
    {"segmented read",
     NULL,
     {READ, NINE_OCTETS, "585#0061626364656667", "605#7000000000000000", "585#1b68690000000000"},
     SDO_OK,
     "abcdefghi"},
    {"short read", NULL, {READ, NINE_OCTETS, "585#0161626364656667"}, SDO_WRONG_LENGTH, NULL},
    {"empty segment",
     NULL,
     {READ, NINE_OCTETS, "585#0e00000000000000", "605#8000200110000706"},
     SDO_WRONG_LENGTH,
     NULL},
    {"toggle",
     NULL,
     {READ, NINE_OCTETS, "585#1061626364656667", "605#8000200100000305"},
     SDO_TOGGLE,
     NULL},
    {"time-out", NULL, {READ, NINE_OCTETS, "", "605#8000200100000405"}, SDO_TIMED_OUT, NULL},
    {"wrong answer",
     NULL,
     {READ, "585#2000200100000000", "605#8000200101000405"},
     SDO_UNKNOWN_COMMAND,
     NULL},
    {"the doubled answer to a write",
     NULL,
     {READ, "585#6000200100000000", "585#4f00200161000000"},
     SDO_OK,
     "a"},
    {"the doubled answer to a read",
     "abc",
     {"605#2700200161626300", "585#4f00200161000000", "585#6000200100000000"},
     SDO_OK,
     NULL},
    {"abort without a code", NULL, {READ, "585#8000200100000000"}, SDO_GENERAL_ERROR, NULL},
    {"expedited write", "abc", {"605#2700200161626300", "585#6000200100000000"}, SDO_OK, NULL},
    {"segmented write",
     "abcdefghi",
     {"605#2100200109000000", "585#6000200100000000", "605#0061626364656667",
      "585#2000000000000000", "605#1b68690000000000", "585#3000000000000000"},
     SDO_OK,
     NULL},
};

static bool plays(sdo_client *client, const char *text) {
    if (text[0] == '\0') {
        return sdo_client_supervise(client, 99) == 100 &&
               sdo_client_supervise(client, 100) == SS_NEVER;
    }
    can_message frame = rig_message(text);
    if (frame.channel != 0x605) {
        sdo_client_receive(client, &frame);
        return true;
    }
    can_message sent;
    return sdo_client_next(client, 100, &sent) && sent.channel == 0x605 && sent.size == 8 &&
           memcmp(sent.octets, frame.octets, sizeof sent.octets) == 0;
}

Test(sdo_client, exchanges_follow_en_50325_4) {
    for (const exchange *row = exchanges; row < exchanges + SS_COUNT(exchanges); row++) {
        sdo_client client;
        sdo_client_read(&client, 5, (sdo_object){0x2000, 1, 2});
        if (row->written != NULL) {
            sdo_value value = {.size = strlen(row->written)};
            memcpy(value.octets, row->written, value.size);
            sdo_client_write(&client, 5, client.object, &value);
        }
        bool right = true;
        for (const char *const *frame = row->frames; *frame != NULL; frame++) {
            right &= plays(&client, *frame);
        }
        right &=
            row->read == NULL || (client.value.size == strlen(row->read) &&
                                  memcmp(client.value.octets, row->read, client.value.size) == 0);
        cr_expect(right && client.phase == SDO_FINISHED && client.abort_code == row->abort_code,
                  "%s", row->name);
    }
}

Test(sdo_client, a_read_that_never_ends_is_aborted) {
    sdo_client client;
    can_message sent;
    sdo_client_read(&client, 5, (sdo_object){0x2000, 1, 0});
    cr_assert(plays(&client, READ) && plays(&client, "585#4000200100000000"));
    for (int i = 0; i < 100 && sdo_client_next(&client, 100, &sent); i++) {
        plays(&client, i % 2 == 0 ? "585#0061626364656667" : "585#1061626364656667");
    }
    cr_assert(client.phase == SDO_FINISHED && client.abort_code == SDO_OUT_OF_MEMORY);
}

static uint32_t read_kept(void *context, sdo_object object, sdo_value *value) {
    (void)object;
    *value = *(sdo_value *)context;
    return SDO_OK;
}

static uint32_t write_kept(void *context, sdo_object object, const sdo_value *value, bool exact) {
    (void)object;
    *(sdo_value *)context = *value;
    return exact ? SDO_OK : SDO_WRONG_LENGTH;
}

static bool transfers(sdo_client *client, sdo_value *kept) {
    sdo_server server = {0};
    can_message request;
    can_message answer = {.channel = 0x585, .size = 8};
    while (sdo_client_next(client, 100, &request) &&
           sdo_server_answer(&server, &(sdo_dictionary){kept, read_kept, write_kept},
                             request.octets, answer.octets)) {
        sdo_client_receive(client, &answer);
    }
    return client->phase == SDO_FINISHED && client->abort_code == SDO_OK &&
           server.phase == SDO_SERVER_IDLE;
}

Test(sdo_client, a_value_of_any_size_is_written_and_read_back) {
    dice random = {1};
    unsigned failures = 0;
    for (size_t i = 0; i < 1000; i++) {
        sdo_value value = {.size = i % (CANOPEN_MAX_VALUE_OCTETS + 1)};
        sdo_value kept = {.size = 1};
        dice_fill(&random, value.octets, value.size);
        sdo_object object = {.index = (uint16_t)dice_roll(&random), .subindex = (uint8_t)i};
        sdo_client client;
        sdo_client_write(&client, 5, object, &value);
        failures += !transfers(&client, &kept);
        sdo_client_read(&client, 5, object);
        failures += !transfers(&client, &kept) || client.value.size != value.size ||
                    memcmp(client.value.octets, value.octets, value.size) != 0;
    }
    cr_assert_eq(failures, 0);
}

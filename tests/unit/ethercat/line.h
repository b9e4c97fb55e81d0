/* A main device and a line of emulated subdevices, under virtual time. */
#ifndef TESTS_UNIT_ETHERCAT_LINE_H
#define TESTS_UNIT_ETHERCAT_LINE_H

#include "gateway/ethercat/findings.h"
#include "gateway/ethercat/profile.h"

#include <criterion/criterion.h>
#include <string.h>

#define MS ((uint64_t)SS_US_PER_MS)

enum {
    LINE_DEVICES = 3,
    LINE_QUEUE = 16
};

typedef struct {
    ecat_profile profile;
    uint8_t sii[ECAT_PROFILE_SII_OCTETS];
    ecat_application application;
    ecat_subdevice device;
    uint8_t inputs_taken[16]; /* The main device's newest. */
    unsigned take_count;
} line_device;

typedef struct {
    uint64_t now_us;
    ecat_segment segment;
    ecat_device_settings settings[LINE_DEVICES];
    line_device devices[LINE_DEVICES];
    size_t reach;          /* How many devices the cable reaches; with none, frames are lost. */
    unsigned frames_sent;  /* By the main device. */
    unsigned lose_request; /* The numbers of frames to lose, from 1. */
    unsigned lose_answer;
    unsigned double_request;
    ecat_frame queue[LINE_QUEUE];
    size_t queued;
    char log[2048]; /* "CAUSE@POSITION DETAIL\n" */
} line_bench;

extern line_bench line;

/* Device n has product code 100 + n and two slots, with PDUs of 6 and 7 octets out and of 7 and 11
 * in. It shows inputs of 0x10 + n, and is sent outputs of 0x20 + n. */
void line_build(size_t count);
void line_power_up(size_t position);

/* (Re)starts the main device with the first devices. */
void line_start(size_t count);

/* One exchange of frames, or one wait for the next. */
void line_step(void);
void line_run(uint64_t time_us);

/* False if the first devices are not all exchanging data in OP within the time. */
bool line_run_to_op(size_t count, uint64_t time_us);

#define assert_logged(text) cr_assert(strstr(line.log, (text)) != NULL, "log: %s", line.log)

#endif

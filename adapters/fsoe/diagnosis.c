#include "adapters/fsoe/diagnosis.h"

#include "adapters/fsoe/pdu.h"

/* 9.5.2 allows one reset for an error in five hours. */
#define ERROR_SPACING_US ss_ms_to_us(5 * 3600 * 1000)

/* Leftovers of an old connection can spoil an attempt or two. */
enum {
    FAILURES_TO_WARN = 3
};

static void forget_outage(ss_fsoe_diagnosis *diagnosis) {
    diagnosis->setup_failures = 0;
    diagnosis->told_codes = 0;
    diagnosis->told_length = false;
}

void ss_fsoe_note_data(ss_fsoe_diagnosis *diagnosis, const ss_host *host, const uint8_t *octets) {
    if (!ss_fsoe_is_running(diagnosis)) {
        forget_outage(diagnosis);
    }
    diagnosis->input = octets != NULL ? SS_INPUT_VALID : SS_INPUT_PEER_SAFE;
    host->deliver(host->context, diagnosis->input, octets);
}

static void show_error(ss_fsoe_diagnosis *diagnosis, uint8_t code, uint64_t now_us) {
    bool is_showing = now_us < diagnosis->error_shown_us;
    if (code != SS_FSOE_CODE_NONE && !is_showing) {
        diagnosis->error_lamp = ss_fsoe_error_lamp(code);
        diagnosis->error_shown_us = now_us + ss_fsoe_lamp_period_us(diagnosis->error_lamp);
    }
}

static void report_fault(ss_fsoe_diagnosis *diagnosis, const ss_host *host, ss_fsoe_error error) {
    ss_report(host, &ss_fsoe_causes[error.cause], error.values[0], error.values[1]);
    diagnosis->input = SS_INPUT_FAULT;
    host->deliver(host->context, SS_INPUT_FAULT, NULL);
}

/* Warns at the 2nd, 20th, 200th ... error of a series. */
static void count_error(ss_fsoe_diagnosis *diagnosis, const ss_host *host, uint64_t now_us) {
    if (diagnosis->recent_errors == 0 || now_us - diagnosis->last_error_us >= ERROR_SPACING_US) {
        diagnosis->recent_errors = 0;
        diagnosis->errors_to_warn = 2;
    }
    diagnosis->last_error_us = now_us;
    if (++diagnosis->recent_errors == diagnosis->errors_to_warn) {
        diagnosis->errors_to_warn *= 10;
        ss_report(host, &ss_fsoe_causes[SS_FSOE_ERROR_RATE], (int64_t)diagnosis->recent_errors, 0);
    }
}

/* The two ends are configured differently, so trying again will not help. */
static bool is_refusal(uint8_t code) {
    return code == SS_FSOE_CODE_ADDRESS || code >= SS_FSOE_CODE_FIRST_DEVICE_SPECIFIC ||
           (code >= SS_FSOE_CODE_COMMUNICATION_LENGTH && code <= SS_FSOE_CODE_APPLICATION_VALUE);
}

static void note_setup_error(ss_fsoe_diagnosis *diagnosis, const ss_host *host, ss_fsoe_error error,
                             uint64_t now_us) {
    if (diagnosis->setup_failures < FAILURES_TO_WARN) {
        diagnosis->setup_failures++;
    }
    if (!is_refusal(error.code) && diagnosis->setup_failures < FAILURES_TO_WARN) {
        return;
    }
    show_error(diagnosis, error.code, now_us);
    uint32_t code_bit = 1U << (error.code < 31 ? error.code : 31);
    if ((diagnosis->told_codes & code_bit) != 0) {
        return;
    }
    diagnosis->told_codes |= code_bit;
    if (is_refusal(error.code) && diagnosis->input != SS_INPUT_FAULT) {
        report_fault(diagnosis, host, error);
    } else {
        host->report(host->context, &(ss_event){.cause = &ss_fsoe_causes[SS_FSOE_SETUP_FAILS],
                                                .values = {error.code},
                                                .detail = ss_fsoe_code_meaning(error.code)});
    }
}

void ss_fsoe_note_error(ss_fsoe_diagnosis *diagnosis, const ss_host *host, ss_fsoe_error error,
                        uint64_t now_us) {
    if (ss_fsoe_is_running(diagnosis)) {
        if (error.code != SS_FSOE_CODE_NONE) {
            count_error(diagnosis, host, now_us);
        }
        show_error(diagnosis, error.code, now_us);
        report_fault(diagnosis, host, error);
    } else if (error.code != SS_FSOE_CODE_NONE && error.cause != SS_FSOE_ZEROS) {
        note_setup_error(diagnosis, host, error, now_us);
    }
}

void ss_fsoe_note_wrong_length(ss_fsoe_diagnosis *diagnosis, const ss_host *host, size_t expected,
                               size_t received) {
    if (!diagnosis->told_length) {
        diagnosis->told_length = true;
        ss_report(host, &ss_fsoe_causes[SS_FSOE_WRONG_LENGTH], (int64_t)expected,
                  (int64_t)received);
    }
}

void ss_fsoe_note_stop(ss_fsoe_diagnosis *diagnosis, const ss_host *host) {
    forget_outage(diagnosis);
    if (diagnosis->input != SS_INPUT_WAITING) {
        diagnosis->input = SS_INPUT_WAITING;
        host->deliver(host->context, SS_INPUT_WAITING, NULL);
    }
}

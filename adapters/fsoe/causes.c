#include "adapters/fsoe/causes.h"

#include "adapters/fsoe/pdu.h"

static const char check_path[] =
    "Check cables, shielding and switches, and that only this peer's PDUs reach the connection.";
static const char check_mapping[] =
    "Check that the PDU is copied from the right device, to the right place, in both directions.";
static const char check_timing[] =
    "Check that the peer runs and the cable is in; if both are so, allow a longer watchdog time.";
static const char check_address[] =
    "Make slave_address equal to the address set on the slave, or connect the right device.";
static const char check_watchdog[] =
    "Give the master a watchdog time within the range that the slave accepts.";
static const char check_parameters[] =
    "Make application_parameters equal to those that the peer is configured with.";
static const char check_profile[] =
    "The only communication parameter is the watchdog time; check the peer's device description.";
static const char check_peer[] = "Look in the peer's own diagnostics for why it did so.";

const ss_cause ss_fsoe_causes[SS_FSOE_CAUSE_COUNT] = {
    [SS_FSOE_UNEXPECTED_COMMAND] = {"unexpected-command", SS_EVENT_FAULT,
                                    "received command {1:x} where {0:x} was due", check_mapping},
    [SS_FSOE_UNKNOWN_COMMAND] = {"unknown-command", SS_EVENT_FAULT,
                                 "received the undefined command {1:x} where {0:x} was due",
                                 check_mapping},
    [SS_FSOE_ZEROS] =
        {"zeros", SS_EVENT_FAULT, "received zeros in place of a PDU",
         "Check whether the peer lost power, restarted or left its operational state."},
    [SS_FSOE_WRONG_CONNECTION_ID] = {"connection-id", SS_EVENT_FAULT,
                                     "received connection ID {1}, expected {0}", check_mapping},
    [SS_FSOE_WRONG_CRC] =
        {"crc", SS_EVENT_FAULT,
         "received CRC {1:x}, expected {0:x}: a PDU was damaged, out of order or foreign",
         check_path},
    [SS_FSOE_OUT_OF_TURN] =
        {"out-of-turn", SS_EVENT_FAULT,
         "received a new PDU before the last one was answered, so its CRC cannot be right",
         check_path},
    [SS_FSOE_WATCHDOG] = {"watchdog", SS_EVENT_FAULT, "no new PDU for {0} ms (watchdog)",
                          check_timing},
    [SS_FSOE_WRONG_ADDRESS] = {"slave-address", SS_EVENT_FAULT,
                               "the master asks for slave address {1}, but this is {0}",
                               check_address},
    [SS_FSOE_WRONG_ECHO] = {"echo", SS_EVENT_FAULT,
                            "the slave echoed {1:x} for the set-up octet {0:x}", check_mapping},
    [SS_FSOE_COMMUNICATION_LENGTH] =
        {"communication-parameter-length", SS_EVENT_FAULT,
         "the master announces {1} octets of communication parameters, expected {0}",
         check_profile},
    [SS_FSOE_WATCHDOG_TOO_SHORT] =
        {"watchdog-too-short", SS_EVENT_FAULT,
         "the master asks for a watchdog time of {1} ms, but the minimum is {0} ms",
         check_watchdog},
    [SS_FSOE_WATCHDOG_TOO_LONG] =
        {"watchdog-too-long", SS_EVENT_FAULT,
         "the master asks for a watchdog time of {1} ms, but the maximum is {0} ms",
         check_watchdog},
    [SS_FSOE_APPLICATION_LENGTH] =
        {"application-parameter-length", SS_EVENT_FAULT,
         "the master announces {1} octets of application parameters, expected {0}",
         check_parameters},
    [SS_FSOE_APPLICATION_VALUE] =
        {"application-parameters", SS_EVENT_FAULT,
         "the master's application parameters differ at octet {0}, where it sends {1:x}",
         check_parameters},
    [SS_FSOE_PEER_RESET] = {"peer-reset", SS_EVENT_FAULT,
                            "the peer reset the connection without naming an error (code 0)",
                            check_peer},
    [SS_FSOE_PEER_UNEXPECTED_COMMAND] =
        {"peer-unexpected-command", SS_EVENT_FAULT,
         "the peer received a command that it did not expect (code 1)",
         "Check whether the peer restarted, and the length of the application parameters."},
    [SS_FSOE_PEER_UNKNOWN_COMMAND] = {"peer-unknown-command", SS_EVENT_FAULT,
                                      "the peer received an undefined command (code 2)",
                                      check_mapping},
    [SS_FSOE_PEER_CONNECTION_ID] = {"peer-connection-id", SS_EVENT_FAULT,
                                    "the peer received another connection ID than {0} (code 3)",
                                    check_mapping},
    [SS_FSOE_PEER_CRC] = {"peer-crc", SS_EVENT_FAULT, "the peer received a wrong CRC (code 4)",
                          check_path},
    [SS_FSOE_PEER_WATCHDOG] = {"peer-watchdog", SS_EVENT_FAULT,
                               "the peer's watchdog of {0} ms expired (code 5)", check_timing},
    [SS_FSOE_PEER_ADDRESS] = {"peer-slave-address", SS_EVENT_FAULT,
                              "the peer refuses slave address {0} (code 6)", check_address},
    [SS_FSOE_PEER_ECHO] = {"peer-echo", SS_EVENT_FAULT,
                           "the peer received a wrong echo of its set-up data (code 7)",
                           check_mapping},
    [SS_FSOE_PEER_COMMUNICATION_LENGTH] =
        {"peer-communication-parameter-length", SS_EVENT_FAULT,
         "the peer refuses the length of the communication parameters (code 8)", check_profile},
    [SS_FSOE_PEER_COMMUNICATION_VALUE] = {"peer-communication-parameters", SS_EVENT_FAULT,
                                          "the peer refuses the watchdog time of {0} ms (code 9)",
                                          check_watchdog},
    [SS_FSOE_PEER_APPLICATION_LENGTH] =
        {"peer-application-parameter-length", SS_EVENT_FAULT,
         "the peer refuses {0} octets as the length of the application parameters (code 10)",
         check_parameters},
    [SS_FSOE_PEER_APPLICATION_VALUE] = {"peer-application-parameters", SS_EVENT_FAULT,
                                        "the peer refuses the application parameters (code 11)",
                                        check_parameters},
    [SS_FSOE_PEER_DEVICE_SPECIFIC] =
        {"peer-device-parameters", SS_EVENT_FAULT,
         "the peer refuses its parameters with the device-specific code {0:x}",
         "Look the code up in the device's manual."},
    [SS_FSOE_PEER_UNDEFINED_CODE] = {"peer-undefined-code", SS_EVENT_FAULT,
                                     "the peer reset the connection with the undefined code {0}",
                                     check_peer},
    [SS_FSOE_PEER_NEW_SESSION] = {"peer-new-session", SS_EVENT_FAULT,
                                  "the master began a new session while the connection was running",
                                  check_peer},
    [SS_FSOE_SETUP_FAILS] =
        {"setup-fails", SS_EVENT_WARNING,
         "the connection does not come up: set-up ends with reset code {0}",
         "Compare sizes, address, watchdog time and application parameters at both ends."},
    [SS_FSOE_WRONG_LENGTH] =
        {"length", SS_EVENT_WARNING,
         "ignoring frames of the wrong length: received {1} octets, expected {0}",
         "Make receive.octets equal to the size of the safe data that the peer sends."},
    [SS_FSOE_ERROR_RATE] =
        {"error-rate", SS_EVENT_WARNING,
         "{0} errors in a row reset the connection less than 5 hours apart; the residual error "
         "rate assumes at most one in that time (IEC 61784-3-12, 9.5.2)",
         "Find and remove the source of the errors; do not just acknowledge them."},
};

ss_fsoe_error ss_fsoe_local_error(ss_fsoe_cause cause, int64_t first_value, int64_t second_value) {
    static const uint8_t codes[SS_FSOE_CAUSE_COUNT] = {
        [SS_FSOE_UNEXPECTED_COMMAND] = SS_FSOE_CODE_UNEXPECTED_COMMAND,
        [SS_FSOE_UNKNOWN_COMMAND] = SS_FSOE_CODE_UNKNOWN_COMMAND,
        [SS_FSOE_ZEROS] = SS_FSOE_CODE_UNKNOWN_COMMAND,
        [SS_FSOE_WRONG_CONNECTION_ID] = SS_FSOE_CODE_CONNECTION_ID,
        [SS_FSOE_WRONG_CRC] = SS_FSOE_CODE_CRC,
        [SS_FSOE_OUT_OF_TURN] = SS_FSOE_CODE_CRC,
        [SS_FSOE_WATCHDOG] = SS_FSOE_CODE_WATCHDOG,
        [SS_FSOE_WRONG_ADDRESS] = SS_FSOE_CODE_ADDRESS,
        [SS_FSOE_WRONG_ECHO] = SS_FSOE_CODE_ECHO,
        [SS_FSOE_COMMUNICATION_LENGTH] = SS_FSOE_CODE_COMMUNICATION_LENGTH,
        [SS_FSOE_WATCHDOG_TOO_SHORT] = SS_FSOE_CODE_COMMUNICATION_VALUE,
        [SS_FSOE_WATCHDOG_TOO_LONG] = SS_FSOE_CODE_COMMUNICATION_VALUE,
        [SS_FSOE_APPLICATION_LENGTH] = SS_FSOE_CODE_APPLICATION_LENGTH,
        [SS_FSOE_APPLICATION_VALUE] = SS_FSOE_CODE_APPLICATION_VALUE,
    };
    return (ss_fsoe_error){cause, codes[cause], {first_value, second_value}};
}

#include "adapters/safe_link_layer/causes.h"

const ss_cause ss_sll_causes[SS_SLL_CAUSE_COUNT] = {
    [SS_SLL_CAUSE_CRC] =
        {"crc", SS_EVENT_FAULT, "a telegram of {0} octets failed its CRC",
         "Check that both ends use the same addresses and SAPs, which enter the CRC, then check "
         "cable, shield and termination."},
    [SS_SLL_CAUSE_SEQUENCE] =
        {"sequence", SS_EVENT_FAULT, "telegram {0} arrived where {1} was due",
         "Telegrams were lost, repeated or reordered. Check the port's drop counters and the bus."},
    [SS_SLL_CAUSE_FORMAT] =
        {"format", SS_EVENT_FAULT,
         "a telegram of {0} octets with command {1:x} is none of this safety level",
         "Check that only the peer uses this SAP and that it speaks SUBSET-057 issue 2.2.0."},
    [SS_SLL_CAUSE_LEVEL] =
        {"level", SS_EVENT_FAULT,
         "the peer asks to connect with command {0:x}, but this safety level has {1:x}",
         "Set the same level at both ends."},
    [SS_SLL_CAUSE_VERSION] =
        {"version", SS_EVENT_FAULT, "the peer has compatibility number {0}, not {1}",
         "The peer must implement SUBSET-057 issue 2.2.0, or an issue compatible with it."},
    [SS_SLL_CAUSE_AUTHENTICATION] =
        {"authentication", SS_EVENT_FAULT, "the peer authenticated with {0:x} instead of {1:x}",
         "Check the peer's safety level, and that no second node has its address."},
    [SS_SLL_CAUSE_UNEXPECTED] =
        {"unexpected", SS_EVENT_FAULT,
         "a telegram with command {0:x} does not fit the state of the connection",
         "The peer has probably restarted. If not, check that no second node has its address."},
    [SS_SLL_CAUSE_SET_UP_TIMEOUT] =
        {"set-up-timeout", SS_EVENT_FAULT, "the peer did not go on with the set-up within {0} ms",
         "Check that the peer is running and reachable, and that it does not await a restart."},
    [SS_SLL_CAUSE_IDLE_TIMEOUT] =
        {"idle-timeout", SS_EVENT_FAULT,
         "no telegram for {0} ms (the idle timeout that the peer announced)",
         "Check the peer's power and the bus."},
    [SS_SLL_CAUSE_MAX_AGE] =
        {"max-age", SS_EVENT_FAULT, "no data telegram for {0} ms",
         "Check the peer's power and the bus, and that the peer repeats its data well within "
         "max_age_ms. Idle telegrams do not count."},
    [SS_SLL_CAUSE_LENGTH] = {"length", SS_EVENT_FAULT,
                             "the peer sent {0} octets of data instead of {1}",
                             "Set receive.octets to the size that the peer sends."},
    [SS_SLL_CAUSE_PEER_DISCONNECT] = {"peer-disconnect", SS_EVENT_FAULT,
                                      "the peer disconnected with reason {0:x}",
                                      "Look up the cause in the peer's diagnosis."},
    [SS_SLL_CAUSE_INTERRUPTED] =
        {"interrupted", SS_EVENT_FAULT,
         "the data to send became invalid, and disconnecting to say so cut off the received data",
         "Look for the cause at the source of the sent signals. To keep receiving in that case, "
         "set empty_fail_safe or on_fault."},
    [SS_SLL_CAUSE_SEND_FAILED] = {"send-failed", SS_EVENT_FAULT,
                                  "no port took the set-up telegram with command {0:x}",
                                  "Check the state of the port."},
    [SS_SLL_CAUSE_SEQUENCE_EXHAUSTED] =
        {"sequence-exhausted", SS_EVENT_FAULT,
         "the multicast sequence number is used up and may not wrap",
         "Acknowledge this connection, then restart each receiver."},
    [SS_SLL_CAUSE_FINAL] =
        {"final", SS_EVENT_WARNING, "the connection is closed for good, with reason {0:x}",
         "Remove the cause, then acknowledge this connection and restart the peer."},
    [SS_SLL_CAUSE_UNSUPERVISED] =
        {"unsupervised", SS_EVENT_WARNING,
         "the peer announced no idle timeout, so only max_age_ms detects its silence",
         "Give the peer an idle timeout."},
    [SS_SLL_CAUSE_OTHER_COMMAND] =
        {"other-command", SS_EVENT_WARNING,
         "data with command {0:x} is ignored; safe data has command {1:x}",
         "If it is the safe data, set data_command. A Safe Time Layer is not supported."},
    [SS_SLL_CAUSE_MULTICAST_REJECTED] =
        {"multicast-rejected", SS_EVENT_WARNING,
         "a multicast telegram of {0} octets failed its checks",
         "Check peer_address and sap, which enter the CRC, then the bus."},
    [SS_SLL_CAUSE_SENDER_RESTARTED] =
        {"sender-restarted", SS_EVENT_WARNING,
         "sequence number {0} follows {1}: the multicast sender has restarted, or is replayed",
         "Acknowledge only once you know that the sender was restarted. If it was not, old "
         "telegrams are being replayed, and acknowledging would let them in."},
    [SS_SLL_CAUSE_BUS_LOST] =
        {"bus-lost", SS_EVENT_WARNING,
         "nothing on bus {0} for {1} ms; the connection runs on the other bus alone",
         "Check the cable and interfaces of that bus. Bus 1 is port, bus 2 is redundant_port."},
    [SS_SLL_CAUSE_BUS_RESTORED] = {"bus-restored", SS_EVENT_NOTICE,
                                   "bus {0} carries telegrams again", NULL},
    [SS_SLL_CAUSE_WITHDRAWN] = {"withdrawn", SS_EVENT_NOTICE,
                                "disconnected because the data to send became invalid", NULL},
    [SS_SLL_CAUSE_PEER_WITHDREW] = {"peer-withdrew", SS_EVENT_NOTICE,
                                    "the peer's application disconnected", NULL},
};

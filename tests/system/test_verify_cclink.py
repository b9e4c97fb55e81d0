"""`safespan verify` for both CC-Link protocols, on exchanges that this file encodes by itself."""

import struct
import zlib

import pytest

from harness import safespan


def verdict(protocol, lines):
    result = safespan("verify", "--protocol", protocol, "-", input="\n".join(lines))
    return result.returncode, (result.stdout or result.stderr).splitlines()[-1]


def changed(frames, index, change):
    """Frames with one of them altered, or left out if the change is None."""
    middle = [] if change is None else [{**frames[index], **change}]
    return frames[:index] + middle + frames[index + 1:]


ACK, ERROR, SEQUENCE, NO_DATA = 0x100, 0x400, 0x800, 0x2000
START = 0x7FFC0  # The stamp wraps during the exchange.


def pdu(sender, control, time, data=b"", baseline=0, station=1, carry_error=0, cut=0):
    ticks = START + time
    ends = (0x100 + station, 0x100) if sender == "M" else (0x100, 0x100 + station)
    octets = struct.pack("<IHHHh16s", control, *ends, ticks & 0xFFFF, baseline, data)
    crc = (ticks >> 16 if control else 0) + carry_error
    for octet in octets:
        crc ^= octet << 24
        for _ in range(8):
            crc = (crc << 1) ^ (0x1F1922815 if crc >> 31 else 0)
    return f"{sender} {(octets + struct.pack('<I', crc))[cut:].hex()}"


PDUS = [dict(zip(("sender", "control", "time", "data", "baseline"), row)) for row in [
    ("M", 0x00, 0, struct.pack("<III", 0, 3, 7)),
    ("S", 0x00 | ACK, 0, struct.pack("<II", 0, 3)),
    ("M", 0x01, 1, struct.pack("<HHHH", 0, 3, 80, 240)),
    ("S", 0x01 | ACK, 1, struct.pack("<HHH", 0, 1, 80)),
    ("M", 0x02, 2, struct.pack("<HH", 0, 7)),
    ("S", 0x02 | ACK, 2, struct.pack("<HH", 0, 7)),
    ("M", 0xFC, 3),
    ("S", 0xFC | ACK, 3),
    ("M", 0xFE, 4),
    ("S", 0xFE | ACK, 6),
    ("M", 0xFF, 64, b"\xa5"),
    ("S", 0xFF, 66, b"\x5a"),
    ("M", 0xFD | SEQUENCE, 124),
    ("S", 0xFD | SEQUENCE | ACK, 126),
    ("M", 0xFE | SEQUENCE, 184),
    ("S", 0xFE | SEQUENCE | ACK, 156, b"", -30),
    ("S", 0xFF | ERROR, 157),
    ("S", 0xFA | ERROR | ACK, 190),
]]


def test_ie_exchange_is_valid_with_every_pdu_repeated():
    lines = [pdu(**each) for each in PDUS for _ in range(2)]
    assert verdict("cclink-ie-safety", lines) == (0, "valid")


@pytest.mark.parametrize("index, change, frame, cause", [
    (0, None, 1, "control"),
    (3, {"time": 2}, 4, "echo"),
    (3, None, 4, "control"),
    (5, {"control": 0x01 | ACK}, 6, "control"),
    (9, None, 11, "control"),
    (10, {"cut": 1}, 11, "length"),
    (10, {"carry_error": -1}, 11, "crc"),
    (10, {"station": 2}, 11, "connection-id"),
    (10, {"control": 0x100FF}, 11, "control"),
    (10, {"control": 0xFF | NO_DATA}, 11, "data"),
    (10, {"time": 44}, 11, "interval"),
    (10, None, 12, "loss"),
    (12, {"time": 63}, 13, "order"),
    (12, {"control": 0xFD}, 13, "control"),
    (15, {"baseline": 0}, 16, "interval"),
    (17, {"control": 0xFF}, 18, "control"),
])
def test_ie_defect_is_found(index, change, frame, cause):
    lines = [pdu(**each) for each in changed(PDUS, index, change)]
    assert verdict("cclink-ie-safety", lines) == (1, f"invalid at frame {frame}: {cause}")


HEADER = ["# station: 5", "# slots: 1", "# link_id: 2", "# monitor_ms: 60",
          "# data_monitor_ms: 100", "# product_information: 3412", "# parameters: 0102"]
PRODUCT = [0x1234] + [0] * 15
PARAMETER_CRC = struct.unpack("<HH", struct.pack("<I", zlib.crc32(b"\1\2")))

# The command, the master's PSD and the slave's.
STEPS = ([(1, 60, 60), (2, 100, 100)] + [(3, 0, word) for word in PRODUCT]
         + [(4, word, word) for word in PRODUCT] + [(5, 0, word) for word in PARAMETER_CRC]
         + [(6, 2, 2), (6, 0x201, 0x201), (7, 0xFFF0, 0xF), (15, 0xFFFF, 0xFFFF), (15, 0, 0)])
IMAGES = [{"sender": sender, "number": index and (index - 1) % 15 + 1, "command": command,
           "word": word}
          for index, (command, *words) in enumerate(STEPS) for sender, word in zip("MS", words)]


def image(sender, number, command, word, link_id=2, station=5, flags=0x80, cut=0):
    octets = struct.pack("<IHBB", 0, word, number | link_id << 4, command | flags)
    addresses = bytes([0, station] if sender == "M" else [station, 0])
    return f"{sender} {(octets + struct.pack('<I', zlib.crc32(addresses + octets)))[cut:].hex()}"


def test_exchange_is_valid_with_a_repeated_poll_and_its_late_response():
    images = IMAGES[:-3] + [IMAGES[i] for i in (-4, -3, -2, -3, -1)]
    assert verdict("cclink-safety", HEADER + [image(**each) for each in images]) == (0, "valid")


@pytest.mark.parametrize("index, change, frame, cause", [
    (0, None, 1, "command"),
    (0, {"word": 61}, 1, "monitor-time"),
    (1, {"sender": "M", "command": 14}, 3, "command"),
    (3, None, 4, "running-number"),
    (5, {"word": 0x1235}, 6, "product-information"),
    (69, {"word": 0}, 70, "parameters"),
    (78, {"cut": 1}, 79, "length"),
    (78, {"station": 6}, 79, "crc"),
    (78, {"link_id": 3}, 79, "link-id"),
    (79, {"command": 6}, 80, "command"),
    (80, {"word": 1}, 81, "support-data"),
])
def test_defect_is_found(index, change, frame, cause):
    lines = HEADER + [image(**each) for each in changed(IMAGES, index, change)]
    assert verdict("cclink-safety", lines) == (1, f"invalid at frame {frame}: {cause}")


def test_missing_setting_is_named():
    status, message = verdict("cclink-safety", HEADER[1:] + [image(**IMAGES[0])])
    assert status == 2 and "station" in message

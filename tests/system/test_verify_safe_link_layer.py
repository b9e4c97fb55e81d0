"""`safespan verify --protocol safe-link-layer`."""

import re
import struct

import pytest

from harness import PROJECT, safespan
from safe_link import multicast, telegram

HEADER = "# level: 4\n# master_address: 8\n# slave_address: 1\n# master_sap: 3\n# slave_sap: 3\n"


def master(sequence, command, body=b""):
    return "M " + telegram(1, 8, 3, sequence, command, body).hex()


def slave(sequence, command, body=b""):
    return "S " + telegram(8, 1, 3, sequence, command, body).hex()


def connect(random_number, version=3):
    return struct.pack("<IH4B", random_number, 500, version, 0, 0, 0)


def number(value):
    return struct.pack("<I", value)


def verify(lines, header=HEADER):
    return safespan("verify", "--protocol", "safe-link-layer", "-", input=header + "\n".join(lines))


def verdict(lines, header=HEADER):
    result = verify(lines, header)
    last_line = result.stdout.splitlines()[-1]
    assert result.returncode == (last_line != "valid")
    return last_line


REQUEST, CONFIRM = master(254, 0x80, connect(254)), slave(70, 0x82, connect(70))
SET_UP = [REQUEST, CONFIRM, master(255, 0x83, number(71)), slave(71, 0x84, number(255))]
NEXT_REQUEST = master(900, 0x80, connect(900))


@pytest.mark.parametrize(
    "lines, expected",
    [
        (SET_UP + [master(256, 0x89, b"x")] * 2 + [slave(72, 0xA1), master(257, 0x86)], None),
        (SET_UP[:3] + [master(256, 0x86), SET_UP[3]], None),
        (SET_UP + [master(256, 0x85, b"\1\0"), NEXT_REQUEST, slave(72, 0x89, b"crossed")], None),
        (SET_UP + [slave(72, 0x85, b"\1\5"), NEXT_REQUEST, slave(5, 0x82, connect(5))], None),
        ([REQUEST, slave(254, 0x85, b"\1\2"), NEXT_REQUEST], None),
        (SET_UP + [master(256, 0x85, b"\0\7"), NEXT_REQUEST], "final"),
        (SET_UP + [master(257, 0x86)], "sequence"),
        (SET_UP + [master(0, 0x86)], "crc"),
        (SET_UP + [master(256, 0x87)], "format"),
        (SET_UP + [NEXT_REQUEST], "unexpected"),
        (SET_UP + [master(256, 0x85, b"\1\0"), master(257, 0x86)], "unexpected"),
        (SET_UP[:3] + [master(256, 0x89, b"early")], "unexpected"),
        (SET_UP[:2] + [SET_UP[3]], "unexpected"),
        (SET_UP[:2] + [master(255, 0x83, number(72))], "authentication"),
        ([CONFIRM], "unexpected"),
        ([master(1, 0x80, connect(1, version=2))], "version"),
    ],
)
def test_point_to_point(lines, expected):
    assert verdict(lines) == (f"invalid at frame {len(lines)}: {expected}" if expected else "valid")


def test_sl0_needs_no_authentication():
    lines = ["M 05c0" + connect(5).hex(), "S 09c2" + connect(9).hex(), "M 06c901", "S 0ac6"]
    assert verdict(lines, HEADER.replace("level: 4", "level: 0")) == "valid"


def test_multicast_may_skip_numbers_but_not_go_back():
    header = HEADER.replace("slave_address: 1", "slave_address: 127")
    lines = ["M " + multicast(8, 3, sequence, b"x").hex() for sequence in (0, 0, 4, 3)]
    assert verdict(lines[:3], header) == "valid"
    assert verdict(lines, header) == "invalid at frame 4: sequence"


def test_the_example_in_the_manual_is_valid():
    manual = (PROJECT / "docs/protocols/safe-link-layer.md").read_text()
    assert verdict([], re.search(r"# level.*?(?=```)", manual, re.S)[0]) == "valid"


def test_an_unknown_level_is_named():
    result = verify(SET_UP, HEADER.replace("level: 4", "level: 3"))
    assert result.returncode == 2 and "line 1: level" in result.stderr

"""`safespan verify --protocol fsoe`, on exchanges that this file builds from the standard."""

import subprocess

import pytest

from harness import PROJECT, SAFESPAN
from peers import CONNECTION, FAIL_SAFE_DATA, PARAMETER, PROCESS_DATA, RESET, SESSION, fsoe_pdu

RECORDINGS = PROJECT.parent / "shared" / "data" / "fsoe"

HEADER = """\
# m2s_octets: 2
# s2m_octets: 2
# slave_address: 17
# connection_id: 7
# watchdog_ms: 100
# app_parameters: a5
"""

# Command, connection ID and safe data of each cycle, in which the slave sends the same.
CYCLES = [
    (RESET, 0, "0000"),
    (SESSION, 0, "1234"),
    (CONNECTION, 7, "0700"),
    (CONNECTION, 7, "1100"),
    (PARAMETER, 7, "0200"),
    (PARAMETER, 7, "6400"),
    (PARAMETER, 7, "0100"),
    (PARAMETER, 7, "a500"),
    (PROCESS_DATA, 7, "beef"),
    (FAIL_SAFE_DATA, 7, "0000"),
]


def exchange(changes=None):
    """A trace with right CRCs; `changes` maps frame numbers to other contents."""
    text, inherited = HEADER, 0
    for index in range(2 * len(CYCLES)):
        command, identifier, data = (changes or {}).get(index + 1, CYCLES[index // 2])
        data = bytes.fromhex(data)
        chain = (0, 1) if command == RESET else (inherited, index // 2)
        pdu = fsoe_pdu(command, data, identifier, *chain)
        inherited = 0 if command == RESET else int.from_bytes(pdu[3:5], "little")
        text += f"{'MS'[index % 2]} {pdu.hex()}\n"
    return text


def verify(*arguments, content=""):
    return subprocess.run(
        [SAFESPAN, "verify", *arguments],
        input=content.encode() if isinstance(content, str) else content,
        capture_output=True,
        timeout=60,
    )


def check(content):
    return verify("--protocol", "fsoe", "-", content=content)


def verdict(result):
    return result.returncode, result.stdout.decode().splitlines()[-1]


def test_the_recorded_exchanges_are_valid():
    paths = sorted(RECORDINGS.glob("*.trace"))
    if not paths:
        pytest.skip("../shared/data/fsoe is not there")
    for path in paths:
        assert verdict(verify("--protocol", "fsoe", path)) == (0, "valid"), path


@pytest.mark.parametrize(
    "content",
    [
        exchange(),
        exchange().rstrip(),
        exchange().upper().replace("\n", " \r\n\r\n").encode("utf-16"),
        exchange().replace("M 2a0000", "# a note\nm\t2a 00 00 ").encode("utf-8-sig"),
        ("# source: Pr\xfcfstand\n# expect: invalid at frame 1\n" + exchange()).encode("cp1252"),
        exchange({20: (RESET, 0, "8000")}),
    ],
    ids=["plain", "no last newline", "utf-16", "blanks", "comments", "any reset"],
)
def test_a_correct_exchange_is_valid(content):
    assert verdict(check(content)) == (0, "valid")


@pytest.mark.parametrize(
    "frame, contents, cause",
    [
        (1, (SESSION, 0, "1234"), "unexpected-command"),
        (2, (RESET, 0, "0001"), "padding"),
        (2, (RESET, 7, "0000"), "connection-id"),
        (2, (SESSION, 0, "1234"), "out-of-turn"),
        (7, (CONNECTION, 7, "1200"), "setup-data"),
        (12, (PARAMETER, 7, "6500"), "echo"),
        (15, (PARAMETER, 7, "a501"), "padding"),
        (15, (PROCESS_DATA, 7, "0000"), "unexpected-command"),
        (17, (0x99, 7, "0000"), "unknown-command"),
        (18, (PROCESS_DATA, 8, "0000"), "connection-id"),
        (18, (PROCESS_DATA, 7, "00"), "length"),
        (19, (FAIL_SAFE_DATA, 7, "0100"), "fail-safe-data"),
    ],
)
def test_a_wrong_pdu_with_a_right_crc_is_named(frame, contents, cause):
    assert verdict(check(exchange({frame: contents}))) == (1, f"invalid at frame {frame}: {cause}")


def test_damage_is_named_by_frame_and_line():
    result = check(exchange().replace("S 36beef", "S 36beee"))
    assert verdict(result) == (1, "invalid at frame 18: crc")
    assert b"line 24: " in result.stdout


@pytest.mark.parametrize(
    "content, message",
    [
        ("", "no frame"),
        (HEADER, "no frame"),
        (HEADER + "X 2a00\n", "line 7: expected 'M HEX'"),
        (HEADER + "M\n", "line 7: the frame has no octets"),
        (HEADER + "M 2a0\n", "line 7: the frame has half an octet"),
        (HEADER + "M 2g\n", "line 7: the frame holds a character"),
        (exchange().replace("# watchdog_ms: 100\n", ""), "watchdog_ms is missing"),
        (exchange().replace("id: 7", "id: 0"), "line 4: connection_id: '0'"),
        (exchange().replace("s2m_octets: 2", "s2m_octets: 3"), "line 2: s2m_octets"),
        (exchange().replace(": a5", ": a"), "line 6: app_parameters"),
        (exchange() + "# slave_address: 18\n", "line 27: slave_address was already given"),
    ],
    ids=lambda value: value if len(value) < 50 and "\n" not in value else "trace",
)
def test_an_unusable_file_is_refused_with_place_and_cause(content, message):
    result = check(content)
    assert (result.returncode, result.stdout) == (2, b"")
    assert message in result.stderr.decode()


@pytest.mark.parametrize("arguments", [("-", "--protocol", "fsoe"), ("--protocol=fsoe", "--", "-")])
def test_the_protocol_may_stand_anywhere(arguments):
    assert verdict(verify(*arguments, content=exchange())) == (0, "valid")


@pytest.mark.parametrize(
    "arguments, message",
    [
        (("-",), "--protocol is missing"),
        (("-", "--protocol"), "needs a value"),
        (("--protocol=fsoe", "--protocol=fsoe", "-"), "twice"),
        (("--protocol=fsoa", "-"), "did you mean 'fsoe'"),
        (("--protocol=something-else", "-"), "  fsoe"),
        (("--protocol=fsoe",), "an argument is missing"),
        (("--protocol=fsoe", "absent.trace"), "absent.trace"),
    ],
)
def test_a_wrong_call_is_explained(arguments, message):
    result = verify(*arguments)
    assert result.returncode == 2
    assert message in result.stderr.decode()


def test_help_lists_the_protocols_and_explains_the_format():
    assert "  fsoe" in verify("--help").stdout.decode().splitlines()
    assert b"m2s_octets" in verify("--protocol", "fsoe", "--help").stdout

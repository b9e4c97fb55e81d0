"""`safespan signature` and `safespan verify --protocol canopen-safety`."""

import json
import subprocess

import pytest

from harness import SAFESPAN, shared_path

PAIR = "(1.000000) can0 101#12AB\n(1.000500) can0 102#ED54\n"
SRDO = {"cob_id_1": "0x101", "cob_id_2": "0x102", "octets": 2, "sct_ms": 100, "srvt_ms": 20}
DEVICE = {"direction": "consumer", "time_ms": 50, "srvt_ms": 20, "cob_id_1": "0x111",
          "cob_id_2": "0x112", "mapping": "0x60100108, 0x60110108 ,0x60100208,0x60110208"}


def call(*arguments, content=b"", **options):
    """The exit status, and the last line of the errors or else of the output."""
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
    result = subprocess.run([SAFESPAN, *arguments, *flags],
                            input=content, capture_output=True, timeout=60)
    return result.returncode, (result.stderr or result.stdout).decode().splitlines()[-1]


def verify(content, *arguments, **options):
    return call("verify", "--protocol", "canopen-safety", "-", *arguments, **{**SRDO, **options},
                content=content.encode() if isinstance(content, str) else content)


def test_each_recorded_log_gives_its_stated_result():
    paths = sorted(shared_path("data/canopen/logs").glob("*.log"))
    assert paths
    for path in paths:
        facts = json.loads(path.with_suffix(".json").read_text())
        options = {name: facts[name.replace("octets", "length")] for name in SRDO}
        invalid = (1, f"invalid at line {facts['at_line']}: {facts['expect']}")
        assert verify(path.read_text(), **options) == (
            (0, "valid") if facts["expect"] == "valid" else invalid), path


def test_each_listed_signature_is_computed():
    entries = json.loads(shared_path("data/canopen/signatures.json").read_text())
    assert entries
    for entry in entries:
        assert call("signature", direction={1: "producer", 2: "consumer"}[entry["direction"]],
                    time_ms=entry["refresh_or_sct_ms"],
                    mapping=",".join(map(str, entry["mapping"])),
                    **{name: entry[name] for name in ("srvt_ms", "cob_id_1", "cob_id_2")},
                    ) == (0, f"0x{entry['signature']:04X}"), entry


def test_the_signature_in_the_manual():
    assert call("signature", **DEVICE) == (0, "0x4370")


@pytest.mark.parametrize("change, message", [
    ({"direction": "both"}, "neither producer nor consumer"),
    ({"mapping": "1,2,3"}, "odd (3)"),
    ({"mapping": "1,,2,3"}, "entry 2"),
    ({"mapping": "1,0x100000000"}, "entry 2"),
    ({"mapping": ",".join("1" * 130)}, "at most 128"),
])
def test_a_wrong_signature_call_names_the_cause(change, message):
    status, line = call("signature", **{**DEVICE, **change})
    assert status == 2 and message in line


@pytest.mark.parametrize("rest, verdict", [
    ("(1.099999) can0 701#05", "valid"),
    ("(1.100000) can0 00000701#05", "invalid at line 3: sct"),
    ("\n# a note\n(1.01) can0 101#12", "invalid at line 5: length"),
    ("(1.01) can0 001#", "invalid at line 3: gfc"),
    ("(1.000400) can0 102#ED54", "invalid at line 3: order"),
    ("(1.01) can0 00000102#00\n(1.01) can0 102##1AABB\n(1.01) can0 102#R2\n"
     "(1.01) can0 20000004#0004000000000000\n(1.01) can0 001#R", "valid"),
    ("(1.01) can0 101#00ff000000000000_C R\n(1.02) can0 102#ff00 T", "valid"),
])
def test_verdicts(rest, verdict):
    assert verify(PAIR + rest) == (0 if verdict == "valid" else 1, verdict)


@pytest.mark.parametrize("content, message", [
    ("", "no frame has the COB-ID 0x101"),
    ("  can0  101   [2]  12 AB", "line 1: not a line of candump -L"),
    (PAIR + "(1.01) can0 101#12A", "line 3: the data"),
    (PAIR + "(1.01) can0 901#12", "line 3: the identifier"),
    (PAIR + "(0.5) can0 701#05", "line 3: the time steps back"),
    (PAIR + PAIR.replace("can0", "can1"), "line 3: the SRDO appears on a second interface"),
])
def test_an_unusable_log_names_the_place_and_cause(content, message):
    status, line = verify(content)
    assert status == 2 and message in line


def test_options_and_encodings():
    assert verify(PAIR + "(1.01) can1 102#00", interface="can0") == (0, "valid")
    assert verify(PAIR + "(1.01) can0 001#", "--ignore-gfc") == (0, "valid")
    assert verify(PAIR.replace("\n", "\r\n").encode("utf-16")) == (0, "valid")

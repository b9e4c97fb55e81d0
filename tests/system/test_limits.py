"""Input over a stated limit is refused quickly and in little memory.

AddressSanitizer cannot run under a limit on the address space, so these use the release build.
"""

import gzip
import json
import resource
import struct
import subprocess

import pytest

from harness import RELEASE_SAFESPAN

MB = 1 << 20
PROCESSOR_LIMIT_S = 10
SRDO = "canopen-safety --cob-id-1 0x101 --cob-id-2 0x102 --octets 1 --sct-ms 100 --srvt-ms 20"


def refusal(command, path, memory_mb):
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (memory_mb * MB,) * 2)
        resource.setrlimit(resource.RLIMIT_CPU, (PROCESSOR_LIMIT_S,) * 2)

    result = subprocess.run(
        [RELEASE_SAFESPAN, *command.split(), path], capture_output=True, text=True, preexec_fn=cap
    )
    assert (result.returncode, result.stdout) == (2, ""), result.stderr
    return result.stderr


@pytest.mark.parametrize(
    "command, limit_mb",
    [("check", 16), ("import", 64), ("verify --protocol fsoe", 1024),
     (f"verify --protocol {SRDO}", 1024)],
    ids=["configuration", "device file", "trace", "candump"],
)
def test_a_file_that_is_too_large_is_not_read(command, limit_mb, tmp_path):
    with open(tmp_path / "large", "wb") as large:
        large.truncate(limit_mb * MB + 1)
    assert f"limit of {limit_mb} MB" in refusal(command, tmp_path / "large", 32)


@pytest.mark.parametrize("command, limit_mb", [("check", 16), ("import", 64)])
def test_a_stream_without_end_is_left(command, limit_mb):
    assert f"limit of {limit_mb} MB" in refusal(command, "/dev/zero", limit_mb + 32)


def logic_chain():
    blocks = {n: {"function": "not", "inputs": [f"logic.{n + 1}"]} for n in range(5000)}
    blocks[5000] = {"function": "constant", "value": True}
    return json.dumps({"format": 1, "logic": blocks})


def many_connections():
    return json.dumps({"format": 1, "connections": dict.fromkeys(range(8193), {})})


def many_ports():
    ports = {n: {"carrier": "ethercat", "interface": f"eth{n}"} for n in range(20000)}
    return json.dumps({"format": 1, "ports": ports})


def entities():
    levels = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(12))
    return f'<!DOCTYPE a [<!ENTITY e0 "x">{levels}]><EtherCATInfo>&e12;</EtherCATInfo>'


def many_devices():
    devices = "<Device><Type/></Device>" * 100000
    return (
        "<EtherCATInfo><Vendor><Id>1</Id></Vendor>"
        f"<Descriptions><Devices>{devices}</Devices></Descriptions></EtherCATInfo>"
    )


def interfaces():
    section = struct.pack("<IIIHHqI", 0x0A0D0D0A, 28, 0x1A2B3C4D, 1, 0, -1, 28)
    return section + struct.pack("<IIHHII", 1, 20, 227, 0, 0, 20) * 257


CASES = {
    "nesting": ("check", lambda: "[" * (8 * MB), 64, "nested more than 16 deep"),
    "values": ("check", lambda: "[" + "{}," * (4 * MB), 64, "more than 1000000 values"),
    "key": ("check", lambda: f'{{"{"k" * 8 * MB}": 1}}', 64, "key is longer than 1024 octets"),
    "errors": ("check", lambda: json.dumps({"routes": [1] * 20000}), 64, "10000 errors"),
    "logic": ("check", logic_chain, 64, "more than 64"),
    "connections": ("check", many_connections, 64, "connections: there are more than 8192"),
    "memory": ("check", many_ports, 384, "needs more than 256 MB"),
    "gzip": ("import", lambda: gzip.compress(bytes(MB)) * 1000, 128, "unpacked, the file is larg"),
    "gzip cut short": ("import", lambda: gzip.compress(b"<EtherCATInfo/>")[:-6], 32, "truncated"),
    "entities": ("import", entities, 32, "entity expansion is refused"),
    "XML nesting": ("import", lambda: "<a>" * MB, 64, "nested more than 64 deep"),
    "XML elements": ("import", lambda: "<a>" + "<b c=''/>" * MB, 64, "2 million elements"),
    "XML tag": ("import", lambda: f"<a b='{'c' * 8 * MB}'/>", 64, "limit of 1 MB"),
    "devices": ("import", many_devices, 384, "describes too much"),
    "EDS keys": ("import", lambda: "a=\n" * (2 * MB), 192, "more than 2 million keys"),
    "empty lines": ("verify --protocol fsoe", lambda: "\n" * (8 * MB), 64, "no frame to check"),
    "long line": (f"verify --protocol {SRDO}", lambda: "(" * (8 * MB), 64, "line 1: not a line"),
    "interfaces": (f"verify --protocol {SRDO}", interfaces, 32, "more than 256 interfaces"),
}


@pytest.mark.parametrize("case", CASES)
def test_content_over_a_limit_is_refused(case, tmp_path):
    command, make, memory_mb, cause = CASES[case]
    content = make()
    (tmp_path / "file").write_bytes(content if isinstance(content, bytes) else content.encode())
    assert cause in refusal(command, tmp_path / "file", memory_mb)

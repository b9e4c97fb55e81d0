"""`safespan verify` on pcap and pcapng files. Wireshark's own tools write or convert them."""

import json
import struct
import subprocess

import pytest

from harness import example, safespan, shared_path, wait_for
from peers import PROCESS_DATA, fsoe_pdu
from test_verify_fsoe import exchange
from test_web_api import Guard, start_plc
from web_client import Client, start_with_web

FSOE = (
    "--protocol fsoe --m2s-octets 2 --s2m-octets 2 --slave-address 17 --connection-id 7 "
    "--watchdog-ms 100 --app-parameters a5"
)
PORTS = "--m2s-port 5001 --s2m-port 5000"
START = [(line[0] == "M", bytes.fromhex(line[2:])) for line in exchange().splitlines()[6:]]


def running(count):
    """Data PDUs from the middle of a connection, across the wrap of the sequence numbers."""
    pdus, inherited = [], 0x1234
    for index in range(count):
        sequence = (65532 + index // 2) % 65535 + 1
        pdu = fsoe_pdu(PROCESS_DATA, bytes([index, 0]), 7, inherited, sequence)
        inherited = int.from_bytes(pdu[3:5], "little")
        pdus.append((index % 2 == 0, pdu))
    return pdus


def damaged(pdus, index):
    from_master, pdu = pdus[index]
    return [*pdus[:index], (from_master, pdu[:1] + b"\xff" + pdu[2:]), *pdus[index + 1:]]


def ethernet(ether_type, payload):
    return (bytes(12) + struct.pack(">H", ether_type) + payload).ljust(60, b"\0")


def udp(port, payload, host=1):
    head = struct.pack(">BxH5xB2xII", 0x45, 28 + len(payload), 17, 0, 0x0A000000 + host)
    return ethernet(0x0800, head + struct.pack(">HHHxx", 9, port, 8 + len(payload)) + payload)


def on_udp(pdus):
    return [udp(5000 + from_master, pdu) for from_master, pdu in pdus for _ in range(2)]


def on_one_port(pdus):
    return [udp(5000, pdu, 1 + from_master) for from_master, pdu in pdus for _ in range(2)]


def on_eap(pdus):
    for from_master, pdu in pdus:
        body = struct.pack("<6xHxxxxHHHxx", 1, 16 + from_master, 1, len(pdu)) + pdu
        telegram = struct.pack("<H", 0x4000 | len(body)) + body
        yield from (udp(0x88A4, telegram), ethernet(0x8100, b"\0\1\x88\xa4" + telegram))


def on_ethercat(pdus):
    """Each frame as it left and as it came back, with inputs that overwrite the outputs."""
    last = {True: bytes(7), False: bytes(7)}
    for from_master, pdu in pdus:
        last[from_master] = pdu
        for counter, data in (0, last[True]), (3, last[False]):
            datagram = struct.pack("<BxIHxx3x", 12, 0x1000, 10) + data + struct.pack("<H", counter)
            yield ethernet(0x88A4, struct.pack("<H", 0x1000 | len(datagram)) + datagram)


def pcap(frames, link_type=1, times_us=None, order="<"):
    octets = struct.pack(f"{order}IHH8xII", 0xA1B2C3D4, 2, 4, 65535, link_type)
    for index, frame in enumerate(frames):
        time = divmod(times_us[index] if times_us else index, 10**6)
        octets += struct.pack(f"{order}IIII", *time, len(frame), len(frame)) + frame
    return octets


def converted(octets, *formats):
    for name in formats:
        command = ["editcap", "-F", name, "-", "-"]
        octets = subprocess.run(command, input=octets, capture_output=True, check=True).stdout
    return octets


@pytest.fixture
def verify(tmp_path):
    def run(octets, options):
        (tmp_path / "capture").write_bytes(octets)
        result = safespan("verify", *options.split(), tmp_path / "capture")
        return result.returncode, (result.stdout + result.stderr).strip()

    return run


@pytest.mark.parametrize(
    "carry, place",
    [
        (on_udp, PORTS),
        (on_one_port, "--m2s-port 5000 --s2m-port 5000 --slave-host 10.0.0.2"),
        (on_eap, "--m2s-variable 17 --s2m-variable 16"),
        (on_ethercat, "--m2s-address 0x1003 --s2m-address 0x1003"),
        (on_ethercat, "--m2s-offset 3 --s2m-offset 3"),
    ],
)
def test_pdus_are_found_at_their_place(verify, carry, place):
    options = f"{FSOE} {place}"
    assert verify(pcap(carry(START), order=">"), options) == (0, "frames checked: 20\nvalid")
    status, text = verify(converted(pcap(carry(damaged(START, 16))), "pcapng"), options)
    assert status == 1 and text.endswith("invalid at frame 33: crc")


def test_a_capture_from_mid_connection_is_joined(verify):
    status, text = verify(pcap(on_udp(running(12))), f"{FSOE} {PORTS}")
    assert status == 0 and "before frame 7 are not checked\nframes checked: 9" in text
    status, text = verify(pcap(on_udp(damaged(running(12), 9))), f"{FSOE} {PORTS}")
    assert status == 1 and text.endswith("invalid at frame 19: crc")


@pytest.mark.parametrize(
    "octets, options, message",
    [
        (pcap(on_udp(running(3))), f"{FSOE} {PORTS}", "no verdict"),
        (pcap(on_udp(START))[:-1], f"{FSOE} {PORTS}", "after frame 39: the capture is truncated"),
        (pcap(on_udp(START)), f"{FSOE} --m2s-port 5001 --s2m-port 1", "a PDU from the slave"),
        (pcap(on_udp(START)), FSOE, "give the PDUs' place"),
        (pcap(on_udp(START)), f"{FSOE} --m2s-port 1", "together"),
        (pcap(on_udp(START)), f"--protocol fsoe {PORTS}", "--m2s-octets is needed"),
        (pcap(on_udp(START)), f"--protocol cclink-ie-safety {PORTS}", "no verdict"),
    ],
    ids=range(7),
)
def test_no_verdict_is_given_without_grounds(verify, octets, options, message):
    status, text = verify(octets, options)
    assert status == 2 and message in text


def test_a_real_capture_is_read_to_its_end(verify):
    octets = shared_path("data/ethercat/ek1914-el3004-to-op.pcapng").read_bytes()
    assert "none of its 2208 frames" in verify(octets, f"{FSOE} --m2s-offset 0 --s2m-offset 0")[1]


@pytest.mark.parametrize("name", ["valid", "sct", "srvt", "inversion", "order"])
def test_a_socketcan_capture_gets_the_verdict_of_its_log(verify, name):
    log = shared_path(f"data/canopen/logs/{name}.log")
    facts = json.loads(log.with_suffix(".json").read_text())
    options = f"--protocol canopen-safety --octets {facts['length']} " + " ".join(
        f"--{key.replace('_', '-')} {facts[key]}"
        for key in ("cob_id_1", "cob_id_2", "sct_ms", "srvt_ms")
    )
    expected = "valid" if name == "valid" else f"invalid at frame {facts['at_line']}: {name}"
    frames, times_us = [], []
    for time, _, frame in map(str.split, log.read_text().splitlines()):
        identifier, data = frame.split("#")
        flags = (len(identifier) > 3) << 31 | data.startswith("R") << 30
        data = b"" if data.startswith("R") else bytes.fromhex(data)
        frames.append(struct.pack(">IB3x8s", int(identifier, 16) | flags, len(data), data))
        times_us.append(int(time.strip("()").replace(".", "")))
    octets = converted(pcap(frames, 227, times_us), "nsecpcap", "pcapng")
    assert verify(octets, options)[1].splitlines()[-1] == expected


def test_the_gateways_own_recording_is_judged(verify, start_gateway):
    cell = example("press-cell.json")
    cell["connections"]["guard"].update(sct_ms=1500, srvt_ms=250)
    guard = Guard(int(cell["ports"]["can"]["device"].rpartition(":")[2]))
    start_plc(start_gateway, cell["ports"]["line"])
    gateway = start_with_web(start_gateway, cell)
    admin = Client(gateway).set_up()
    gateway.wait_for_state("running", "guard", "plc")
    guard.sending = False
    where = f"/incidents/{gateway.wait_for_event(cause='sct')['id']}"
    wait_for(lambda: admin.get(where)["recordings"] >= 2, "the recordings")
    guard.close()
    octets = admin.get(f"{where}/recordings.pcapng")
    options = "--protocol fsoe --m2s-octets 2 --s2m-octets 2 --slave-address 17 --watchdog-ms 2000"
    status, text = verify(octets, f"{options} --connection-id 5")
    assert status == 0 and text.endswith("\nvalid")
    assert verify(octets, f"{options} --connection-id 6")[1].endswith(": connection-id")
    options = "--cob-id-1 0x101 --cob-id-2 0x102 --octets 2 --sct-ms 1000 --srvt-ms 250"
    assert verify(octets, f"--protocol canopen-safety {options}")[1].endswith(": sct")

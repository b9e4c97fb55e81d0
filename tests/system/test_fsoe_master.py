"""The gateway as FSoE master, on udp and on eap."""

import json
import socket
import struct
import subprocess
from contextlib import ExitStack

from harness import example, free_port, wait_for
from peers import FsoeSlave, address


def udp_port():
    return {
        "carrier": "udp",
        "listen": f"127.0.0.1:{free_port()}",
        "peer": f"127.0.0.1:{free_port()}",
    }


def loop_back(names):
    """A master for each name, which sends its slave's word back to it."""
    data = {"octets": 2, "signals": {"word": {"bit": 0, "type": "u16"}}}
    master = {"protocol": "fsoe", "role": "master", "watchdog_ms": 1000, "cycle_ms": 10}
    return {
        "format": 1,
        "max_delay_ms": 5000,
        "ports": {name: udp_port() for name in names},
        "connections": {
            name: {**master, "port": name, "slave_address": 5, "connection_id": number}
            | {"receive": data, "send": data}
            for number, name in enumerate(names, 1)
        },
        "routes": [{"from": f"{name}.word", "to": f"{name}.word"} for name in names],
    }


def start_slaves(devices, config):
    slaves = [
        devices.enter_context(FsoeSlave(port, number, data=bytes([number, 0])))
        for number, port in enumerate(config["ports"].values(), 1)
    ]
    wait_for(lambda: all(slave.sees(slave.data) for slave in slaves), "every word to come back")
    return slaves


def test_one_silent_slave_does_not_disturb_the_others(start_gateway):
    config = loop_back(["a", "b", "c"])
    gateway = start_gateway(config)
    with ExitStack() as devices:
        silent, *others = start_slaves(devices, config)
        silent.silent = True
        for slave in others:
            slave.seen.clear()
        gateway.wait_for_event(kind="fault", connection="a", cause="watchdog")
        silent.silent = False
        wait_for(lambda: silent.sees(None), "the first slave to be connected and safe")
        for slave in others:
            assert set(slave.seen) == {slave.data}
        assert [event["connection"] for event in gateway.events(kind="fault")] == ["a"]
        wait_for(lambda: gateway.ack("a").returncode == 0, "the acknowledgement to be taken")
        wait_for(lambda: silent.sees(silent.data), "the first slave's word")


def test_activation_leaves_unchanged_connections_alone(start_gateway):
    config = loop_back(["kept", "changed"])
    gateway = start_gateway(config)
    with ExitStack() as devices:
        kept, changed = start_slaves(devices, config)
        for slave in kept, changed:
            slave.seen.clear()
            slave.resets.clear()
        config["connections"]["changed"]["watchdog_ms"] = 1500
        config["ports"]["added"] = udp_port()
        gateway.config_path.write_text(json.dumps(config))
        result = gateway.command("activate", gateway.config_path)
        assert result.returncode == 0, result.stderr
        wait_for(lambda: changed.resets and changed.sees(changed.data), "a new connection")
        assert kept.resets == [] and set(kept.seen) == {kept.data}
        assert gateway.events(kind="fault") == []


def write_capture(path, datagrams):
    """A pcap file of raw IPv4, with each datagram on EAP's UDP port."""
    with path.open("wb") as capture:
        capture.write(struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 101))
        for payload in datagrams:
            udp = struct.pack(">HHHH", 34980, 34980, 8 + len(payload), 0) + payload
            loopback = socket.inet_aton("127.0.0.1")
            packet = (
                struct.pack(">BBHIBBH", 0x45, 0, 20 + len(udp), 0, 64, 17, 0) + 2 * loopback + udp
            )
            capture.write(struct.pack("<IIII", 0, 0, len(packet), len(packet)) + packet)


def test_two_gateways_talk_over_eap_and_tshark_reads_it(start_gateway, tmp_path):
    near = example("two-cells-over-eap.json")
    near["connections"]["cell"]["watchdog_ms"] = 2000
    far = json.loads(json.dumps(near))
    far["ports"]["plant"].update(
        listen=f"127.0.0.1:{free_port()}", peer=near["ports"]["plant"]["listen"]
    )
    line, cell = far["connections"]["line"], far["connections"]["cell"]
    line.update(slave_address=22, link={"send_id": 4, "receive_id": 3})
    cell.update(slave_address=21, link={"send_id": 1, "receive_id": 2})
    far["logic"] = {"on": {"function": "constant", "value": True}}
    far["routes"] = [{"from": "logic.on", "to": to} for to in ("line.cell_safe", "cell.no_stop")]

    datagrams = []
    with socket.socket(type=socket.SOCK_DGRAM) as tap:
        tap.bind(address(near["ports"]["plant"]["peer"]))
        tap.settimeout(20)
        gateways = start_gateway(near), start_gateway(far, name="far")

        def relay_until_data_flows():
            # More than arrive during a status call, or the relay would fall ever further behind.
            for _ in range(200):
                datagrams.append(tap.recv(2048))
                tap.sendto(datagrams[-1], address(far["ports"]["plant"]["listen"]))
            return gateways[1].status()["connections"]["line"]["receive"]["no_stop"]["value"]

        wait_for(relay_until_data_flows, "a signal to go there and back")

    write_capture(tmp_path / "eap.pcap", datagrams)
    fields = (
        "frame.protocols ecatf.length tc_nv.publisher tc_nv.id _ws.malformed _ws.expert".split()
    )
    dissected = subprocess.run(
        [
            "tshark",
            "-n",
            "-r",
            tmp_path / "eap.pcap",
            "-Tfields",
            *(f"-e{name}" for name in fields),
        ],
        capture_output=True,
        text=True,
        check=True,
    )
    rows = [line.split("\t") for line in dissected.stdout.splitlines()]
    assert len(rows) == len(datagrams)
    for (protocols, length, publisher, _, malformed, expert), datagram in zip(rows, datagrams):
        assert protocols.endswith("udp:ecatf:tc_nv") and publisher == "7f0000010101"
        assert int(length, 0) == len(datagram) - 2
        assert malformed == expert == ""
    assert any(sorted(row[3].split(",")) == ["0x0002", "0x0003"] for row in rows)

"""The Safe Link Layer in running gateways: on a simulated PROFIBUS, and on two networks."""

import itertools
import json
import signal
import socket
import subprocess
import threading
import time

import pytest

from harness import PATIENCE_S, SAFESPAN, example, free_port, safespan, wait_for
from safe_link import multicast
from serial_bus import SerialBus

VALUE = {"octets": 1, "signals": {"value": {"bit": 0, "type": "u8"}}}
SOURCE_ADDRESS, SAP = 99, 20
PATIENT_MS = 10000


class Source:
    """Multicasts a value to UDP ports."""

    def __init__(self):
        self.value, self.ports, self.running = 1, [], True
        self.thread = threading.Thread(target=self._send)
        self.thread.start()

    def _send(self):
        for sequence in itertools.takewhile(lambda _: self.running, itertools.count()):
            octets = multicast(SOURCE_ADDRESS, SAP, sequence, bytes([self.value]))
            for own, port in self.ports:
                own.sendto(octets, ("127.0.0.1", port))
            time.sleep(0.05)


@pytest.fixture
def source():
    running = Source()
    yield running
    running.running = False
    running.thread.join()


@pytest.fixture
def serial_bus():
    bus = SerialBus(3)
    yield bus
    bus.close()


@pytest.fixture
def udp_end():
    """udp_end(): a socket of the test, the gateway's port number, and its port's configuration."""
    sockets = []

    def make():
        own, port = socket.socket(type=socket.SOCK_DGRAM), free_port()
        sockets.append(own)
        own.bind(("127.0.0.1", 0))
        own.setblocking(False)
        peer = f"127.0.0.1:{own.getsockname()[1]}"
        return own, port, {"carrier": "udp", "listen": f"127.0.0.1:{port}", "peer": peer}

    yield make
    for own in sockets:
        own.close()


def connection(role, port, **settings):
    common = {"protocol": "safe-link-layer", "role": role, "port": port, "sap": SAP}
    return {**common, "max_age_ms": PATIENT_MS, **settings}


def from_source(port, **settings):
    return connection(
        "multicast-receiver", port, peer_address=SOURCE_ADDRESS, receive=VALUE, **settings
    )


def to_test(port):
    return connection("multicast-sender", port, address=50, send=VALUE)


def gateway_config(ports, **connections):
    """Routes the value from the first connection to all others."""
    first, *others = connections
    return {
        "format": 1,
        "name": "safe-link",
        "max_delay_ms": 5000,
        "ports": ports,
        "connections": connections,
        "routes": [
            {"from": f"{first}.value", "to": f"{name}.value", "restart": "automatic"}
            for name in others
        ],
    }


def station(bus, address):
    return {
        "carrier": "profibus",
        "device": bus.devices[address],
        "bitrate": 19200,
        "address": address,
        "highest_address": 2,
        "slot_time_us": 300000,
        "min_station_delay_bits": 100,
        "target_rotation_ms": 1000,
        "max_wait_ms": PATIENT_MS,
        "retries": 3,
    }


def expect_value(source, value, *sockets):
    def arrived(own):
        try:
            while own.recv(256)[8] != value:
                pass
        except BlockingIOError:
            return False
        return True

    source.value = value
    for own in sockets:
        wait_for(lambda: arrived(own), f"the value {value}")


def is_sda(octets):
    return len(octets) > 6 and octets[0] == 0x68 and octets[6] & 0x4F == 0x45


def test_three_gateways_on_one_bus(udp_end, source, serial_bus, start_gateway):
    feed, feed_port, feed_config = udp_end()
    slave_out, _, slave_out_config = udp_end()
    listener_out, _, listener_out_config = udp_end()
    source.ports = [(feed, feed_port)]
    point_to_point = {"sap": 3, "idle_timeout_ms": PATIENT_MS, "ack_timeout_ms": PATIENT_MS}
    master_config = gateway_config(
        {"bus": station(serial_bus, 0), "udp": feed_config},
        feed=from_source("udp"),
        stm=connection("master", "bus", address=0, peer_address=1, send=VALUE, **point_to_point),
        everybody=connection("multicast-sender", "bus", address=0, send=VALUE),
    )
    slave_config = gateway_config(
        {"bus": station(serial_bus, 1), "udp": slave_out_config},
        unit=connection("slave", "bus", address=1, peer_address=0, receive=VALUE, **point_to_point),
        out=to_test("udp"),
    )
    slave_config["connections"]["unit"]["idle_timeout_ms"] = 6000
    listener_config = gateway_config(
        {"bus": station(serial_bus, 2), "udp": listener_out_config},
        cast=connection("multicast-receiver", "bus", peer_address=0, level="sl2", receive=VALUE),
        out=to_test("udp"),
    )
    master = start_gateway(master_config, "master")
    slave = start_gateway(slave_config, "slave")
    listener = start_gateway(listener_config, "listener")
    expect_value(source, 2, slave_out, listener_out)
    listener.wait_for_event(cause="ring-joined")

    for value, noise in enumerate(["00ff55dc0201e5", "68f0f068", "a21668"], 3):
        serial_bus.inject(bytes.fromhex(noise))
        expect_value(source, value, slave_out, listener_out)
    slave.wait_for_event(cause="noise")
    assert master.events(kind="fault") + slave.events(kind="fault") == []

    serial_bus.cut_after(1, is_sda)
    wait_for(lambda: serial_bus.cut, "the slave to use the token")
    slave.stop(signal.SIGKILL)
    master.wait_for_event(cause="token-lost")
    expect_value(source, 6, listener_out)

    master.wait_for_event(kind="fault", connection="stm", cause="idle-timeout")
    serial_bus.cut.clear()
    start_gateway(slave_config, "slave")
    expect_value(source, 7, slave_out, listener_out)
    assert listener.events(kind="fault") == []


def test_losing_a_network_disturbs_nothing(udp_end, source, start_gateway):
    first, second, out = udp_end(), udp_end(), udp_end()
    ports = {"first": first[2], "second": second[2], "out": out[2]}
    feed = from_source("first", redundant_port="second", max_age_ms=2000)
    gateway = start_gateway(gateway_config(ports, feed=feed, out=to_test("out")))
    source.ports = [first[:2], second[:2]]
    expect_value(source, 2, out[0])
    source.ports = [second[:2]]
    assert "bus 1" in gateway.wait_for_event(connection="feed", cause="bus-lost")["text"]
    expect_value(source, 3, out[0])
    assert gateway.events(kind="fault") == []


def test_an_interruption_is_a_consequence_of_the_lost_source(udp_end, source, start_gateway):
    feed, feed_port, feed_config = udp_end()
    source.ports = [(feed, feed_port)]
    near, far = (f"127.0.0.1:{free_port()}" for _ in range(2))
    ports = {
        "udp": feed_config,
        "near": {"carrier": "udp", "listen": near, "peer": far},
        "far": {"carrier": "udp", "listen": far, "peer": near},
    }
    both_ways = {"receive": VALUE, "idle_timeout_ms": PATIENT_MS}
    config = gateway_config(
        ports,
        feed=from_source("udp", max_age_ms=1500),
        stm=connection("master", "near", address=0, peer_address=1, send=VALUE, **both_ways),
    )
    config["connections"]["unit"] = connection(
        "slave", "far", address=1, peer_address=0, send={"octets": 1}, **both_ways
    )
    gateway = start_gateway(config)
    gateway.wait_for_state("running")
    source.ports = []
    interrupted = gateway.wait_for_event(connection="stm", cause="interrupted")
    assert interrupted["incident"] == gateway.wait_for_event(cause="max-age")["id"]


def test_the_master_example_runs_on_profibus_against_sim(start_gateway, processes):
    gateway = start_gateway(example("fsoe-to-safe-link.json"))
    processes.start([SAFESPAN, "sim", gateway.config_path], gateway.state.with_name("sim"))
    gateway.wait_for_event(cause="ring-joined")
    gateway.wait_for_event(connection="stm", cause="running")


def test_a_connection_outlasts_the_loss_of_either_network(start_gateway, processes):
    config = example("safe-link-to-canopen.json")
    config["connections"]["onboard"].update(max_age_ms=2000, idle_timeout_ms=2000)
    config["connections"]["drive_status"].update(sct_ms=5000, srvt_ms=255)
    gateway = start_gateway(config)
    sim = processes.start(
        [SAFESPAN, "sim", gateway.config_path],
        gateway.state.with_name("sim"),
        stdin=subprocess.PIPE,
    )

    def command(line):
        sim.popen.stdin.write(f"{line}\n".encode())
        sim.popen.stdin.flush()

    def noted(cause, bus):
        events = gateway.events(connection="onboard", cause=cause)
        return any(f"bus {bus}" in event["text"] for event in events)

    gateway.wait_for_state("running", "onboard")
    for bus, port in enumerate(["net_a", "net_b"], 1):
        command(f"cut {port}")
        wait_for(lambda: noted("bus-lost", bus), f"the loss of {port}")
        command(f"restore {port}")
        wait_for(lambda: noted("bus-restored", bus), f"the return of {port}")
    assert gateway.events(kind="fault", connection="onboard") == []
    assert gateway.events(connection="onboard", cause="peer-withdrew") == []


def test_a_serial_server_that_takes_nothing_gets_no_late_telegrams(udp_end, source, start_gateway):
    feed, feed_port, feed_config = udp_end()
    source.ports = [(feed, feed_port)]
    with socket.socket() as server:
        server.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1)
        server.bind(("127.0.0.1", 0))
        server.listen()
        server.settimeout(PATIENCE_S)
        bus = {"carrier": "profibus", "device": f"tcp://127.0.0.1:{server.getsockname()[1]}",
               "bitrate": 187500, "address": 0, "highest_address": 1, "max_wait_ms": 400}
        long_value = {**VALUE, "octets": 230}
        sender = connection("multicast-sender", "bus", address=0, cycle_ms=50, send=long_value)
        gateway = start_gateway(
            gateway_config({"bus": bus, "udp": feed_config}, feed=from_source("udp"), out=sender)
        )
        with server.accept()[0] as line:
            gateway.wait_for_event(cause="port-blocked")
            line.settimeout(PATIENCE_S)
            # An orderly end would mean that the waiting octets had been sent after all.
            with pytest.raises(ConnectionResetError):
                while line.recv(4096):
                    pass


def test_a_route_out_of_sl0_must_say_that_it_is_not_safe(tmp_path):
    config, path = example("safe-link-to-canopen.json"), tmp_path / "sl0.json"
    config["connections"]["onboard"]["level"] = "sl0"
    path.write_text(json.dumps(config))
    refused = safespan("check", path)
    assert refused.returncode != 0 and "non_safe" in refused.stdout + refused.stderr
    for route in config["routes"]:
        route["non_safe"] = True
    path.write_text(json.dumps(config))
    assert safespan("check", path).returncode == 0

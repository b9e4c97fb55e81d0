"""The slcan carrier and CANopen Safety against python-can."""

import contextlib
import os
import select
import socket
import threading
import time
import tty

import can
import pytest

from harness import PATIENCE_S, free_port, wait_for

VALUE = {"octets": 1, "signals": {"value": {"bit": 0, "type": "u8"}}}


def loop_back(device, producers=1, sct_ms=60000, restart="automatic"):
    """The SRDO on 0x101 comes back on 0x103, 0x105 and so on."""
    srdo = {"protocol": "canopen-safety", "port": "can"}
    outputs = {
        f"out{k}": {**srdo, "role": "producer", "cob_id_1": 0x103 + 2 * k, "send": VALUE,
                    "cob_id_2": 0x104 + 2 * k, "refresh_ms": 100}
        for k in range(producers)}
    source = {**srdo, "role": "consumer", "cob_id_1": 0x101, "cob_id_2": 0x102, "receive": VALUE,
              "sct_ms": sct_ms, "srvt_ms": 255}
    return {
        "format": 1, "name": "loop-back", "max_delay_ms": 5000,
        "ports": {"can": {"carrier": "slcan", "device": device, "bitrate": 500000,
                          "max_queue_ms": 2000}},
        "connections": {"source": source, **outputs},
        "routes": [{"from": "source.value", "to": f"{name}.value", "restart": restart}
                   for name in outputs]}


class Device:
    """python-can as a TCP client."""

    def __init__(self, port):
        def connect():
            with contextlib.suppress(can.CanError, OSError):
                return can.Bus(interface="slcan", channel=f"socket://127.0.0.1:{port}",
                               bitrate=500000, sleep_after_open=0)

        self.bus = wait_for(connect, "the gateway to listen")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.bus.shutdown()

    def send(self, identifier, *data, extended=False):
        self.bus.send(can.Message(arbitration_id=identifier, data=data, is_extended_id=extended))

    def send_pair(self, value):
        self.send(0x101, value)
        self.send(0x102, value ^ 0xFF)

    def next_pair(self):
        plain, inverted = self.bus.recv(PATIENCE_S), self.bus.recv(PATIENCE_S)
        assert inverted.arbitration_id == plain.arbitration_id + 1
        assert list(inverted.data) == [plain.data[0] ^ 0xFF]
        return plain.arbitration_id, plain.data[0]

    def expect(self, value):
        wait_for(lambda: self.next_pair() == (0x103, value), f"{value} to come back")

    def expect_silence(self):
        wait_for(lambda: self.bus.recv(0.4) is None, "the producer to fall silent")


@contextlib.contextmanager
def device_behind(descriptor):
    """python-can only connects, so a thread carries its octets to and from the gateway's line."""
    assert select.select([descriptor], [], [], PATIENCE_S)[0], "the gateway sends no set-up"
    time.sleep(0.05)  # What comes just after the set-up counts as left over in the adapter.
    with socket.create_server(("127.0.0.1", 0)) as server:
        device = Device(server.getsockname()[1])
        client, _ = server.accept()

    def relay():
        other_end = {client.fileno(): descriptor, descriptor: client.fileno()}
        with contextlib.suppress(OSError):
            while octets := os.read(source := select.select(other_end, [], [])[0][0], 4096):
                os.write(other_end[source], octets)

    thread = threading.Thread(target=relay, daemon=True)
    thread.start()
    with client:
        with device:
            yield device
        thread.join(PATIENCE_S)


def faults(gateway):
    return [event["cause"] for event in gateway.events(kind="fault")]


def test_a_late_adapter_is_no_fault_and_a_lost_one_is_reconnected(start_gateway):
    port = free_port()
    gateway = start_gateway(loop_back(f"tcp://127.0.0.1:{port}"))
    gateway.wait_for_event(cause="port-waiting")
    time.sleep(0.5)
    with socket.create_server(("127.0.0.1", port)) as server:
        server.settimeout(PATIENCE_S)
        with server.accept()[0] as line, device_behind(line.fileno()) as device:
            device.send(0x102, 0x00)
            device.send_pair(0x11)
            device.expect(0x11)
            assert faults(gateway) == []
        gateway.wait_for_event(kind="fault", cause="port-lost")
        with server.accept()[0] as line, device_behind(line.fileno()) as device:
            device.send_pair(0x22)
            device.expect(0x22)


def test_a_full_bus_of_64_srdos_on_a_serial_port(start_gateway):
    far_end, terminal = os.openpty()
    tty.setraw(terminal)
    config = loop_back(os.ttyname(terminal), producers=63)
    for connection in config["connections"].values():
        if "refresh_ms" in connection:
            connection["refresh_ms"] = 1000
    start_gateway(config).wait_for_event(cause="port-up")
    with device_behind(far_end) as device:
        device.send_pair(0x5A)
        pairs = {device.next_pair() for _ in range(63)}
        assert pairs == {(k, 0x5A) for k in range(0x103, 0x180, 2)}
    os.close(far_end)
    os.close(terminal)


@pytest.mark.parametrize("cause, frames", [
    ("inversion", [(0x101, 0x66), (0x102, 0x66)]),
    ("gfc", [(0x001,)]),
])
def test_a_fault_silences_the_output_until_it_is_acknowledged(start_gateway, cause, frames):
    port = free_port()
    gateway = start_gateway(loop_back(f"tcp-listen://127.0.0.1:{port}", restart="manual"))
    with Device(port) as device:
        device.send_pair(1)
        device.send(0x101, 9, extended=True)
        device.send(0x701, 5)
        device.expect(1)
        for frame in frames:
            device.send(*frame)
        gateway.wait_for_event(kind="fault", connection="source", cause=cause)
        device.send_pair(2)
        device.expect_silence()
        assert faults(gateway) == [cause]
        gateway.ack()
        assert device.next_pair() == (0x103, 2)


def test_a_silent_producer_ends_in_an_sct_fault(start_gateway):
    port = free_port()
    gateway = start_gateway(loop_back(f"tcp-listen://127.0.0.1:{port}", sct_ms=800))
    with Device(port) as device:
        device.send_pair(1)
        device.expect(1)
        device.expect_silence()
        gateway.wait_for_event(kind="fault", connection="source", cause="sct")

"""Runs one gateway through the SocketCAN scenarios. test_socketcan.py starts it under with-vcan.

Usage: vcan_scenarios.py SAFESPAN. Prints "passed NAME" after each scenario, and stops at the first
that fails. The outputs are vxcan pairs, because a listener on vcan sees a frame when it is queued,
but one on the far end of a pair only when it leaves the queue.
"""

import json
import os
import signal
import socket
import struct
import subprocess
import sys
import tempfile
import time
from pathlib import Path

PATIENCE_S = 30
FRAME = struct.Struct("=IB3x8s")
PRODUCER_COUNTS = {"purged": 1, "kept": 1, "crowd": 64}


def shell(command, text=None):
    subprocess.run(command, shell=True, check=True, input=text, text=True)


def configuration():
    value = {"octets": 1, "signals": {"value": {"bit": 0, "type": "u8"}}}
    srdo = {"protocol": "canopen-safety", "cob_id_1": 0x101, "cob_id_2": 0x102}
    ports = {"input": {"carrier": "socketcan", "interface": "vcan0"}}
    connections = {"source": {**srdo, "role": "consumer", "port": "input", "receive": value,
                              "sct_ms": 65000, "srvt_ms": 255}}
    for port, count in PRODUCER_COUNTS.items():
        ports[port] = {"carrier": "socketcan", "interface": port, "max_queue_ms": 1000,
                       "reset_interface": port != "kept"}
        for k in range(count):
            connections[f"{port}{k}"] = {
                **srdo, "role": "producer", "port": port, "send": value, "hold_ms": 1,
                "cob_id_1": 0x101 + 2 * k, "cob_id_2": 0x102 + 2 * k, "consumer_sct_ms": 2000,
                "refresh_ms": 100 if count == 1 else 1000}
    routes = [{"from": "source.value", "to": f"{name}.value", "restart": "automatic"}
              for name in connections if name != "source"]
    return {"format": 1, "name": "vcan", "max_delay_ms": 10000, "ports": ports,
            "connections": connections, "routes": routes}


def create_bus(name):
    shell("ip -batch -", f"link add {name} txqueuelen 10 type vxcan peer name {name}-far\n"
                         f"link set {name}-far up\nlink set {name} up\n")


def throttle(name, verb, rate):
    """A queue of 10 frames that passes one at a time."""
    shell(f"tc qdisc {verb} dev {name} root tbf rate {rate} burst 20 limit 160")


def feed(value, before=""):
    frames = before.split() + [f"101#{value:02X}", f"102#{value ^ 0xFF:02X}"]
    shell("canplayer -t", "".join(f"(0.000000) vcan0 {frame}\n" for frame in frames))


class Listener:
    def __init__(self, bus):
        self.socket = socket.socket(socket.AF_CAN, socket.SOCK_RAW, socket.CAN_RAW)
        self.socket.bind((f"{bus}-far",))
        self.socket.settimeout(PATIENCE_S)
        self.frames = []

    def pairs(self):
        return [first for first, second in zip(self.frames, self.frames[1:])
                if first[0] % 2 == 1 and second == (first[0] + 1, first[1] ^ 0xFF)]

    def until_pairs(self, value, producers=1):
        give_up = time.monotonic() + PATIENCE_S
        while len({pair for pair in self.pairs() if pair[1] == value}) < producers:
            assert time.monotonic() < give_up, self.frames[-20:]
            identifier, _, data = FRAME.unpack(self.socket.recv(FRAME.size))
            if identifier <= 0x180:
                self.frames.append((identifier, data[0]))
        return self


class Scenarios:
    def __init__(self, program, folder):
        self.program, self.folder, self.events_seen = program, folder, 0
        (folder / "config.json").write_text(json.dumps(configuration()))
        self.gateway = subprocess.Popen(
            [program, "run", "--config", folder / "config.json", "--state", folder / "state",
             "--web", "off"], stdout=subprocess.PIPE, text=True)
        assert any(line.startswith("ready") for line in self.gateway.stdout)

    def command(self, *arguments):
        return subprocess.run([self.program, *arguments], stdout=subprocess.PIPE, text=True).stdout

    def new_events(self, until_cause):
        give_up = time.monotonic() + PATIENCE_S
        while True:
            lines = self.command("events", "--json", "--state", self.folder / "state").splitlines()
            events = [json.loads(line) for line in lines[self.events_seen:]]
            if any(event["cause"] == until_cause for event in events):
                self.events_seen = len(lines)
                return events
            assert time.monotonic() < give_up, events

    def new_faults(self, until_cause):
        return [event["cause"] for event in self.new_events(until_cause)
                if event["kind"] == "fault"]

    def bus_that_comes_up_late_is_no_fault(self):
        time.sleep(1)
        feed(1)
        time.sleep(1)
        for bus in ("purged", "kept"):
            create_bus(bus)
            Listener(bus).until_pairs(1)
        assert self.new_faults("port-up") == []

    def candump_log_of_the_output_verifies(self):
        log = self.folder / "output.log"
        shell(f"candump -L -n 11 -T {PATIENCE_S * 1000} purged-far > {log}")
        assert "101#01" in log.read_text()
        verdict = self.command("verify", "--protocol", "canopen-safety", "--cob-id-1", "0x101",
                               "--cob-id-2", "0x102", "--octets", "1", "--sct-ms", "2000",
                               "--srvt-ms", "255", log)
        assert verdict.splitlines()[-1] == "valid", verdict

    def extended_remote_and_fd_frames_are_no_data(self):
        listener = Listener("purged")
        feed(2, before="00000101#55 00000102#AA 00000001# 101#R 701#05 101##055 102##0AA")
        assert (0x101, 0x55) not in listener.until_pairs(2).frames
        assert self.new_faults("rtr") == []

    def no_old_value_leaves_after_a_blockage(self):
        for bus in ("purged", "kept"):
            throttle(bus, "add", "8bit")
        time.sleep(2.5)
        feed(3)
        time.sleep(2.5)
        purged, kept = Listener("purged"), Listener("kept")
        for bus in ("purged", "kept"):
            throttle(bus, "change", "1mbit")
            shell(f"cansend {bus} 700#")  # The queue moves again with the next frame.
        old_frames = {(0x101, 2), (0x102, 0xFD)}
        assert not old_frames & set(purged.until_pairs(3).frames), purged.frames
        # Without the purge, half an old pair does come out, which shows that one was waiting.
        assert len(old_frames & set(kept.until_pairs(3).frames)) == 1, kept.frames
        assert kept.pairs() == [(0x101, 3)]
        assert self.new_faults("port-blocked").count("port-blocked") == 2

    def link_down_is_a_fault_and_heals(self):
        shell("ip link set vcan0 down")
        assert "port-lost" in self.new_faults("port-lost")
        shell("ip link set vcan0 up")
        self.new_events("port-up")
        feed(4)
        Listener("purged").until_pairs(4)

    def deleted_interfaces_are_opened_again(self):
        shell("ip -batch -", "link delete vcan0\nlink delete purged\n")
        time.sleep(1)
        shell("ip -batch -", "link add vcan0 type vcan\nlink set vcan0 up\n")
        create_bus("purged")
        assert self.new_faults("port-up").count("port-lost") == 2
        feed(5)
        Listener("purged").until_pairs(5)

    def all_64_producers_pass_a_queue_of_10_frames(self):
        create_bus("crowd")
        throttle("crowd", "add", "128kbit")
        listener = Listener("crowd").until_pairs(5, producers=64)
        assert len(listener.frames) <= 2 * len(listener.pairs()) + 1
        shell("tc -s qdisc show dev crowd | grep -q 'dropped 0,'")

    def receive_overflow_is_reported(self):
        os.kill(self.gateway.pid, signal.SIGSTOP)
        shell("cangen vcan0 -R -I 101 -g 0 -n 4000")
        os.kill(self.gateway.pid, signal.SIGCONT)
        time.sleep(1)
        feed(6)
        self.new_events("port-overflow")

    def sigterm_ends_the_gateway_cleanly(self):
        self.gateway.terminate()
        assert self.gateway.wait(PATIENCE_S) == 0


NAMES = [
    "bus_that_comes_up_late_is_no_fault",
    "candump_log_of_the_output_verifies",
    "extended_remote_and_fd_frames_are_no_data",
    "no_old_value_leaves_after_a_blockage",
    "link_down_is_a_fault_and_heals",
    "deleted_interfaces_are_opened_again",
    "all_64_producers_pass_a_queue_of_10_frames",
    "receive_overflow_is_reported",
    "sigterm_ends_the_gateway_cleanly",
]


def main():
    with tempfile.TemporaryDirectory() as folder:
        scenarios = Scenarios(sys.argv[1], Path(folder))
        try:
            for name in NAMES:
                getattr(scenarios, name)()
                print("passed", name, flush=True)
        finally:
            scenarios.gateway.kill()


if __name__ == "__main__":
    main()

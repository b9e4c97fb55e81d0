"""A small plant whose management process obeys the orders of fault_injection.py."""

import http.client
import json
import os
import signal
import socket
import sqlite3
import time
from contextlib import closing

import harness
from fault_injection import take_orders
from peers import address
from web_client import Answer, Client

GOOD_PAIR, BAD_PAIR = b"t101101\rt1021FE\r", b"t101101\rt102101\r"


def poll(condition, what):
    """harness.wait_for at a pace that suits thousands of trials."""
    deadline = time.monotonic() + harness.PATIENCE_S
    while not (result := condition()):
        assert time.monotonic() < deadline, f"timed out waiting for {what}"
        time.sleep(0.008)
    return result


def configuration():
    """A guard that the test plays, and an FSoE master and slave that must never notice."""
    bus, one, other = (f"127.0.0.1:{harness.free_port()}" for _ in range(3))
    bit, bare = {"octets": 1, "signals": {"on": {"bit": 0}}}, {"octets": 1}
    fsoe = {"protocol": "fsoe", "slave_address": 1, "receive": bare}
    srdo = {"cob_id_1": 0x101, "cob_id_2": 0x102, "sct_ms": 65535, "srvt_ms": 255, "receive": bit}
    master = {"connection_id": 1, "watchdog_ms": 20000, "cycle_ms": 100, "on_fault": "signal"}
    return {
        "format": 1,
        "max_delay_ms": 5000,
        "ports": {
            "can": {"carrier": "slcan", "device": f"tcp://{bus}", "bitrate": 250000},
            "one": {"carrier": "udp", "listen": one, "peer": other},
            "other": {"carrier": "udp", "listen": other, "peer": one},
        },
        "connections": {
            "guard": {"protocol": "canopen-safety", "role": "consumer", "port": "can", **srdo},
            "master": {**fsoe, "role": "master", "port": "one", "send": bit, **master},
            "slave": {**fsoe, "role": "slave", "port": "other", "send": bare},
        },
        "routes": [{"from": "guard.on", "to": "master.on"}],
    }


class Plant:
    def __init__(self, processes, folder, injector, web):
        self.orders, environment = take_orders(injector, folder)
        self.config = configuration()
        with socket.create_server(address(self.config["ports"]["can"]["device"])) as server:
            self.gateway = harness.Gateway(
                processes, folder / "gateway", self.config, web, env=environment
            )
            self.bus = server.accept()[0]
        self.database = sqlite3.connect(
            self.gateway.state / "safespan.db", isolation_level=None, timeout=20
        )
        self.fed_at, self.pid = 0, self.status()["processes"]["management"]
        self.gateway.wait_for_state("running", "master", "slave")
        self.settle()
        if web != "off":
            self.client = Client(self.gateway).set_up()
            token = self.client.ok("POST", "/tokens", {"name": "test"})["secret"]
            self.bearer = {"Authorization": f"Bearer {token}"}

    def query(self, statement):
        return self.database.execute(statement).fetchall()

    def count(self, rows):
        return self.query(f"SELECT count(*) FROM {rows}")[0][0]

    def control(self, **request):
        """The body, or None after an error or the end of the process."""
        try:
            with socket.socket(socket.AF_UNIX) as connection:
                connection.settimeout(harness.PATIENCE_S)
                connection.connect(str(self.gateway.state / "control.sock"))
                connection.sendall(json.dumps({"who": "test", **request}).encode() + b"\n")
                line = connection.makefile().readline()
        except ConnectionError:
            return None
        answer = json.loads(line) if line else {"code": 1, "body": {"error": "ended"}}
        assert answer["code"] == 0 or answer["body"]["error"]
        return answer["body"] if answer["code"] == 0 else None

    def http(self, method, path, body=None, connection=None):
        """The octets of the body, or None after an error or the end of the connection."""
        body = json.dumps(body) if isinstance(body, dict) else body
        try:
            with closing(connection or self.client.connect()) as connection:
                connection.request(method, f"/api/v1{path}", body, self.bearer)
                answer = Answer(connection.getresponse())
        except (OSError, http.client.HTTPException) as error:
            assert not isinstance(error, TimeoutError)
            return None
        assert answer.status < 300 or (answer.status >= 422 and answer.json["error"]["message"])
        return answer.body if answer.status < 300 else None

    def status(self):
        return poll(lambda: self.control(command="status"), "the status")

    def settle(self):
        """Ends a trial's trouble, waits until all is stored, and checks what holds after any."""
        self.orders.disarm()
        if time.monotonic() > self.fed_at + 10:
            self.feed(GOOD_PAIR)

        def stored():
            status = self.status()
            return status["store"]["ok"] and status["store"]["waiting"] == 0 and status

        status = poll(stored, "the store to catch up")
        if status["processes"]["management"] != self.pid:
            assert self.orders.clean_ends == self.orders.starts - 1, "it crashed"
            self.pid = status["processes"]["management"]
        for name in ["master", "slave"]:
            connection = status["connections"][name]
            assert (connection["state"], connection["faults"]) == ("running", 0)
        assert [name for name, in self.query("SELECT name FROM latches")] == (
            status["latches"]["routes"]
        )
        return status

    def end_management(self):
        os.kill(self.pid, signal.SIGUSR2)
        poll(lambda: not os.path.exists(f"/proc/{self.pid}"), "it to end")

    def feed(self, frames):
        self.fed_at = time.monotonic()
        self.bus.sendall(frames)

    def wait_for_guard(self, state):
        poll(lambda: self.status()["connections"]["guard"]["state"] == state, f"a guard {state}")

    def trip(self):
        self.feed(BAD_PAIR)
        self.wait_for_guard("fault")

    def release(self):
        def flows():
            self.feed(GOOD_PAIR)
            self.control(command="acknowledge")
            return self.status()["routes"][0]["valid"]

        poll(flows, "the route to flow")

    def finish(self):
        self.settle()
        assert self.query("PRAGMA integrity_check") == [("ok",)]
        assert self.count("events WHERE cause = 'management-ended' AND value_1 != 0") == 0
        assert self.count("events WHERE cause LIKE '%-damaged' OR cause = 'events-lost'") == 0
        assert [path.name for path in self.gateway.state.glob("*damaged*")] == []
        self.database.close()
        assert self.gateway.stop() == 0
        self.bus.close()

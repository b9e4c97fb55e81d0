"""The management process with its Nth allocation or write failing, once and from then on.

A few values of N are tried unless SAFESPAN_FAULT_STRIDE is set: then every write is, and every
allocation at that stride. Each trial must end in the whole answer, an error, or a clean end of the
process, and disturb no connection.
"""

import http.client
import json
import os
import shutil
import signal
import socket
import sqlite3
import time
from contextlib import closing

import pytest

import harness
from fault_injection import build_injector, sweep, take_orders
from peers import address
from web_client import PASSWORD, Answer, Client, unverified_tls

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


def shape(value):
    return {key: shape(value[key]) for key in value} if isinstance(value, dict) else None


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
        try:
            with closing(connection or self.client.connect()) as connection:
                connection.request(method, f"/api/v1{path}", body and json.dumps(body), self.bearer)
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


@pytest.fixture(scope="module")
def injector(tmp_path_factory):
    return build_injector(tmp_path_factory.mktemp("injector"))


@pytest.fixture(scope="module")
def shared_plant(tmp_path_factory, injector):
    processes = harness.Processes()
    try:
        folder, web = tmp_path_factory.mktemp("plant"), f"127.0.0.1:{harness.free_port()}"
        plant = Plant(processes, folder, injector, web)
        plant.release()
        plant.trip()
        poll(lambda: plant.count("recordings WHERE connection = 'guard'"), "a recording")
        plant.incident = plant.query("SELECT min(incident) FROM recordings")[0][0]
        plant.release()
        yield plant
        plant.finish()
    finally:
        processes.stop_all()


@pytest.fixture
def plant(shared_plant):
    yield shared_plant
    shared_plant.settle()
    harness.assert_no_sanitizer_report(shared_plant.gateway.process.errors())


def test_first_start(injector, processes, tmp_path):
    orders, environment = take_orders(injector, tmp_path)
    config, state = tmp_path / "config.json", tmp_path / "state"
    config.write_text('{"format": 1, "name": "first"}')
    command = [harness.SAFESPAN, "run", "--state", state, "--web", "off", "--config", config]

    def start():
        """Whether it became ready; if not, it has said why."""
        process = harness.Process(command, state, env=environment, start_new_session=True)
        try:
            poll(lambda: process.popen.poll() is not None or process.output(), "an outcome")
            orders.disarm()
            harness.assert_no_sanitizer_report(process.errors())
            assert "ended before" not in process.errors()
            assert process.output() or (process.popen.returncode in (1, 2) and process.errors())
            return process.output() != ""
        finally:
            if process.popen.poll() is None:
                os.killpg(process.popen.pid, signal.SIGKILL)
                process.popen.wait()

    def trial(arm):
        if state.exists():
            shutil.rmtree(state)
        arm()
        was_ready = start()
        if (state / "safespan.db").exists():
            with closing(sqlite3.connect(state / "safespan.db", timeout=20)) as database:
                assert database.execute("PRAGMA quick_check").fetchall() == [("ok",)]
                if was_ready:
                    names = database.execute("SELECT name FROM revisions").fetchall()
                    assert names == [("first",)]

    sweep(orders, trial, "first start")


def test_restart(injector, processes, tmp_path):
    plant = Plant(processes, tmp_path, injector, "off")

    def trial(arm):
        arm()
        os.kill(plant.pid, signal.SIGUSR2)
        poll(lambda: not os.path.exists(f"/proc/{plant.pid}"), "it to end")
        poll(lambda: plant.control(command="status") or plant.orders.failures, "an outcome")
        assert plant.settle()["revision"] == 1

    sweep(plant.orders, trial, "restart")
    plant.finish()


def test_status(plant):
    whole = shape(plant.status())

    def trial(arm):
        arm()
        answer = plant.control(command="status")
        plant.settle()
        assert answer is None or (shape(answer) == whole and len(answer["routes"]) == 1)

    sweep(plant.orders, trial, "status")


def test_activation(plant):
    def trial(arm):
        old = plant.settle()["name"]
        new = "this" if old != "this" else "that"
        text = json.dumps({**plant.config, "name": new})
        arm()
        answer = plant.control(command="activate", config=text)
        status = plant.settle()
        assert status["name"] == new or (status["name"] == old and answer is None)
        newest = "SELECT id, pending, checksum, document FROM revisions ORDER BY id DESC LIMIT 1"
        *record, document = plant.query(newest)[0]
        assert record == [status["revision"], 0, status["checksum"]]
        assert json.loads(document).get("name") == status["name"]
        assert plant.count("changes WHERE kind = 'configuration'") == plant.count("revisions")

    sweep(plant.orders, trial, "activation")


def test_storing_events(plant):
    def trial(arm):
        plant.release()
        plant.settle()
        plant.query("DELETE FROM streaks")  # Or they would soon be only counted.
        newest = plant.query("SELECT max(id) FROM events")[0][0]
        arm()
        plant.feed(BAD_PAIR)
        since = f"events WHERE id > {newest} AND cause = "
        poll(lambda: plant.orders.failures or plant.count(f"{since} 'latched'"), "the events")
        time.sleep(0.005)
        plant.orders.disarm()
        plant.wait_for_guard("fault")
        assert plant.settle()["latches"]["routes"] == ["master.on"]
        assert [plant.count(f"{since} '{cause}'") for cause in ["inversion", "latched"]] == [1, 1]

    sweep(plant.orders, trial, "storing events")
    plant.release()


def test_acknowledging(plant):
    def trial(arm):
        plant.release()
        plant.trip()
        plant.feed(GOOD_PAIR)
        logged = plant.settle() and plant.count("changes")
        arm()
        answer = plant.control(command="acknowledge", names=["guard", "master.on"])
        status = plant.settle()
        if answer is not None:
            assert (answer["released"], status["latches"]["routes"]) == (1, [])
            assert plant.count("changes") == logged + 1

    sweep(plant.orders, trial, "acknowledging")
    plant.release()


@pytest.mark.parametrize(
    "path",
    [
        "/incidents/{}",
        "/incidents/{}/recordings.pcapng",
        "/events?after=0&limit=2&search=e",
        "/changes.csv?kind=software",
        "/revisions/1",
        "/tokens",
    ],
)
def test_reading(plant, path):
    path = path.format(plant.incident)
    whole = plant.http("GET", path)
    assert whole

    def trial(arm):
        arm()
        answer = plant.http("GET", path)
        plant.settle()
        assert answer in (None, whole)

    sweep(plant.orders, trial, path)


def test_tls(plant):
    secure = Client(plant.gateway, tls=unverified_tls())
    whole = plant.http("GET", "/session", connection=secure.connect())
    assert whole

    def trial(arm):
        arm()
        answer = plant.http("GET", "/session", connection=secure.connect())
        plant.settle()
        assert answer in (None, whole)

    sweep(plant.orders, trial, "a request with its TLS handshake")


def test_accounts(plant):
    secure = Client(plant.gateway, tls=unverified_tls())

    def trial(arm):
        plant.query("DELETE FROM accounts WHERE name = 'ada'")
        connection = secure.connect()
        connection.connect()
        account = {"name": "ada", "role": "viewer", "password": PASSWORD}
        arm()
        answer = plant.http("POST", "/accounts", account, connection)
        plant.settle()
        if answer is not None:
            assert json.loads(answer).keys() == {"id", "name", "role", "created"}
            assert plant.count("accounts WHERE name = 'ada' AND password_hash LIKE '$argon2%'") == 1

    sweep(plant.orders, trial, "adding an account over TLS")


def test_logging_in(plant):
    def trial(arm):
        arm()
        answer = plant.http("POST", "/login", {"name": "admin", "password": PASSWORD})
        plant.settle()
        assert answer is None or json.loads(answer)["csrf_token"]
        assert plant.count("changes WHERE text LIKE 'Wrong password%'") == 0

    sweep(plant.orders, trial, "logging in")


def test_backup(plant, tmp_path):
    copy = tmp_path / "copy.db"

    def trial(arm):
        arm()
        answer = plant.http("GET", "/backup")
        plant.settle()
        if answer is not None:
            copy.write_bytes(answer)
            with closing(sqlite3.connect(copy)) as database:
                assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
                stored = database.execute("SELECT count(*) FROM revisions").fetchone()[0]
                assert stored == plant.count("revisions")

    sweep(plant.orders, trial, "backup")


def test_restore(injector, processes, tmp_path):
    plant = Plant(processes, tmp_path, injector, "off")
    backups = {name: tmp_path / f"{name}.db" for name in ["this", "that"]}
    for name, path in backups.items():
        assert plant.control(command="activate", config=json.dumps({**plant.config, "name": name}))
        assert plant.gateway.command("backup", path).returncode == 0

    def trial(arm):
        old = plant.settle()["name"]
        new = "this" if old != "this" else "that"
        arm()
        answer = plant.control(command="restore", path=str(backups[new]))
        status = plant.settle()
        assert status["name"] == new or (status["name"] == old and answer is None)
        newest = plant.query("SELECT id, checksum FROM revisions ORDER BY id DESC LIMIT 1")
        assert newest == [(status["revision"], status["checksum"])]
        for path in plant.gateway.state.glob("safespan-replaced-*"):
            path.unlink()

    sweep(plant.orders, trial, "restore")
    plant.finish()

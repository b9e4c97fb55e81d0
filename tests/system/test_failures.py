"""The management process with its Nth allocation or write failing, once and from then on.

A few values of N are tried unless SAFESPAN_FAULT_STRIDE is set: then every write is, and every
allocation at that stride. Each trial must end in the whole answer, an error, or a clean end of the
process, and disturb no connection.
"""

import json
import os
import re
import shutil
import signal
import socket
import sqlite3
import time
from contextlib import closing, suppress

import pytest

import harness
from failing_plant import BAD_PAIR, GOOD_PAIR, Plant, poll
from fault_injection import build_injector, sweep, take_orders
from plant import Broker
from web_client import PASSWORD, Client, make_certificate, unpack_bundle, unverified_tls


def shape(value):
    return {key: shape(value[key]) for key in value} if isinstance(value, dict) else None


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


@pytest.fixture
def fresh_plant(injector, processes, tmp_path):
    """For a test that leaves it changed, or needs a short history."""
    plant = Plant(processes, tmp_path, injector, f"127.0.0.1:{harness.free_port()}")
    yield plant
    plant.finish()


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


def test_restart(fresh_plant):
    plant = fresh_plant
    certificate = plant.http("GET", "/certificate")
    assert certificate

    def trial(arm):
        arm()
        plant.end_management()
        poll(lambda: plant.control(command="status") or plant.orders.failures, "an outcome")
        assert plant.settle()["revision"] == 1
        assert poll(lambda: plant.http("GET", "/certificate"), "the page") == certificate

    sweep(plant.orders, trial, "restart")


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
        "/config/file",
        "/connection-ids",
        "/certificate",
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


@pytest.mark.parametrize("call", ["POST /config/preview", "PUT /hosts", "PUT /certificate"])
def test_sending(plant, call, tmp_path):
    method, path = call.split()
    curve = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256"]
    certificate, key = (it.read_text() for it in make_certificate(tmp_path, "cell.example", *curve))
    body = {
        "/config/preview": {**plant.config, "name": "draft"},
        "/hosts": {"hosts": ["gateway.example"]},
        "/certificate": {"certificate": certificate, "key": key},
    }[path]
    whole = plant.http(method, path, body)
    assert whole

    def trial(arm):
        arm()
        answer = plant.http(method, path, body)
        plant.settle()
        assert answer in (None, whole)
        assert method == "POST" or plant.http("GET", path) == whole

    sweep(plant.orders, trial, call)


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


@pytest.mark.parametrize("kind, name", [("eds", "canopen-device"), ("esi", "ethercat-subdevice")])
def test_import(plant, kind, name):
    file = harness.safespan(f"export-{kind}", harness.PROJECT / f"examples/{name}.json").stdout
    whole = plant.http("POST", "/import", file.encode())
    assert json.loads(whole)["devices"]

    def trial(arm):
        arm()
        answer = plant.http("POST", "/import", file.encode())
        plant.settle()
        assert answer in (None, whole)

    sweep(plant.orders, trial, f"import of an {kind.upper()} file")


def test_metrics(fresh_plant):
    plant = fresh_plant
    plant.release()
    assert plant.http("PATCH", "/reporting", {"metrics": {"enabled": True}})

    def series(text):
        return re.findall(rb"(?m)^safespan_(\S+) \S+$", text)

    whole = series(plant.http("GET", "/metrics"))
    assert len(whole) > 50

    def trial(arm):
        arm()
        answer = plant.http("GET", "/metrics")
        plant.settle()
        # The end of the process is an event, which gets a series of its own.
        assert answer is None or [it for it in series(answer) if b"events_total" not in it] == whole

    sweep(plant.orders, trial, "metrics")


def test_bundle(fresh_plant):
    plant = fresh_plant
    plant.release()
    plant.trip()
    poll(lambda: plant.count("recordings"), "a recording")
    plant.release()

    def filled(octets):
        """The names of the files that are not empty, or None if the bundle admits to a gap."""
        files = unpack_bundle(octets)
        has_gap = json.loads(files["about.json"])["problems"] != []
        return None if has_gap else {name for name in files if files[name]}

    whole = filled(plant.http("GET", "/bundle"))
    assert "recordings.jsonl" in whole
    events, changes = (plant.count(table) for table in ["events", "changes"])

    def trial(arm):
        plant.query(f"DELETE FROM events WHERE id > {events}")
        plant.query(f"DELETE FROM changes WHERE id > {changes}")
        arm()
        answer = plant.http("GET", "/bundle")
        plant.settle()
        assert answer is None or filled(answer) in (None, whole)

    sweep(plant.orders, trial, "bundle")


def test_syslog(fresh_plant):
    """A change of the settings starts a new thread, which has to send that change."""
    plant, heard = fresh_plant, set()
    own_changes = "SELECT id FROM changes WHERE kind = 'reporting'"
    with socket.socket(type=socket.SOCK_DGRAM) as collector:
        collector.bind(("127.0.0.1", 0))
        collector.setblocking(False)
        host, port = collector.getsockname()
        settings = dict(enabled=True, transport="udp", host=host, port=port)
        assert plant.http("PATCH", "/reporting", {"syslog": settings})

        def has_heard_all():
            with suppress(BlockingIOError):
                while message := collector.recv(4096):
                    heard.update(map(int, re.findall(rb" change=(\d+) .* text=.", message)))
            return heard >= {id for id, in plant.query(own_changes)}

        def trial(arm):
            facility = f"local{len(plant.query(own_changes)) % 8}"
            arm()
            plant.http("PATCH", "/reporting", {"syslog": {"facility": facility}})
            poll(lambda: plant.orders.failures or has_heard_all(), "the change")
            plant.settle()
            poll(has_heard_all, "every change")

        sweep(plant.orders, trial, "syslog")


@pytest.fixture
def broker(fresh_plant, processes, tmp_path):
    broker = Broker(processes, tmp_path / "broker")
    assert fresh_plant.http("PATCH", "/reporting", {"mqtt": broker.settings()})
    poll(lambda: broker.received("state"), "the state")
    return broker


def test_mqtt_connecting(fresh_plant, broker):
    """In a new process, so that the libraries meet the failure while they set themselves up."""
    plant = fresh_plant

    def trial(arm):
        assert plant.http("PATCH", "/reporting", {"mqtt": {"enabled": False}})
        plant.settle()
        plant.end_management()
        plant.settle()
        topic, offset = f"plant/{plant.count('changes')}", broker.heard_octets()

        def is_online():
            return any(state["online"] for state in broker.received("state", topic, offset))

        arm()
        answer = plant.http("PATCH", "/reporting", {"mqtt": {"enabled": True, "topic": topic}})
        poll(lambda: plant.orders.failures or is_online(), "an outcome")
        time.sleep(0.005)
        plant.settle()
        if answer is not None:
            poll(is_online, "the state")

    sweep(plant.orders, trial, "connecting to a broker")
    assert "install the package" not in plant.gateway.process.errors()


def test_mqtt_incident(fresh_plant, broker):
    plant = fresh_plant

    def trial(arm):
        plant.release()
        plant.settle()
        plant.query("DELETE FROM streaks")
        newest, offset = plant.query("SELECT max(id) FROM events")[0][0], broker.heard_octets()

        def has_arrived():
            incidents = broker.received("incidents", offset=offset)
            return any(it["id"] > newest and it["cause"] == "inversion" for it in incidents)

        arm()
        plant.feed(BAD_PAIR)
        poll(lambda: plant.orders.failures or has_arrived(), "an outcome")
        time.sleep(0.005)
        plant.settle()
        poll(has_arrived, "the incident")

    sweep(plant.orders, trial, "sending an incident")

"""Metrics against promtool, syslog against sockets of the test's, and MQTT against Mosquitto."""

import contextlib
import json
import os
import re
import signal
import socket
import sqlite3
import subprocess
from pathlib import Path

import pytest

from harness import free_port, safespan, wait_for
from plant import BROKER_PASSWORD, BROKER_USER, Broker, Cell, cell_config, make_identity, program
from web_client import Client, start_with_web

RFC_5424 = re.compile(
    r"<(?P<priority>\d{1,3})>1 (?P<time>\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{6}Z) [!-~]{1,255} "
    r"safespan - (?P<kind>event|change) - \ufeff?(?P=kind)=(?P<id>\d+) (?P<pairs>.*)"
)


class Site:
    """A gateway with its cell, and an administrator's client whose login outlasts restarts."""

    def __init__(self, start_gateway, config, bus, **options):
        self.gateway = start_with_web(start_gateway, config, **options)
        self.admin, self.bus = Client(self.gateway).set_up(), bus

    def change(self, **changes):
        return self.admin.ok("PATCH", "/reporting", changes)

    def reporter(self, name):
        return self.admin.get("/reporting")[name]

    def wait_for_state(self, name, state):
        return wait_for(lambda: (now := self.reporter(name))["state"] == state and now, state)

    def status(self):
        return json.loads(self.admin.fetch("GET", "/api/v1/status").body)

    def fail_once(self):
        self.bus.fail_once(self.status)

    def incident_ids(self):
        return [incident["id"] for incident in self.admin.get("/incidents?after=0")["incidents"]]


@pytest.fixture
def start_site(start_gateway):
    config = cell_config()
    with Cell(config["ports"]["can"]) as bus:
        yield lambda **options: Site(start_gateway, config, bus, **options)


@pytest.fixture
def broker(processes, tmp_path):
    return Broker(processes, tmp_path / "broker")


def test_metrics_pass_promtool_and_follow_the_gateway(start_site):
    site = start_site()
    secret = site.admin.ok("POST", "/tokens", {"name": "prometheus", "role": "viewer"})["secret"]
    scraper = Client(site.gateway, token=secret)
    assert scraper.call("GET", "/metrics").refusal() == (404, "not-found")
    checksum = site.status()["checksum"]
    site.change(metrics={"enabled": True})
    site.fail_once()

    text = scraper.get("/metrics")
    promtool = [program("promtool"), "check", "metrics"]
    check = subprocess.run(promtool, input=text, capture_output=True)
    assert (check.returncode, check.stdout + check.stderr) == (0, b"")
    samples = dict(line.rsplit(" ", 1) for line in text.decode().splitlines() if line[0] != "#")
    (fault,) = site.admin.get("/events?kind=fault")["events"]
    cause = f'kind="fault",cause="{fault["cause"]}",connection="guard",port="{fault["port"] or ""}"'
    expected = {
        f"events_total{{{cause}}}": "1",
        'connection_faults_total{connection="guard"}': "1",
        'connection_state{connection="guard",state="running"}': "1",
        'connection_state{connection="plc",state="running"}': "0",
        'connection_input_valid{connection="guard"}': "1",
        'connection_watchdog_limit_seconds{connection="guard"}': "5",
        'port_up{port="can"}': "1",
        "latched_routes": "2",
        'reporter_enabled{reporter="mqtt"}': "0",
    }
    assert {name: samples.get(f"safespan_{name}") for name in expected} == expected
    assert f'checksum="{checksum}"'.encode() in text
    manual = (Path(__file__).parents[2] / "docs/reporting.md").read_text()
    for name in re.findall(r"# TYPE safespan_(\S+)", text.decode()):
        assert f"`{name}`" in manual
    process = Path(f"/proc/{site.status()['processes']['management']}")
    assert not re.search("mosquitto|libssl", (process / "maps").read_text())


def test_the_command_sets_up_a_stopped_gateway_and_names_the_wrong_field(tmp_path):
    def reporting(*operands, **options):
        return safespan("reporting", "--state", tmp_path / "state", *operands, **options)

    for operand, message in [
        ("mqtt.enabled=true", "mqtt.host: is needed"),
        ("mqtt.prot=1", "mqtt.prot: is not a setting; the nearest is port"),
        ("mqtt.password=hunter2", "mqtt.password: give it as @FILE"),
        ("mqtt.ca=@missing.pem", "mqtt.ca: missing.pem: "),
        ("mqtt", "REPORTER.FIELD=VALUE"),
    ]:
        result = reporting(operand, cwd=tmp_path)
        assert result.returncode == 2 and message in result.stderr, result.stderr
    result = reporting("mqtt.password=@-", "syslog.port=6514", input="hunter2\r\n \r\n")
    assert "mqtt.password=(set)" in result.stdout and "syslog.port=6514" in result.stdout
    shown = json.loads(reporting("--json", "syslog.port=").stdout)
    assert shown["syslog"]["settings"]["port"] == 514 and "hunter2" not in str(shown)


def read_counted(stream):
    """RFC 6587, 3.4.1."""
    count = b"".join(iter(lambda: stream.read(1) or pytest.fail("the stream ended"), b" "))
    return stream.read(int(count)).decode()


def test_syslog_catches_up_over_tcp_and_reaches_udp_and_a_local_socket(start_site, tmp_path):
    site = start_site()
    site.gateway.wait_for_state("running", "guard")
    port = free_port()
    earlier = site.admin.get("/events")["events"][0]["id"]
    site.change(
        syslog=dict(enabled=True, transport="tcp", host="127.0.0.1", port=port, facility="local3")
    )
    site.fail_once()
    failing = site.wait_for_state("syslog", "failing")
    assert "refused" in failing["last_error"]["text"] and failing["events_behind"] > 0
    stored = site.admin.get(f"/events?after={earlier}")["events"]
    with socket.create_server(("127.0.0.1", port)) as server:
        server.settimeout(20)
        with server.accept()[0] as link, link.makefile("rb") as stream:
            link.settimeout(20)
            change, *events = [RFC_5424.fullmatch(read_counted(stream)) for _ in [None, *stored]]
    assert change["priority"] == "158" and "syslog.enabled = true" in change["pairs"]
    severities = {"fault": 3, "warning": 4, "notice": 5}
    assert [(int(it["id"]), int(it["priority"]), it["time"]) for it in events] == [
        (event["id"], 19 * 8 + severities[event["kind"]], event["time"]) for event in stored
    ]

    with socket.socket(type=socket.SOCK_DGRAM) as collector:
        collector.bind(("127.0.0.1", port))
        collector.settimeout(20)
        site.change(syslog={"transport": "udp"})
        message = RFC_5424.fullmatch(collector.recv(4096).decode())
        assert "syslog.transport = udp" in message["pairs"]
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as daemon:
        daemon.bind(str(tmp_path / "log"))
        daemon.settimeout(20)
        result = site.gateway.command(
            "reporting", "syslog.transport=local", f"syslog.socket={tmp_path / 'log'}"
        )
        assert result.returncode == 0, result.stderr
        message = daemon.recv(4096)
        assert re.match(rb"<158>safespan: change=\d+ kind=reporting .* who=local:", message)


def test_mqtt_says_why_it_cannot_connect(start_site, broker, tmp_path):
    site = start_site()
    stranger = make_identity(tmp_path, "other-ca")
    own, key = (path.read_text() for path in make_identity(tmp_path, "cell", broker.ca))
    unchanged = dict(certificate=None, key=None, version=None)
    for changes, message in [
        ({"ca": stranger[0].read_text()}, "not signed by mqtt.ca"),
        ({"host": "127.0.0.1"}, "not made out to mqtt.host"),
        ({"port": broker.reader_port}, "closed the connection"),
        ({"port": free_port()}, "Connection refused"),
        ({"password": "wrong"}, "refuses the connection: Not authorized"),
        ({"password": "wrong", "version": "3.1.1"}, "not authorised"),
        ({"topic": "elsewhere"}, "refuses .*Not authorized"),
        ({"port": broker.certificate_port}, "wants a client certificate|closed the connection"),
        ({"certificate": own, "key": stranger[1].read_text()}, "does not belong"),
    ]:
        site.change(mqtt=broker.settings(**{**unchanged, **changes}))
        error = wait_for(lambda: site.reporter("mqtt")["last_error"], message)
        assert re.search(message, error["text"]), error
    assert broker.received("state") == []

    right = broker.settings(port=broker.certificate_port, certificate=own, key=key)
    answer = site.change(mqtt={**right, "version": "3.1.1"})
    assert wait_for(lambda: broker.received("state"), "the state")[0]["name"] == "press-cell"
    assert answer["mqtt"]["settings"]["key_set"] and answer["mqtt"]["settings"]["password_set"]
    changes = json.dumps(site.admin.get("/changes?kind=reporting"), ensure_ascii=False)
    assert "mqtt.key set" in changes and BROKER_USER not in changes
    told = changes + json.dumps(answer, ensure_ascii=False) + site.gateway.process.errors()
    assert BROKER_PASSWORD not in told and key.splitlines()[1] not in told


def test_incidents_outlast_an_outage_and_both_restarts(start_site, start_gateway, broker):
    site = start_site()
    site.fail_once()
    site.admin.ok("POST", "/acknowledge")
    site.change(mqtt=broker.settings())
    assert wait_for(lambda: broker.received("state"), "the first state")[0]["online"] is True
    site.fail_once()
    (first,) = wait_for(lambda: broker.received("incidents"), "the first incident")
    assert first["id"] == site.incident_ids()[1], "what came before it was turned on stays home"
    assert first["connection"] == "guard" and first["remedy"] and first["consequences"]
    wait_for(lambda: broker.retained_state()["connections"]["guard"]["faults"] == 2, "the state")

    assert broker.process.stop() == 0
    site.wait_for_state("mqtt", "failing")
    site.fail_once()
    management = site.status()["processes"]["management"]
    os.kill(management, signal.SIGKILL)
    wait_for(lambda: not Path(f"/proc/{management}").exists(), "its end")
    site.gateway.status()
    site.fail_once()
    assert site.gateway.stop() == 0
    broker.start()
    site.gateway = start_gateway(web=f"127.0.0.1:{site.admin.port}")
    site.fail_once()

    def each_once():
        return list({it["uid"]: it["id"] for it in broker.received("incidents")}.values())

    wait_for(lambda: each_once() == site.incident_ids()[1:], "every incident, in order")
    assert len(each_once()) >= 4 and len(broker.received("incidents")) <= len(each_once()) + 1
    assert not re.search("SUBSCRIBE from safespan", broker.process.errors())
    assert site.gateway.stop() == 0
    wait_for(lambda: broker.retained_state() == {"online": False}, "the will")


def test_a_restore_brings_its_own_settings_and_place_in_the_history(start_site, broker):
    site = start_site()
    site.change(mqtt=broker.settings())
    backup = site.admin.get("/backup")
    site.fail_once()
    wait_for(lambda: broker.received("incidents"), "an incident that the backup lacks")
    site.change(mqtt={"enabled": False})
    site.admin.ok("POST", "/restore", backup)
    site.admin.log_in("admin")
    site.fail_once()
    wait_for(lambda: len({it["uid"] for it in broker.received("incidents")}) == 2, "the next one")


def test_a_warning_that_becomes_a_root_later_is_not_passed_over(start_site, broker):
    site = start_site()
    site.change(mqtt=broker.settings())
    add = "INSERT INTO events VALUES (?1, 1, 1, '', '', '', 'c', 't', '', 0, 0, ?2, 0, 1, 1,"
    add += " 0, ?1, 1)"
    with contextlib.closing(sqlite3.connect(site.gateway.state / "safespan.db")) as database:
        with database:
            database.execute(add, (1000, None))
        site.fail_once()
        wait_for(lambda: broker.received("incidents"), "the fault after the warning")
        with database:
            database.execute("INSERT INTO incidents (id) VALUES (1000)")
            database.execute("UPDATE events SET incident = id WHERE id = 1000")
            database.executemany(add, [(2000, 1000), (2001, 1000)])
    site.fail_once()
    first, last = site.incident_ids()[1:]
    wait_for(lambda: broker.received("incidents")[-1]["id"] == last, "the last fault")
    assert [incident["id"] for incident in broker.received("incidents")] == [first, 1000, last]


def hanging_resolver(folder):
    """An environment in which every look-up of a name waits for ever, and asks nobody."""
    source = "int pause(void); int getaddrinfo() { for (;;) pause(); }"
    subprocess.run(
        ["cc", "-shared", "-fPIC", "-xc", "-", "-o", folder / "hang.so"],
        input=source.encode(),
        check=True,
    )
    options = os.environ.get("ASAN_OPTIONS", "") + ":verify_asan_link_order=0"
    return {**os.environ, "LD_PRELOAD": str(folder / "hang.so"), "ASAN_OPTIONS": options}


@pytest.mark.parametrize("culprit", ["resolver", "broker"])
def test_what_hangs_holds_nothing_up(start_site, broker, tmp_path, culprit):
    site = start_site(env=hanging_resolver(tmp_path) if culprit == "resolver" else None)
    site.change(mqtt=broker.settings())
    if culprit == "resolver":
        site.change(syslog=dict(enabled=True, transport="udp", host="localhost", port=free_port()))
    else:
        wait_for(lambda: broker.received("state"), "the state")
        broker.process.popen.send_signal(signal.SIGSTOP)
    site.fail_once()
    assert len(site.incident_ids()) == 1 and broker.received("incidents") == []
    assert site.admin.log_in("admin").status == 200
    waiting = site.reporter("mqtt")
    assert waiting["events_behind"] > 0 and waiting["failures"] == 0, "it hangs still"
    site.change(mqtt={"client_id": "another"})
    assert site.gateway.stop() == 0


def test_a_missing_library_is_named(start_site, tmp_path):
    (tmp_path / "libmosquitto.so.1").touch()
    site = start_site(env={**os.environ, "LD_LIBRARY_PATH": str(tmp_path)})
    ca = make_identity(tmp_path, "ca")[0].read_text()
    site.change(mqtt=dict(enabled=True, host="127.0.0.1", port=free_port(), topic="cell", ca=ca))
    site.wait_for_state("mqtt", "failing")
    assert "install the package libmosquitto1" in site.gateway.command("reporting").stdout

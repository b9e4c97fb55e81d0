"""From a blank gateway to a running bridge, through a fault, to the acknowledgement, by the API."""

import concurrent.futures
import csv
import io
import json
import socket
import subprocess
import threading

import pytest

import harness
from web_client import Client, start_with_web, unverified_tls


class Guard:
    """A CANopen Safety producer behind an slcan adapter on a TCP port."""

    def __init__(self, port):
        self.sending, self._over = True, threading.Event()
        self._listener = socket.create_server(("127.0.0.1", port))
        threading.Thread(target=self._run, daemon=True).start()

    def _run(self):
        with self._listener, self._listener.accept()[0] as link:
            while not self._over.wait(0.05):
                if self.sending:
                    link.sendall(b"t1012012A\rt1022FED5\r")

    def close(self):
        self._over.set()


def start_plc(start_gateway, line):
    """A second gateway as the FSoE master at the far end of `line`."""
    master = {"protocol": "fsoe", "role": "master", "port": "line", "slave_address": 17}
    master.update(connection_id=5, watchdog_ms=2000, cycle_ms=20)
    master.update(send={"octets": 2, "signals": {}}, receive={"octets": 2, "signals": {}})
    port = {"carrier": "udp", "listen": line["peer"], "peer": line["listen"]}
    config = {"format": 1, "name": "plc", "max_delay_ms": 5000, "routes": []}
    return start_gateway(
        {**config, "ports": {"line": port}, "connections": {"cell": master}}, name="plc"
    )


@pytest.fixture
def cell():
    config = harness.example("press-cell.json")
    config["connections"]["guard"].update(sct_ms=1500, srvt_ms=250)
    return config


@pytest.fixture
def guard(cell):
    device = Guard(int(cell["ports"]["can"]["device"].rpartition(":")[2]))
    yield device
    device.close()


@pytest.fixture
def admin(start_gateway):
    return Client(start_with_web(start_gateway)).set_up()


def table(octets):
    return list(csv.DictReader(io.StringIO(octets.decode("utf-8-sig"), newline="")))


def read_with_tshark(path, *fields):
    options = [f"-e{field}" for field in fields]
    command = ["tshark", "-n", "-r", path, "-Tfields", *options]
    lines = subprocess.run(command, check=True, capture_output=True, text=True).stdout.splitlines()
    return [dict(zip(fields, line.split("\t"))) for line in lines]


def check_capture(path, recordings):
    packets = read_with_tshark(
        path, "frame.interface_name", "frame.time_epoch", "frame.packet_flags_direction",
        "can.id", "data.data", "frame.comment", "_ws.malformed",
    )
    assert packets == sorted(packets, key=lambda packet: packet["frame.time_epoch"])
    for recording in recordings:
        own = [p for p in packets if p["frame.interface_name"] == recording["connection"]]
        assert len(own) == len(recording["frames"]) > 0
        for packet, frame in zip(own, sorted(recording["frames"], key=lambda f: f["time_us"])):
            assert packet["data.data"] == frame["octets"] and not packet["_ws.malformed"]
            assert packet["frame.time_epoch"].replace(".", "") == f"{frame['time_us']}000"
            assert int(packet["frame.packet_flags_direction"], 0) == (2 if frame["sent"] else 1)
            on_can = recording["medium"] == "can"
            assert packet["can.id"] == (str(frame["channel"]) if on_can else "")
            assert "{label} = {value}".format(**frame["fields"][0]) in packet["frame.comment"]


def test_a_fault_is_shown_explained_and_acknowledged(admin, cell, guard, start_gateway, tmp_path):
    start_plc(start_gateway, cell["ports"]["line"])
    admin.activate(cell)
    admin.gateway.wait_for_state("running", "guard", "plc")
    stream = admin.stream()
    stream.first("status", lambda now: now["connections"]["plc"]["send"]["speed"]["value"] == 42)

    guard.sending = False
    fault = stream.first("event", lambda event: event["cause"] == "sct")
    where = f"/incidents/{fault['id']}"
    harness.wait_for(lambda: admin.get(where)["recordings"] >= 2, "the recordings")
    guard.sending = True
    (incident,) = admin.get("/incidents?cause=sct&acknowledged=false&search=SRDO")["incidents"]
    assert incident["connection"] == "guard" and incident["consequences"]
    (newest,) = admin.get("/events?kind=fault&connection=guard&limit=1")["events"]
    assert newest["id"] == fault["id"]

    recordings = admin.get(f"{where}/recordings")["recordings"]
    assert {"can", "datagram"} <= {recording["medium"] for recording in recordings}
    (tmp_path / "incident.pcapng").write_bytes(admin.get(f"{where}/recordings.pcapng"))
    check_capture(tmp_path / "incident.pcapng", recordings)

    admin.gateway.wait_for_state("running", "guard")
    for names, status in [("guard", 422), ([1], 422), (["gaurd"], 404)]:
        assert admin.call("POST", "/acknowledge", {"names": names}).status == status
    assert admin.get("/status")["latches"]["routes"]
    assert admin.ok("POST", "/acknowledge", {"names": ["guard"]})["released"] == 2
    assert admin.get("/status")["latches"]["routes"] == []
    root, *consequences = table(admin.get("/incidents.csv?cause=sct"))
    assert (root["text"], root["acknowledged.who"]) == (fault["text"], "admin")
    assert consequences and {row["incident"] for row in consequences} == {str(fault["id"])}
    assert str(fault["id"]) in [row["id"] for row in table(admin.get("/events.csv"))]


def test_a_draft_is_checked_before_it_runs(admin, cell):
    assert admin.get("/config")["revision"] == 0
    assert admin.call("GET", "/config/report").status == 404
    assert "fsoe" in [protocol["name"] for protocol in admin.get("/catalogue")["protocols"]]
    assert "connections" in admin.get("/schema")["properties"]

    broken = admin.ok("POST", "/config/preview", b'{"format": 1,\n"name" "x"}')
    assert (broken["valid"], broken["config"], broken["problems"][0]["line"]) == (False, None, 2)
    imported = admin.ok("POST", "/config/preview", json.dumps(cell).encode("utf-16"))
    assert imported["config"] == cell and len(imported["report"]["routes"]) == 3
    assert sorted(imported["difference"]["started"]) == ["guard", "plc", "valve"]

    wish = {"config": cell, "checksum": imported["checksum"], "base_revision": 0}
    assert admin.call("PUT", "/config", {**wish, "checksum": "0" * 16}).status == 409
    assert admin.call("PUT", "/config", {**wish, "base_revision": None}).status == 428
    cell["connections"]["guard"]["sct_ms"] = 0
    (problem,) = admin.call("PUT", "/config", wish).json["error"]["problems"]
    assert problem["pointer"] == "/connections/guard/sct_ms"
    assert admin.get("/revisions")["revisions"] == []


def test_revisions_are_kept_and_nobody_is_overwritten_unawares(admin, cell):
    first = admin.activate(cell, why="commissioning")
    tag = admin.call("GET", "/config").headers["ETag"]
    assert admin.activate(cell) == {**first, "changed": False}
    original = json.loads(json.dumps(cell))
    cell["connections"]["guard"]["sct_ms"] = 1400
    assert admin.ok("POST", "/config/preview", cell)["difference"]["interrupted"] == ["guard"]
    admin.add_user("erik", "engineer").activate(cell, why="faster")

    back = f"/revisions/{first['revision']}/restore"
    confirmed = {"checksum": first["checksum"]}
    stale = admin.call("POST", back, confirmed, {"If-Match": tag})
    assert stale.status == 409 and "erik" in stale.json["error"]["message"]
    admin.ok("POST", back, confirmed, {"If-Match": admin.call("GET", "/config").headers["ETag"]})
    assert [(r["who"], r["why"], r["active"]) for r in admin.get("/revisions")["revisions"]] == [
        ("admin", "Back to revision 1", True),
        ("erik", "faster", False),
        ("admin", "commissioning", False),
    ]
    assert admin.get("/config/file") == original and admin.get("/revisions/2/file") == cell
    assert admin.get("/config/report")["report"]["checksum"] == first["checksum"]
    report = admin.get("/revisions/2/report")["report"]
    assert report["connections"]["guard"]["parameters"]["sct_ms"] == 1400
    assert admin.call("GET", "/revisions/99").status == 404
    assert admin.get("/connection-ids")["free"]["fsoe"]


def test_an_export_is_whole_and_holds_no_formula(admin):
    user = admin.add_user("=1+1", "viewer")
    for _ in range(110):
        token = user.fetch("POST", "/api/v1/tokens", {"name": 'a,"b"'}).json
        user.fetch("DELETE", f"/api/v1/tokens/{token['id']}")
    rows, chain = table(admin.get("/changes.csv")), admin.get("/changes/verify")
    assert chain["intact"] and len({row["id"] for row in rows}) == chain["entries"] > 220
    assert rows[1]["who"] == "'=1+1" and 'a,"b"' in rows[1]["text"]
    for path in ("/events.csv?since=yesterday", "/events.csv?limit=1", "/events?colour=red"):
        assert admin.call("GET", path).refusal() == (422, "invalid")


def test_a_backup_brings_configuration_and_accounts_to_another_gateway(admin, cell, start_gateway):
    checksum = admin.activate(cell)["checksum"]
    backup = admin.get("/backup")
    admin.gateway.stop()
    spare = Client(start_with_web(start_gateway, name="spare")).set_up("temporary")
    for wrong in (b"", b"not a database", backup[: len(backup) // 2]):
        assert spare.call("POST", "/restore", wrong).status == 422
    assert spare.ok("POST", "/restore", backup)["checksum"] == checksum
    assert spare.call("GET", "/status").status == 401
    assert spare.log_in("admin").status == 200
    assert spare.get("/status")["checksum"] == checksum
    for gateway in (admin.gateway, spare.gateway):
        assert list(gateway.state.glob("web-transfer-*")) == []


def test_two_hundred_clients_disturb_no_safety_connection(start_gateway, cell):
    cell["connections"]["plc"]["on_fault"] = "signal"
    gateway = start_with_web(start_gateway, cell)
    plc = start_plc(start_gateway, cell["ports"]["line"])
    plc.wait_for_state("running")
    gateway.wait_for_state("running", "plc")
    secret = Client(gateway).set_up().ok("POST", "/tokens", {"name": "crowd"})["secret"]
    tls, everybody = unverified_tls(), threading.Barrier(200, timeout=60)

    def visit(number):
        client = Client(gateway, secret, tls if number % 2 else None)
        stream, connection = client.stream(), client.connect()
        everybody.wait()
        statuses = []
        for path in ("/status", "/incidents", "/config", "/events.csv", "/status"):
            connection.request("GET", f"/api/v1{path}", headers=client.headers)
            response = connection.getresponse()
            response.read()
            statuses.append(response.status)
        state = stream.first("status")["connections"]["plc"]["state"]
        everybody.wait()
        stream.close()
        connection.close()
        return statuses, state

    with concurrent.futures.ThreadPoolExecutor(200) as crowd:
        assert list(crowd.map(visit, range(200))) == [([200] * 5, "running")] * 200
    assert plc.events(kind="fault") == [] and gateway.events(kind="fault", connection="plc") == []
    assert plc.state_of("cell") == "running"

    stream = Client(gateway, secret).stream()
    assert gateway.stop() == 0
    stream.close()

"""The management process and its store, with a bridge running and things going wrong around it."""

import json
import os
import random
import resource
import signal
import socket
import sqlite3
import stat
import time
from contextlib import closing, contextmanager
from types import SimpleNamespace

import pytest

from harness import example, safespan, wait_for
from peers import FsoeMaster, PressBus

KILLS = int(os.environ.get("SAFESPAN_KILLS", "9"))
CLOSED_AT_42 = b"\x01\x2a"


def press_cell(**changes):
    config = example("press-cell.json")
    config["connections"]["guard"].update(sct_ms=1000, srvt_ms=250)
    return {**config, **changes}


@pytest.fixture
def cell(start_gateway):
    config = press_cell()
    gateway = start_gateway(config)
    with PressBus(config["ports"]["can"]) as bus, FsoeMaster(config["ports"]["line"], 17) as plc:
        gateway.wait_for_state("running")
        wait_for(lambda: plc.sees(CLOSED_AT_42), "data at the PLC")
        plc.seen.clear()
        yield SimpleNamespace(config=config, gateway=gateway, bus=bus, plc=plc)


def assert_undisturbed(cell):
    count = len(cell.plc.seen)
    wait_for(lambda: len(cell.plc.seen) > count + 3, "more data at the PLC")
    assert set(cell.plc.seen) == {CLOSED_AT_42}
    assert cell.gateway.events(kind="fault") == []


def database(gateway):
    return closing(sqlite3.connect(gateway.state / "safespan.db", isolation_level=None, timeout=20))


def query(gateway, statement):
    with database(gateway) as connection:
        return connection.execute(statement).fetchall()


def written(path, config):
    path.write_text(json.dumps(config))
    return path


def management_pid(gateway):
    return gateway.status()["processes"]["management"]


def test_commands_say_when_no_gateway_runs(tmp_path):
    for command, words in [("status", "is running"), ("ack", "is running"), ("events", "has run")]:
        result = safespan(command, "--state", tmp_path / "none")
        assert result.returncode == 2 and f"no gateway {words}" in result.stderr
    result = safespan("run", "--state", tmp_path / "blank", "--web", "off")
    assert result.returncode == 2 and "--config" in result.stderr


def test_the_socket_works_in_a_long_path_and_after_a_crash(start_gateway):
    name = "x" * 150
    gateway = start_gateway(press_cell(), name)
    for file in ["control.sock", "safespan.db", "running.json"]:
        assert stat.S_IMODE((gateway.state / file).stat().st_mode) == 0o600
    management = management_pid(gateway)
    gateway.process.popen.send_signal(signal.SIGSTOP)
    os.kill(management, signal.SIGKILL)
    gateway.stop(signal.SIGKILL)
    wait_for(lambda: gateway.command("status").returncode == 2, "both processes to end")
    result = gateway.command("status")
    assert result.returncode == 2 and "no gateway is running" in result.stderr
    assert start_gateway(None, name).status()["revision"] == 1


def test_a_fault_as_the_commands_show_it(cell, start_gateway):
    gateway = cell.gateway
    assert "guard.speed received 42 valid" in " ".join(gateway.command("status").stdout.split())
    cell.bus.guard = None
    fault = gateway.wait_for_event(kind="fault")
    assert fault["text"].startswith("guard: ") and fault["time"].endswith("Z")
    assert gateway.wait_for_event(cause="fail-safe")["delay_ms"] >= 0
    table = gateway.command("events", "--kind", "fault").stdout.splitlines()
    assert len(table) == 3 and fault["text"] in table[1] and fault["remedy"] in table[2]
    assert gateway.command("events", "--since", "noon").returncode == 2

    refused = gateway.ack()
    assert refused.returncode == 1 and "plc.speed stays latched: its source guard" in refused.stderr
    misspelt = gateway.ack("gaurd")
    assert misspelt.returncode == 2 and "did you mean 'guard'" in misspelt.stderr
    recordings = wait_for(lambda: query(gateway, "SELECT document FROM recordings"), "a recording")
    assert json.loads(recordings[0][0])["frames"][0]["fields"]

    cell.bus.guard = CLOSED_AT_42
    gateway.wait_for_state("running", "guard")
    assert gateway.ack("plc.speed").returncode == 0
    shown = gateway.events()
    gateway.stop(signal.SIGKILL)
    wait_for(lambda: "no gateway" in gateway.command("status").stderr, "both processes to end")
    assert gateway.events()[: len(shown)] == shown
    assert start_gateway().status()["latches"]["routes"] == ["plc.guard_closed"]


def test_a_wrong_file_changes_nothing_and_a_note_disturbs_nothing(cell, tmp_path):
    gateway = cell.gateway
    noted = written(tmp_path / "noted.json", {**cell.config, "note": "checked"})
    assert gateway.command("activate", noted, "--checksum", "0").returncode == 1
    assert "revision 2" in gateway.command("activate", noted, "--why", "a note").stdout
    assert "already" in gateway.command("activate", noted).stdout
    assert_undisturbed(cell)
    gateway.stop()
    wrong = written(tmp_path / "wrong.json", {**cell.config, "routs": []})
    result = gateway.command("run", "--web", "off", "--config", wrong)
    assert result.returncode == 2 and "routs" in result.stderr
    assert query(gateway, "SELECT max(id), why FROM revisions") == [(2, "a note")]


def test_the_management_process_can_be_killed_or_stopped(cell):
    gateway = cell.gateway
    for ending in [signal.SIGKILL, signal.SIGTERM]:
        old = management_pid(gateway)
        os.kill(old, ending)
        wait_for(lambda: not os.path.exists(f"/proc/{old}"), "it to end")
        assert management_pid(gateway) != old
    stopped = management_pid(gateway)
    os.kill(stopped, signal.SIGSTOP)
    late = gateway.ack()
    os.kill(stopped, signal.SIGCONT)
    assert late.returncode == 1 and "does not answer" in late.stderr
    assert gateway.status()["revision"] == 1
    assert query(gateway, "SELECT * FROM changes WHERE kind = 'acknowledgement'") == []
    assert len(gateway.events(cause="management-ended")) == 2
    assert_undisturbed(cell)


@contextmanager
def locked(gateway):
    with database(gateway) as connection:
        connection.execute("BEGIN EXCLUSIVE")
        yield


@contextmanager
def disk_full(gateway):
    """Every write to a file fails, by a limit on size, which needs no privileges."""
    management = management_pid(gateway)
    before = resource.prlimit(management, resource.RLIMIT_FSIZE)
    resource.prlimit(management, resource.RLIMIT_FSIZE, (0, before[1]))
    yield
    resource.prlimit(management, resource.RLIMIT_FSIZE, before)


@pytest.mark.parametrize("trouble", [locked, disk_full])
def test_events_wait_while_the_store_cannot_be_written(cell, trouble, tmp_path):
    gateway = cell.gateway
    with trouble(gateway):
        cell.plc.data = None
        wait_for(lambda: not gateway.status()["store"]["ok"], "the trouble to show")
        assert gateway.ack().returncode == 0
        renamed = written(tmp_path / "renamed.json", {**cell.config, "name": "other"})
        assert gateway.command("activate", renamed).returncode == 1
        assert gateway.events(cause="peer-fail-safe", connection="plc") == []
    gateway.wait_for_event(cause="peer-fail-safe", connection="plc")
    wait_for(lambda: gateway.status()["store"]["ok"], "the store to recover")
    assert len(query(gateway, "SELECT * FROM changes WHERE kind = 'acknowledgement'")) == 1
    assert query(gateway, "SELECT name FROM revisions") == [("press-cell",)]
    assert_undisturbed(cell)


def test_backup_and_restore_running_and_stopped(cell, start_gateway, tmp_path):
    gateway, backup = cell.gateway, tmp_path / "backup.db"
    assert gateway.command("backup", backup).returncode == 0
    assert "exists" in gateway.command("backup", backup).stderr
    gateway.command("activate", written(tmp_path / "b.json", {**cell.config, "name": "other"}))
    cut = tmp_path / "cut.db"
    cut.write_bytes(backup.read_bytes()[:50000])
    for bad in [cut, tmp_path / "b.json", tmp_path, tmp_path / "absent"]:
        assert gateway.command("restore", bad).returncode == 2
    assert gateway.status()["name"] == "other"

    assert "as revision 3" in gateway.command("restore", backup).stdout
    assert gateway.status()["name"] == "press-cell"
    assert_undisturbed(cell)
    gateway.stop()

    (gateway.state / "safespan.db").write_bytes(b"damaged" * 1000)
    assert gateway.command("restore", backup).returncode == 0
    kept = [file.read_bytes()[:7] for file in sorted(gateway.state.glob("safespan-replaced-*.db"))]
    assert kept == [b"SQLite ", b"damaged"]
    assert len(start_gateway().status()["latches"]["routes"]) == 2


def test_a_newer_database_is_refused_untouched(start_gateway):
    gateway = start_gateway(press_cell())
    gateway.stop()
    query(gateway, "PRAGMA user_version = 99")
    before = (gateway.state / "safespan.db").read_bytes()
    for result in [gateway.command("run", "--web", "off"), gateway.command("events")]:
        assert result.returncode == 2 and "newer" in result.stderr
    assert (gateway.state / "safespan.db").read_bytes() == before


def request(gateway, **members):
    """Speaks to the control socket directly, because a command takes longer to start than an
    activation does to finish."""
    connection = socket.socket(socket.AF_UNIX)
    connection.settimeout(20)
    connection.connect(str(gateway.state / "control.sock"))
    connection.sendall(json.dumps(members).encode() + b"\n")
    return connection


def response(connection):
    with connection, connection.makefile() as stream:
        try:
            return json.loads(stream.readline())
        except (ValueError, ConnectionError):
            return None


def test_kills_during_activation_leave_the_old_or_the_new_whole(start_gateway):
    """SAFESPAN_KILLS sets their number. Every third takes the safety process too."""
    base, generator = press_cell(), random.Random(3)

    def numbered(number):
        config = json.loads(json.dumps({**base, "name": f"cell-{number}"}))
        config["connections"]["plc"]["slave_address"] = 1 + number
        return config

    def activate(number):
        return request(gateway, command="activate", who="test", config=json.dumps(numbered(number)))

    gateway = start_gateway(numbered(0), "k")
    started = time.monotonic()
    assert response(activate(1))["code"] == 0
    duration_s, active, kept_old = time.monotonic() - started, 1, 0
    for number in range(2, KILLS + 2):
        processes = gateway.status()["processes"]
        shown = {row[0] for row in query(gateway, "SELECT id || cause FROM events")}
        connection = activate(number)
        time.sleep(generator.uniform(0, duration_s))
        if number % 3 == 0:
            os.kill(processes["safety"], signal.SIGSTOP)
        os.kill(processes["management"], signal.SIGKILL)
        promised = response(connection) is not None
        if number % 3 == 0:
            gateway.process.popen.kill()
            gateway.process.popen.wait()
            wait_for(lambda: "no gateway" in gateway.command("status").stderr, "both to end")
            gateway = start_gateway(None, "k")
        else:
            wait_for(lambda: not os.path.exists(f"/proc/{processes['management']}"), "it to end")

        status = gateway.status()
        found = int(status["name"].removeprefix("cell-"))
        assert found == number or (found == active and not promised)
        # Aims the kills at the moment of the commit, whatever the machine's speed.
        kept_old += found == active
        duration_s *= 1.3 if found == active else 0.9
        active = found
        newest = "SELECT pending, checksum, document FROM revisions ORDER BY id DESC"
        pending, checksum, document = query(gateway, newest)[0]
        assert (pending, checksum, json.loads(document)) == (0, status["checksum"], numbered(found))
        assert shown <= {row[0] for row in query(gateway, "SELECT id || cause FROM events")}

    print(f"{KILLS} kills: {kept_old} left the old revision, {KILLS - kept_old} the new one")
    assert query(gateway, "PRAGMA integrity_check") == [("ok",)]
    logged = query(gateway, "SELECT count(*) FROM changes WHERE kind = 'configuration'")
    assert logged == query(gateway, "SELECT count(*) FROM revisions")

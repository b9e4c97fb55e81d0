"""A database that is damaged, in each way and at each time, as a user meets it."""

import json
import os
import signal
import sqlite3
from contextlib import closing

import pytest

from harness import safespan, wait_for
from web_client import Client, start_with_web

PAGE = 4096
CELL = {"format": 1, "name": "cell"}


def execute(path, script):
    with closing(sqlite3.connect(path, isolation_level=None, timeout=20)) as database:
        return database.execute(script).fetchall()


def overwrite(path, offset, octets):
    with path.open("r+b") as file:
        file.seek(offset)
        file.write(octets)


def offset_of(path, table):
    root = execute(path, f"SELECT rootpage FROM sqlite_master WHERE name = '{table}'")[0][0]
    return (root - 1) * PAGE


def contents(stem):
    return [path.read_bytes() if path.exists() else b"" for path in [stem, wal_of(stem)]]


def wal_of(path):
    return path.with_name(f"{path.name}-wal")


def kill(gateway):
    """Leaves the commits in the write-ahead log."""
    management = gateway.status()["processes"]["management"]
    os.kill(management, signal.SIGSTOP)
    gateway.process.popen.send_signal(signal.SIGSTOP)
    os.kill(management, signal.SIGKILL)
    gateway.process.popen.kill()
    gateway.process.popen.wait()
    wait_for(lambda: "no gateway" in gateway.command("status").stderr, "both processes to end")


def end_management(gateway):
    old = gateway.status()["processes"]["management"]
    os.kill(old, signal.SIGKILL)
    wait_for(lambda: not os.path.exists(f"/proc/{old}"), "it to end")


DAMAGE = {
    "header": lambda path: overwrite(path, 0, b"garbage"),
    "middle page": lambda path: overwrite(path, offset_of(path, "events"), b"\xff" * 100),
    "truncated": lambda path: os.truncate(path, 5 * PAGE + 100),
    "log's header": lambda path: overwrite(wal_of(path), 17, b"??"),
    "log's frame": lambda path: overwrite(wal_of(path), 3 * PAGE, b"garbage"),
}


def test_each_damaged_database_is_kept_as_it_is_and_reported(start_gateway):
    gateway, kept = start_gateway(CELL), {}
    path = gateway.state / "safespan.db"
    for name, damage in DAMAGE.items():
        kill(gateway) if "log" in name else gateway.stop()
        damage(path)
        damaged = contents(path)
        gateway = start_gateway(CELL)
        [report] = gateway.events(cause="store-damaged")
        [new] = set(gateway.state.glob("safespan-damaged-*.db")) - kept.keys()
        assert new.name in report["text"] and new.name in gateway.process.errors(), name
        kept[new] = damaged
        assert all(contents(file) == octets for file, octets in kept.items()), name


def test_a_log_whose_last_write_was_cut_short_is_no_damage(start_gateway):
    gateway = start_gateway(CELL)
    path = gateway.state / "safespan.db"
    gateway.status()
    execute(path, f"INSERT INTO settings VALUES ('long', zeroblob({4 * PAGE}))")
    kill(gateway)
    # Half a frame's header, which says "commit", over the frames of a write that was given up.
    overwrite(wal_of(path), wal_of(path).stat().st_size - 3 * (24 + PAGE) + 4, b"\0\0\0\x63")
    gateway = start_gateway()
    assert gateway.status()["name"] == "cell" and gateway.events(cause="store-damaged") == []


def test_damage_that_a_reader_meets_sets_the_database_aside_while_the_plan_runs(start_gateway):
    gateway = start_with_web(start_gateway, CELL)
    admin, path = Client(gateway).set_up(), gateway.state / "safespan.db"
    before = gateway.status()
    wait_for(lambda: execute(path, "PRAGMA wal_checkpoint(TRUNCATE)")[0][0] == 0, "a checkpoint")
    place = offset_of(path, "incidents")
    overwrite(path, place, b"\xff" * 100)
    assert "malformed" in admin.fetch("GET", "/api/v1/incidents").json["error"]["message"]
    [kept] = wait_for(lambda: list(gateway.state.glob("safespan-damaged-*.db")), "the move")
    after = gateway.status()
    assert after["checksum"] == before["checksum"]
    assert after["processes"]["safety"] == before["processes"]["safety"]
    assert kept.read_bytes()[place:][:100] == b"\xff" * 100
    assert len(gateway.events(cause="store-damaged")) == 1


@pytest.mark.parametrize(
    "change", ["checksum = '0123456789abcdef'", "document = replace(document, 'cell', 'well')"]
)
def test_a_configuration_whose_checksum_is_wrong_is_not_run(start_gateway, change):
    gateway = start_gateway(CELL)
    gateway.stop()
    execute(gateway.state / "safespan.db", f"UPDATE revisions SET {change}")
    result = gateway.command("run", "--web", "off")
    assert result.returncode == 2 and "checksum" in result.stderr and "ready" not in result.stdout


def test_nor_is_an_altered_copy_of_the_one_that_runs(start_gateway):
    gateway = start_gateway(CELL)
    copy, checksum = gateway.state / "running.json", gateway.status()["checksum"]
    copy.write_text(json.dumps({**CELL, "max_delay_ms": 5000}))
    execute(gateway.state / "safespan.db", "UPDATE revisions SET checksum = '0'")
    end_management(gateway)
    wait_for(lambda: "does not have the checksum" in gateway.process.errors(), "the refusal")
    copy.write_text(json.dumps(CELL))
    assert wait_for(lambda: gateway.command("status").stdout, "a restart").count(checksum) == 1


def test_a_newer_database_with_commits_in_its_log_is_left_untouched(start_gateway, tmp_path):
    gateway = start_gateway(CELL)
    path = gateway.state / "safespan.db"
    execute(path, "PRAGMA user_version = 2")
    kill(gateway)
    before = contents(path)
    for command in [("run", "--web", "off"), ("events",), ("backup", tmp_path / "copy")]:
        result = gateway.command(*command)
        assert result.returncode != 0 and "newer" in result.stderr
    assert before[1] and contents(path) == before


def test_a_backup_of_any_name_or_page_size_is_whole(start_gateway, tmp_path):
    gateway = start_gateway(CELL)
    backup = tmp_path / "file:copy.db"
    assert safespan("backup", "--state", gateway.state, backup.name, cwd=tmp_path).returncode == 0
    with closing(sqlite3.connect(backup, isolation_level=None)) as database:
        database.executescript("PRAGMA page_size = 1024; VACUUM")
    assert "as revision 2" in gateway.command("restore", backup).stdout
    execute(backup, "CREATE TRIGGER sqlitex AFTER INSERT ON events BEGIN DELETE FROM changes; END")
    assert "not those of Safespan" in gateway.command("restore", backup).stderr

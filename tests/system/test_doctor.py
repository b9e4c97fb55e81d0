"""`safespan doctor`, on machines that each test has spoiled in one way."""

import json
import os
import re
import select
import shutil
import signal
import socket
import sqlite3
import subprocess
import time
from contextlib import closing

import pytest

import harness
from ethernet import Network
from harness import SAFESPAN, example, wait_for


def parse(returncode, output):
    """The findings, after the checks that hold for every report."""
    report = json.loads(output)
    results = [finding["result"] for finding in report["findings"]]
    assert report["faults"] == results.count("fault")
    assert report["warnings"] == results.count("warning")
    assert returncode == (1 if report["faults"] else 0)
    for finding in report["findings"]:
        assert bool(finding["remedy"]) == (finding["result"] != "ok"), finding
    return report["findings"]


def command(state, config, arguments=(), program=(SAFESPAN,)):
    line = [*program, "doctor", "--json", "--state", state, *arguments]
    if config is not None:
        path = state.with_suffix(".examined")
        path.write_text(json.dumps(config))
        line += ["--config", path]
    return list(map(str, line))


def doctor(state, config=None, **options):
    result = subprocess.run(command(state, config, **options), capture_output=True, text=True)
    assert result.stdout, result.stderr
    harness.assert_no_sanitizer_report(result.stderr)
    return parse(result.returncode, result.stdout)


def causes(findings, **wanted):
    return [finding["cause"] for finding in findings if wanted.items() <= finding.items()]


def test_a_healthy_machine_has_no_fault_and_is_left_untouched(tmp_path):
    config = example("press-cell.json")
    host, port = config["ports"]["can"]["device"].removeprefix("tcp://").split(":")
    peer_port = int(config["ports"]["line"]["peer"].split(":")[1])
    with socket.create_server((host, int(port))) as adapter:
        with socket.socket(type=socket.SOCK_DGRAM) as peer:
            peer.bind((host, peer_port))
            findings = doctor(tmp_path / "new", config)
            assert select.select([adapter, peer], [], [], 0)[0] == []
    assert causes(findings, result="fault") == []
    assert causes(findings, area="interfaces") == ["usable", "usable"]
    assert {"stopped", "absent", "latency"} <= set(causes(findings, result="ok"))
    assert not (tmp_path / "new").exists()


def test_each_port_gets_its_own_finding(tmp_path, processes):
    network = Network(processes, tmp_path)
    network.ip("link add name idle0 type veth peer name idle1")
    network.ip("link set idle0 up")
    leader, follower = os.openpty()
    os.chmod(follower, 0o400)
    raw = {"carrier": "eap"}
    serial = {"carrier": "slcan", "bitrate": 250000}
    udp = {"carrier": "udp", "peer": "127.0.0.1:9"}
    rows = {
        "plugged": ({**raw, "interface": "ecat0"}, ["cap-net-raw"]),
        "unplugged": ({**raw, "interface": "idle0"}, ["no-link", "cap-net-raw"]),
        "down": ({**raw, "interface": "idle1"}, ["interface-down", "cap-net-raw"]),
        "loopback": ({**raw, "interface": "lo"}, ["interface-kind", "cap-net-raw"]),
        "not_can": (
            {"carrier": "socketcan", "interface": "ecat1", "reset_interface": False},
            ["interface-kind"],
        ),
        "no_can": (
            {"carrier": "socketcan", "interface": "can7"},
            ["interface-missing", "cap-net-admin"],
        ),
        "no_adapter": ({**serial, "device": str(tmp_path / "tty")}, ["device-missing"]),
        "folder": ({**serial, "device": str(tmp_path)}, ["device-kind"]),
        "read_only": ({**serial, "device": os.ttyname(follower)}, ["device-denied"]),
        "far_server": ({**serial, "device": "tcp://192.0.2.1:4001"}, ["no-route"]),
        "not_ours": ({**udp, "listen": "192.0.2.2:5000"}, ["address-missing"]),
        "low": ({**udp, "listen": "127.0.0.1:80"}, ["address-privileged"]),
        "far_peer": ({**udp, "listen": "0.0.0.0:5001", "peer": "192.0.2.1:5001"}, ["no-route"]),
        "fine": ({**udp, "listen": "127.0.0.1:5002"}, ["usable"]),
    }
    config = example("press-cell.json")
    config["ports"].update({name: port for name, (port, _) in rows.items()})
    powerless = (*network.enter, "setpriv", "--bounding-set=-all", "--inh-caps=-all", SAFESPAN)
    try:
        findings = doctor(tmp_path / "state", config, program=powerless)
    finally:
        os.close(leader)
        os.close(follower)
    assert {name: causes(findings, port=name) for name in rows} == {
        name: expected for name, (_, expected) in rows.items()
    }


def test_a_running_gateway_speaks_for_its_ports_and_keeps_them_from_others(start_gateway, tmp_path):
    config = example("press-cell.json")
    gateway = start_gateway(config)
    wait_for(lambda: gateway.status()["ports"]["can"]["problem"], "the adapter to be missed")
    findings = doctor(gateway.state)
    assert causes(findings, area="interfaces") == ["not-open", "open"]
    assert {"intact", "revision", "running", "of-gateway", "gateway-delay"} <= set(
        causes(findings, result="ok")
    )
    taken = "127.0.0.1:" + str(harness.free_port())
    with socket.create_server(("127.0.0.1", int(taken.split(":")[1]))):
        findings = doctor(tmp_path / "second", config, arguments=["--web", taken, "--cpu", 1023])
    assert causes(findings, port="line") == causes(findings, area="web") == ["address-in-use"]
    assert causes(findings, area="rights", result="warning") == ["realtime-refused"]


def test_lateness_beyond_max_delay_is_a_fault(tmp_path, processes):
    config = {**example("press-cell.json"), "max_delay_ms": 20}
    held = processes.start(command(tmp_path / "state", config), tmp_path / "doctor")
    while held.popen.poll() is None:
        for number in (signal.SIGSTOP, signal.SIGCONT):
            held.popen.send_signal(number)
            time.sleep(0.1)
    assert causes(parse(held.popen.returncode, held.output()), result="fault") == ["latency"]


def test_a_stall_of_the_running_gateway_is_a_fault(start_gateway, processes, tmp_path):
    config = {**example("fsoe-to-cclink.json"), "max_delay_ms": 20}
    gateway = start_gateway(config)
    processes.start([SAFESPAN, "sim", gateway.config_path], tmp_path / "sim")

    def stall():
        for number in (signal.SIGSTOP, signal.SIGCONT):
            gateway.process.popen.send_signal(number)
            time.sleep(0.1)
        return gateway.status()["delays"]["stalls"]

    wait_for(stall, "a stall")
    assert causes(doctor(gateway.state), result="fault") == ["gateway-delay"]


def change(script):
    def apply(path):
        with closing(sqlite3.connect(path)) as database:
            database.executescript(script)

    return apply


def overwrite_a_page(path):
    with path.open("r+b") as file:
        file.seek(8192)
        file.write(b"\xff" * 4096)


SPOILED = {
    "damaged": overwrite_a_page,
    "newer": change("PRAGMA user_version = 999"),
    "foreign": change("PRAGMA application_id = 7"),
    "revision-damaged": change("UPDATE revisions SET document = document || ' '"),
    "behind": change("UPDATE events SET time_us = time_us + 86400000000"),
    "was-damaged": lambda path: path.with_name("safespan-damaged-20260301T000000Z.db").touch(),
}


def test_a_spoiled_store_is_named_and_not_changed(start_gateway, tmp_path, processes):
    gateway = start_gateway(example("press-cell.json"))
    wait_for(gateway.events, "an event")
    assert gateway.stop() == 0
    runs = []
    for cause, spoil in SPOILED.items():
        path = shutil.copytree(gateway.state, tmp_path / cause) / "safespan.db"
        spoil(path)
        before = path.read_bytes()
        runs.append((cause, path, before, processes.start(command(path.parent, None), path.parent)))
    for cause, path, before, run in runs:
        findings = parse(run.popen.wait(harness.PATIENCE_S), run.output())
        assert SPOILED.keys() & causes(findings) == {cause}
        assert path.read_bytes() == before, cause


@pytest.mark.parametrize("size, cause", [("4m", "disk-full"), ("100m", "disk-tight")])
def test_a_small_disk_in_memory_is_named(tmp_path, size, cause):
    script = f'mount -t tmpfs -o size={size} none "$0" && exec "$@"'
    on_it = ["unshare", "--map-root-user", "--mount", "sh", "-c", script, tmp_path]
    if subprocess.run([*on_it, "true"], capture_output=True).returncode != 0:
        pytest.skip("a mount namespace cannot be made here")
    findings = doctor(tmp_path / "state", program=(*on_it, SAFESPAN))
    assert causes(findings, area="database") == [cause, "volatile", "absent"]


def test_a_database_that_cannot_be_read_is_named(start_gateway, tmp_path):
    gateway = start_gateway(example("press-cell.json"))
    assert gateway.stop() == 0
    with closing(sqlite3.connect(gateway.state / "safespan.db", isolation_level=None)) as holder:
        holder.execute("PRAGMA locking_mode = EXCLUSIVE")
        holder.execute("BEGIN EXCLUSIVE")
        assert "locked" in causes(doctor(gateway.state), result="warning")
    (tmp_path / "odd/safespan.db").mkdir(parents=True)
    assert causes(doctor(tmp_path / "odd"), result="fault") == ["unreadable"]


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can give a folder away")
def test_a_file_that_root_left_in_the_folder_is_named(tmp_path):
    (tmp_path / "state").mkdir()
    (tmp_path / "state/left").touch()
    os.chown(tmp_path / "state", 12345, 12345)
    assert "foreign-owner" in causes(doctor(tmp_path / "state"), result="warning")


def test_a_gateway_that_is_outdated_or_silent_is_named(start_gateway, tmp_path):
    old = shutil.copy(harness.RELEASE_SAFESPAN, tmp_path / "old")
    gateway = start_gateway(example("press-cell.json"), prefix=(old,))
    os.unlink(old)
    assert causes(doctor(gateway.state), area="gateway") == ["running", "restart-pending"]
    management = gateway.status()["processes"]["management"]
    os.kill(management, signal.SIGSTOP)
    try:
        assert causes(doctor(gateway.state), area="gateway") == ["no-answer"]
    finally:
        os.kill(management, signal.SIGCONT)


def test_the_table_gives_each_remedy_and_a_wrong_file_is_refused(tmp_path):
    (tmp_path / "file").touch()
    result = harness.safespan("doctor", "--state", tmp_path / "file")
    assert result.returncode == 1
    assert re.search(r"^fault +database .*Not a directory\n +Run this with sudo", result.stdout)
    assert re.search(r"^\d faults?, \d warnings?$", result.stdout, re.MULTILINE)
    result = harness.safespan("doctor", "--state", tmp_path, "--config", tmp_path / "none.json")
    assert (result.returncode, result.stdout) == (2, "") and "none.json" in result.stderr

"""`demo`: its story, its buttons, and that it leaves nothing behind."""

import json
import os
import re
import signal
import socket
from pathlib import Path

import harness


def processes_using(folder):
    found = []
    for path in Path("/proc").glob("[0-9]*/cmdline"):
        try:
            if f"{folder}/safespan-".encode() in path.read_bytes():
                found.append(path.parent.name)
        except OSError:
            pass  # It has ended meanwhile.
    return found


def test_the_story_happens_and_nothing_is_left(tmp_path):
    result = harness.safespan("demo", "--seconds", 3, env={**os.environ, "TMPDIR": str(tmp_path)})
    assert result.returncode == 0, result.stdout + result.stderr
    times = re.search(r"safe state after ([\d.]+) ms; the stated bound is (\d+) ms", result.stdout)
    assert 0 < float(times[1]) <= float(times[2])
    for text in ["(SCT)", "plc: went to fail-safe", "Recovered", "#setup="]:
        assert text in result.stdout
    assert not list(tmp_path.iterdir())
    assert not processes_using(tmp_path)


def test_the_buttons_act_on_the_cell(tmp_path, processes):
    temporary = tmp_path / "t"
    temporary.mkdir()
    demo = processes.start(
        [harness.SAFESPAN, "demo", "--seconds", 600, "--web", "off"],
        tmp_path / "demo",
        env={**os.environ, "TMPDIR": str(temporary)},
    )
    state = demo.wait_for_line("   Commands:").split()[-1]

    def ask(line):
        folder = os.open(state, os.O_RDONLY)  # The whole path may be too long for a socket.
        with socket.socket(socket.AF_UNIX) as client:
            client.connect(f"/proc/self/fd/{folder}/demo.sock")
            os.close(folder)
            client.sendall(line.encode() + b"\n")
            return json.loads(client.makefile().readline())

    def faults(connection):
        result = harness.safespan("status", "--json", "--state", state)
        return json.loads(result.stdout)["connections"][connection]["faults"]

    assert {"press-stop", "restore-cable"} <= {action["name"] for action in ask("list")["actions"]}
    assert "error" in ask("explode")
    for action, connection in [("corrupt-frame", "plc"), ("cut-cable", "guard")]:
        before = faults(connection)
        assert ask(action) == {"done": action}
        harness.wait_for(lambda: faults(connection) > before, f"a fault after {action}")
    assert demo.stop(signal.SIGINT) == 0
    assert not list(temporary.iterdir())
    assert not processes_using(temporary)


def test_it_fails_if_the_gateway_does(tmp_path):
    result = harness.safespan(
        "demo", "--web", "nonsense", env={**os.environ, "TMPDIR": str(tmp_path)}
    )
    assert result.returncode == 1
    assert "Recovered" not in result.stdout
    assert not list(tmp_path.iterdir())

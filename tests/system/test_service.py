"""The gateway's side of running under a service manager, which the tests play."""

import os
import re
import shlex
import signal
import socket
import subprocess

import pytest

from harness import PATIENCE_S, PROJECT, example

UNIT = (PROJECT / "packaging/systemd/safespan.service.in").read_text()


class Manager(socket.socket):
    def __init__(self, name):
        super().__init__(socket.AF_UNIX, socket.SOCK_DGRAM)
        self.bind(re.sub("^@", "\0", name))
        self.environment = {**os.environ, "NOTIFY_SOCKET": name}

    def hear(self, timeout_s=PATIENCE_S):
        self.settimeout(timeout_s)
        try:
            return self.recv(100).decode()
        except TimeoutError:
            return None

    def hear_news(self):
        for _ in range(2000):
            if (message := self.hear()) != "WATCHDOG=1":
                return message


@pytest.mark.parametrize("name", ["{}/notify", "@{}"])
def test_it_tells_of_start_and_stop_and_of_no_watchdog_for_another(start_gateway, tmp_path, name):
    with Manager(name.format(tmp_path)) as manager:
        manager.environment.update(WATCHDOG_USEC="40000", WATCHDOG_PID="1")
        gateway = start_gateway(example("press-cell.json"), env=manager.environment)
        assert manager.hear() == "READY=1"
        assert gateway.stop() == 0
        assert [manager.hear(), manager.hear(0.01)] == ["STOPPING=1", None]


def test_signs_of_life_come_from_the_safety_loop_alone(start_gateway, tmp_path):
    with Manager(f"{tmp_path}/notify") as manager:
        manager.environment["WATCHDOG_USEC"] = "4000"
        gateway = start_gateway(example("press-cell.json"), env=manager.environment)
        # Nobody has read so far. The full queue holds up neither the loop nor, for good, the news.
        processes = gateway.status()["processes"]
        assert manager.hear_news() == "READY=1"

        os.kill(processes["management"], signal.SIGSTOP)
        heard = {manager.hear() for _ in range(600)}  # More than any queue holds.
        os.kill(processes["management"], signal.SIGCONT)
        assert heard == {"WATCHDOG=1"}

        os.kill(processes["safety"], signal.SIGSTOP)
        assert any(manager.hear(0.3) is None for _ in range(600))


@pytest.mark.parametrize("ending, latched", [("exited", 0), ("dumped", 2)])
def test_the_unit_latches_manual_routes_after_a_kill(start_gateway, ending, latched):
    gateway = start_gateway(example("press-cell.json"))
    gateway.stop()
    after_stop = re.search("^ExecStopPost=(.*)", UNIT, re.MULTILINE)[1].replace("$$", "$")
    environment = {**os.environ, "EXIT_CODE": ending, "STATE_DIRECTORY": str(gateway.state)}
    subprocess.run(shlex.split(after_stop), env=environment, check=True)
    assert len(start_gateway().status()["latches"]["routes"]) == latched

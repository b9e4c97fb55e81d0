"""A network namespace of the test's own, with a virtual cable from ecat0 to ecat1."""

import shutil
import subprocess
import sys

import pytest

import harness

RECORDER = """
import socket, struct, sys
with socket.socket(socket.AF_PACKET, socket.SOCK_RAW) as tap, open(sys.argv[1], "wb", 0) as file:
    tap.bind(("ecat0", 3))
    file.write(struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 1))
    print("ready", flush=True)
    for _ in range(3000):
        frame = tap.recv(2000)
        if frame[12:14] == b"\\x88\\xa4":
            file.write(struct.pack("<IIII", 0, 0, len(frame), len(frame)) + frame)
"""


class Network:
    """Skips the test if this user may not make a namespace with a veth pair."""

    def __init__(self, processes, folder):
        self._processes, self._folder = processes, folder
        cable = "link add name ecat0 type veth peer name ecat1"
        if not all(map(shutil.which, ("unshare", "nsenter", "ip"))):
            pytest.skip("it needs unshare, nsenter and ip")
        for user in ([], ["--map-root-user"]):
            unshare = ["unshare", "--net", *user]
            trial = subprocess.run([*unshare, "ip", *cable.split()], capture_output=True)
            if trial.returncode == 0:
                break
        else:
            pytest.skip("a network namespace with a veth pair cannot be made here")
        hold = [*unshare, "sh", "-c", "echo ready; exec sleep 600"]
        holder = processes.start(hold, folder / "namespace")
        holder.wait_for_line("ready")
        self.enter = ["nsenter", f"--target={holder.popen.pid}", "--net"]
        self.enter += ["--user", "--preserve-credentials"] if user else []
        self.program = (*self.enter, harness.SAFESPAN)
        for command in (cable, "link set lo up", "link set ecat0 up", "link set ecat1 up"):
            self.ip(command)

    def ip(self, command):
        subprocess.run([*self.enter, "ip", *command.split()], check=True)

    def safespan(self, *arguments):
        command = [*self.program, *map(str, arguments)]
        result = subprocess.run(command, capture_output=True, text=True, timeout=60)
        harness.assert_no_sanitizer_report(result.stderr)
        return result

    def record(self):
        """Begins a capture of the first frames on the cable, and returns its path."""
        path = self._folder / "cable.pcap"
        command = [*self.enter, sys.executable, "-c", RECORDER, path]
        self._processes.start(command, self._folder / "recorder").wait_for_line("ready")
        return path


def tshark(path, *fields):
    """The values of the fields, a tuple for each frame."""
    if shutil.which("tshark") is None:
        pytest.skip("tshark is not installed")
    command = ["tshark", "-n", "-r", path, "-T", "fields", *(f"-e{field}" for field in fields)]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    return [tuple(line.split("\t")) for line in result.stdout.splitlines()]

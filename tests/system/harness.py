"""Starts, watches and stops the real program."""

import json
import os
import re
import signal
import socket
import subprocess
import time
from pathlib import Path

import pytest

PROJECT = Path(__file__).resolve().parents[2]
SAFESPAN = os.environ.get("SAFESPAN", str(PROJECT / "build/sanitized/safespan"))
RELEASE_SAFESPAN = str(PROJECT / "build/safespan")
POLLING_SAFESPAN = os.environ.get("SAFESPAN", RELEASE_SAFESPAN)
PATIENCE_S = 20

_ports_given = set()


def safespan(*arguments, program=SAFESPAN, **options):
    """Runs one command to its end."""
    options.setdefault("timeout", 60)
    result = subprocess.run(
        [program, *map(str, arguments)], capture_output=True, text=True, **options
    )
    assert_no_sanitizer_report(result.stderr)
    return result


def assert_no_sanitizer_report(text):
    assert "Sanitizer" not in text and "runtime error:" not in text, text


def shared_path(name):
    path = PROJECT.parent / "shared" / name
    if not path.exists():
        pytest.skip(f"../shared/{name} is not there")
    return path


def free_port():
    """A loopback port that is free for TCP and UDP, below those that the kernel hands out."""
    while True:
        port = 21000 + int.from_bytes(os.urandom(2), "little") % 11000
        try:
            with socket.socket() as tcp, socket.socket(type=socket.SOCK_DGRAM) as udp:
                tcp.bind(("127.0.0.1", port))
                udp.bind(("127.0.0.1", port))
        except OSError:
            continue
        if port not in _ports_given:
            _ports_given.add(port)
            return port


def wait_for(condition, what, timeout_s=PATIENCE_S):
    """Polls until the condition gives something true, and returns that."""
    deadline = time.monotonic() + timeout_s
    while not (result := condition()):
        assert time.monotonic() < deadline, f"timed out waiting for {what}"
        time.sleep(0.04)
    return result


def example(name):
    """An example configuration, moved to free ports and made tolerant of a stalling machine."""
    text = (PROJECT / "examples" / name).read_text()
    moved = {}
    text = re.sub(
        r"(?<=127\.0\.0\.1:)\d+",
        lambda found: str(moved.get(found[0]) or moved.setdefault(found[0], free_port())),
        text,
    )
    return {**json.loads(text), "max_delay_ms": 5000}


class Process:
    """A child whose output goes to files."""

    def __init__(self, command, log_stem, **options):
        self._out, self._err = Path(f"{log_stem}.out"), Path(f"{log_stem}.err")
        options.setdefault("stdin", subprocess.DEVNULL)
        with self._out.open("w") as out, self._err.open("w") as err:
            self.popen = subprocess.Popen(
                list(map(str, command)), stdout=out, stderr=err, **options
            )

    def output(self, offset=0):
        with self._out.open("rb") as out:
            out.seek(offset)
            return out.read().decode()

    def errors(self):
        return self._err.read_text()

    def wait_for_line(self, start):
        def find():
            ended = self.popen.poll() is not None
            lines = [line for line in self.output().splitlines() if line.startswith(start)]
            assert lines or not ended, f"ended with {self.popen.returncode}: {self.errors()}"
            return lines

        return wait_for(find, f"a line that starts with {start!r}")[0]

    def stop(self, signal_number=signal.SIGTERM):
        """Returns the exit status."""
        self.popen.send_signal(signal.SIGCONT)
        self.popen.send_signal(signal_number)
        try:
            return self.popen.wait(PATIENCE_S)
        finally:
            self.popen.kill()


class Processes:
    def __init__(self):
        self._started = []

    def start(self, command, log_stem, **options):
        self._started.append(Process(command, f"{log_stem}.{len(self._started)}", **options))
        return self._started[-1]

    def stop_all(self):
        for process in self._started:
            process.popen.terminate()
        for process in self._started:
            process.stop()
        for process in self._started:
            assert_no_sanitizer_report(process.errors())


class Gateway:
    """`safespan run` on a state folder of its own."""

    def __init__(self, processes, state, config, web, arguments=(), prefix=(SAFESPAN,), **options):
        self.state = state
        self.config_path = state.with_suffix(".json")
        command = [*prefix, "run", "--state", state, "--web", web, *arguments]
        if config is not None:
            self.config_path.write_text(json.dumps(config))
            command += ["--config", self.config_path]
        self.process = processes.start(command, state, **options)
        self.process.wait_for_line("ready")

    def command(self, name, *arguments):
        return safespan(name, "--state", self.state, *arguments)

    def _poll(self, name):
        """Tests ask thousands of times, and the release build starts in a tenth of the time."""
        result = safespan(name, "--state", self.state, "--json", program=POLLING_SAFESPAN)
        assert result.returncode == 0, result.stderr
        return result.stdout

    def status(self):
        return json.loads(self._poll("status"))

    def state_of(self, connection):
        return self.status()["connections"][connection]["state"]

    def wait_for_state(self, state, *connections):
        """Of the named connections, or of all."""

        def reached():
            found = self.status()["connections"]
            return all(found[name]["state"] == state for name in connections or found)

        wait_for(reached, f"{connections or 'every connection'} to be {state}")

    def events(self, **wanted):
        """The history, or the events in it that have the given values."""
        events = [json.loads(line) for line in self._poll("events").splitlines()]
        return [event for event in events if wanted.items() <= event.items()]

    def wait_for_event(self, **wanted):
        return wait_for(lambda: self.events(**wanted), f"an event with {wanted}")[0]

    def ack(self, *names):
        return self.command("ack", *names)

    def stop(self, signal_number=signal.SIGTERM):
        return self.process.stop(signal_number)

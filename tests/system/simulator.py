"""`safespan sim` as a test's devices."""

import json

import harness


class Sim:
    def __init__(self, processes, tmp_path, config, *flags, **options):
        path = tmp_path / "sim.json"
        path.write_text(json.dumps(config))
        command = [harness.SAFESPAN, "sim", *flags, path]
        self.process = processes.start(command, tmp_path / "sim", **options)
        self._seen = 0

    def type(self, line):
        """Gives a command, after which `expect` looks only at what is printed from now on."""
        self._seen = len(self.process.output())
        self.say(line)

    def say(self, line):
        self.process.popen.stdin.write(line.encode() + b"\n")
        self.process.popen.stdin.flush()

    def lines_from(self, offset):
        """The whole lines printed from that offset on, and the offset after them."""
        text = self.process.output(offset)
        whole = text[: text.rfind("\n") + 1]
        return whole.splitlines(), offset + len(whole.encode())

    def expect(self, text):
        harness.wait_for(lambda: self.process.output().find(text, self._seen) >= 0, repr(text))


def bring_up(gateway):
    """A stall of the machine can trip a short watchdog, so acknowledge as an operator would."""

    def running():
        states = {entry["state"] for entry in gateway.status()["connections"].values()}
        if states != {"running"}:
            gateway.ack()
        return states == {"running"}

    harness.wait_for(running, "every connection to run")

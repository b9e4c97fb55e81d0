"""What a plant runs, on loopback: a certificate authority, a Mosquitto broker, and a cell."""

import getpass
import json
import os
import shutil
import socket
import subprocess

import pytest

from harness import example, free_port, wait_for
from peers import PressBus

BROKER_USER, BROKER_PASSWORD = "cell-7-login", "täte 7 §secret"


def program(name):
    path = shutil.which(name, path=f"{os.environ['PATH']}:/usr/sbin")
    return path or pytest.skip(f"{name} is not installed")


def make_identity(folder, name, signer=None):
    """(certificate, key); without a signer, of a CA."""
    certificate, key = folder / f"{name}.crt", folder / f"{name}.key"
    command = ["openssl", "req", "-x509", "-nodes", "-subj", f"/CN={name}", "-newkey", "ec"]
    command += ["-pkeyopt", "ec_paramgen_curve:P-256", "-out", certificate, "-keyout", key]
    if signer:
        command += ["-CA", signer[0], "-CAkey", signer[1], "-addext", f"subjectAltName=DNS:{name}"]
    subprocess.run(command, check=True, capture_output=True)
    return certificate, key


def accepts(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Broker:
    """Its certificate is for localhost. One port wants a password, and one a client certificate.

    A reader on a third has a lasting session, so it gets what was published while it was away.
    """

    def __init__(self, processes, folder):
        folder.mkdir()
        self.processes, self.folder, self._heard = processes, folder, 0
        self.port, self.certificate_port, self.reader_port = free_port(), free_port(), free_port()
        self.ca = make_identity(folder, "plant-ca")
        certificate, key = make_identity(folder, "localhost", self.ca)
        tls = f"cafile {self.ca[0]}\ncertfile {certificate}\nkeyfile {key}\n"
        account = [folder / "users", BROKER_USER, BROKER_PASSWORD]
        subprocess.run([program("mosquitto_passwd"), "-c", "-b", *account], check=True)
        (folder / "rights").write_text(f"user {BROKER_USER}\ntopic write plant/#\n")
        (folder / "conf").write_text(
            f"per_listener_settings true\nuser {getpass.getuser()}\nlog_type all\n"
            f"persistence true\npersistence_location {folder}/\n"
            f"listener {self.reader_port} 127.0.0.1\nallow_anonymous true\n"
            f"listener {self.port} 127.0.0.1\n{tls}"
            f"password_file {folder}/users\nacl_file {folder}/rights\n"
            f"listener {self.certificate_port} 127.0.0.1\n{tls}"
            "require_certificate true\nuse_identity_as_username true\n"
        )
        self.start()
        self.reader = processes.start(
            [program("mosquitto_sub"), "-h", "127.0.0.1", "-p", self.reader_port, "-t", "plant/#"]
            + ["-q", 1, "-c", "-i", "reader", "-F", "%t %q %p"],
            folder / "reader",
        )
        wait_for(lambda: "Sending SUBACK to reader" in self.process.errors(), "the reader")

    def start(self):
        command = [program("mosquitto"), "-c", self.folder / "conf"]
        self.process = self.processes.start(command, self.folder / "broker")
        wait_for(lambda: accepts(self.certificate_port), "the broker")

    def settings(self, **changes):
        return {
            **dict(enabled=True, host="localhost", port=self.port, topic="plant/cell"),
            **dict(ca=self.ca[0].read_text(), username=BROKER_USER, password=BROKER_PASSWORD),
            **changes,
        }

    def heard_octets(self):
        """An offset for `received`, after which it gives only later messages."""
        self._heard += self.reader.output(self._heard).encode().rfind(b"\n") + 1
        return self._heard

    def received(self, leaf, topic="plant/cell", offset=0):
        lines = [line.split(" ", 2) for line in self.reader.output(offset).split("\n")[:-1]]
        assert all(qos == "1" for _, qos, _ in lines)
        return [json.loads(payload) for full, _, payload in lines if full == f"{topic}/{leaf}"]

    def retained_state(self):
        command = [program("mosquitto_sub"), "-h", "127.0.0.1", "-p", str(self.reader_port)]
        command += ["-t", "plant/cell/state", "--retained-only", "-C", "1", "-W", "20"]
        return json.loads(subprocess.run(command, check=True, capture_output=True).stdout)


def cell_config():
    config = example("press-cell.json")
    config["connections"]["guard"].update(sct_ms=5000, srvt_ms=250)
    return config


class Cell(PressBus):
    """The press cell's bus, whose guard can be made to fail at once."""

    spoil = False

    def serve(self):
        if self.spoil:
            self.spoil = False
            self.client.sendall(b"t1012012A\rt1022012A\r")  # The second is not inverted.
        super().serve()

    def fail_once(self, status):
        """`status` is a function that reads the gateway's."""

        def guard():
            return status()["connections"]["guard"]

        wait_for(lambda: guard()["state"] == "running", "the guard to run")
        faults, self.spoil = guard()["faults"], True
        wait_for(lambda: guard()["faults"] > faults, "the guard's fault")
        wait_for(lambda: guard()["state"] == "running", "the guard to run again")

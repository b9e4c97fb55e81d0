"""Where the server listens, its certificate, and what it refuses."""

import hashlib
import json
import os
import signal
import socket
import ssl
import threading

import pytest

import harness
from web_client import DOCUMENT, Client, make_certificate, start_with_web, unverified_tls


@pytest.fixture
def admin(start_gateway):
    return Client(start_with_web(start_gateway)).set_up()


def served_fingerprint(client):
    with socket.create_connection(("127.0.0.1", client.port)) as plain:
        with unverified_tls().wrap_socket(plain) as connection:
            return hashlib.sha256(connection.getpeercert(binary_form=True)).hexdigest()


def test_the_default_address_never_keeps_the_gateway_from_running(start_gateway):
    first = start_gateway(name="first", web="default")
    second = start_gateway(name="second", web="default")
    client = Client(second).set_up()
    assert client.url.startswith("http://127.0.0.1:") and client.port != Client(first).port
    assert "takes a free port" in second.process.output()
    assert f"The page is at {client.url}\n" in second.process.output()

    killed = client.get("/status")["processes"]["management"]
    os.kill(killed, signal.SIGKILL)

    def serves_again():
        try:
            status = client.call("GET", "/status")
        except OSError:
            return False
        assert status.status in (200, 503)
        return status.status == 200 and status.json["processes"]["management"] != killed

    harness.wait_for(serves_again, "the same port and login to work again")


def test_an_unusable_address_is_a_wrong_call(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        address = f"127.0.0.1:{taken.getsockname()[1]}"
        for where, cause in [(address, "in use"), ("8443", "HOST:PORT")]:
            result = harness.safespan("run", "--state", tmp_path, "--web", where)
            assert result.returncode == 2 and cause in result.stderr


def test_the_first_certificate_is_kept_and_verifies_for_this_machine(admin, start_gateway):
    described = admin.get("/certificate")
    assert described["self_signed"] and described["fingerprint"] == served_fingerprint(admin)
    assert (admin.gateway.state / "web-certificate.pem").stat().st_mode & 0o077 == 0
    trusting = ssl.create_default_context(
        cadata=ssl.get_server_certificate(("127.0.0.1", admin.port))
    )
    admin.gateway.stop()
    client = Client(start_with_web(start_gateway), tls=trusting)
    assert client.log_in("admin").status == 200
    assert client.get("/openapi.json") == DOCUMENT


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_old_tls_and_weak_ciphers_are_refused(admin):
    old, weak = unverified_tls(), unverified_tls()
    old.set_ciphers("ALL:@SECLEVEL=0")
    old.minimum_version, old.maximum_version = ssl.TLSVersion.TLSv1, ssl.TLSVersion.TLSv1_1
    weak.set_ciphers("ECDHE-ECDSA-AES128-SHA")
    weak.maximum_version = ssl.TLSVersion.TLSv1_2
    for context in (old, weak):
        with pytest.raises((ssl.SSLError, ConnectionError)):
            Client(admin.gateway, tls=context).fetch("GET", "/")
    assert Client(admin.gateway, tls=unverified_tls()).call("GET", "/status").status == 401


def test_an_own_certificate_is_used_at_once(admin, tmp_path):
    curve = ("-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-384")
    first, first_key = make_certificate(tmp_path, "first.example", *curve)
    second, second_key = make_certificate(tmp_path, "second.example", "-newkey", "rsa:2048")
    before = served_fingerprint(admin)
    for certificate, key, cause in [
        (first.read_text(), second_key.read_text(), "does not belong"),
        ("text", first_key.read_text(), "not an X.509"),
        (first.read_text(), "text", "private key"),
    ]:
        answer = admin.call("PUT", "/certificate", {"certificate": certificate, "key": key})
        assert answer.status == 422 and cause in answer.json["error"]["message"]
    assert served_fingerprint(admin) == before

    pair = {"certificate": first.read_text(), "key": first_key.read_text()}
    assert admin.ok("PUT", "/certificate", pair)["names"] == ["first.example", "127.0.0.1"]
    client = Client(admin.gateway, tls=ssl.create_default_context(cafile=first))
    assert client.call("GET", "/status", headers={"Host": "first.example"}).status == 401

    second_key.write_text(second_key.read_text(), encoding="utf-16", newline="\r\n")
    result = admin.gateway.command("certificate", "--install", second, "--key", second_key)
    assert result.returncode == 0 and served_fingerprint(admin) in result.stdout
    client.tls = ssl.create_default_context(cafile=second)
    assert client.log_in("admin").status == 200


def test_wrong_bodies_get_the_cause(admin):
    for body, status, cause in [
        (b'{"name": "a",\n "password" "b"}', 400, "line 2"),
        (b'{"name": "a", "name": "b"}', 400, "duplicate"),
        (b"[" * 40000, 400, "nested more than 32"),
        (b"[]", 400, "object"),
        (b'{"name": "\xff"}', 400, "not text"),
        (b" " * 70000, 413, "65536"),
        ({"name": "a", "pasword": "b"}, 422, 'Did you mean "password"'),
        ({"name": 1, "password": "b"}, 422, '"name" must be a text'),
        ({"name": "a"}, 422, '"password" must be given'),
    ]:
        answer = admin.call("POST", "/login", body)
        assert answer.status == status and cause in answer.json["error"]["message"]
    policy = answer.headers["Content-Security-Policy"]
    assert "default-src 'none'" in policy and "unsafe" not in policy


def test_demo_actions_go_to_the_demos_socket(admin):
    assert admin.call("GET", "/demo").status == 404
    answers = {
        "list": {"actions": [{"name": "cut-cable", "label": "Cut the cable"}]},
        "cut-cable": {"done": True},
        "other": {"error": "No such action."},
    }
    with socket.socket(socket.AF_UNIX) as demo:
        demo.bind(str(admin.gateway.state / "demo.sock"))
        demo.listen()

        def serve():
            for _ in answers:
                with demo.accept()[0] as link, link.makefile("rw") as lines:
                    print(json.dumps(answers[lines.readline().strip()]), file=lines)

        threading.Thread(target=serve, daemon=True).start()
        assert admin.get("/demo") == answers["list"]
        assert admin.ok("POST", "/demo/cut-cable") == answers["cut-cable"]
        assert admin.call("POST", "/demo/other").status == 404
        assert admin.call("POST", "/demo/two%0Alines").status == 404

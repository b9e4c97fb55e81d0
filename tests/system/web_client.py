"""A client of the JSON API that holds every answer against the OpenAPI document."""

import contextlib
import http.client
import io
import json
import re
import ssl
import subprocess
import zipfile
from urllib.parse import urlsplit

import jsonschema

import harness

DOCUMENT = json.loads((harness.PROJECT / "gateway/api/openapi.json").read_text())
PASSWORD = "correct horse battery"


def check_against_document(method, path, answer):
    route = re.sub(r"/\d+\b", "/{id}", re.sub(r"^/demo/.+", "/demo/{action}", path.split("?")[0]))
    schema = {"$ref": "#/components/schemas/Error"}
    if answer.status < 400:
        described = DOCUMENT["paths"][route][method.lower()]["responses"][str(answer.status)]
        if answer.status == 204:
            return
        schema = described["content"][answer.headers.get_content_type()]["schema"]
    if answer.json is not None:
        schema = {**schema, "components": DOCUMENT["components"]}
        jsonschema.Draft202012Validator(schema).validate(answer.json)


class Answer:
    def __init__(self, response):
        self.status, self.headers, self.body = response.status, response.headers, response.read()
        is_json = self.body and self.headers.get_content_type() == "application/json"
        self.json = json.loads(self.body) if is_json else None

    def refusal(self):
        """(status, code)"""
        assert self.status >= 400, self.body
        return self.status, self.json["error"]["code"]


class Client:
    """Keeps its cookie and CSRF token as the page does, or sends an API token."""

    def __init__(self, gateway, token=None, tls=None):
        self.gateway = gateway
        self.url = (gateway.state / "web-address").read_text().strip()
        self.port = urlsplit(self.url).port
        self.tls = tls
        self.headers = {"Authorization": f"Bearer {token}"} if token else {}

    def connect(self):
        place = {"host": "127.0.0.1", "port": self.port, "timeout": harness.PATIENCE_S}
        if self.tls:
            return http.client.HTTPSConnection(**place, context=self.tls)
        return http.client.HTTPConnection(**place)

    def fetch(self, method, target, body=None, headers=None):
        """Any target, unchecked. A header that is None is left out."""
        sent = {k: v for k, v in {**self.headers, **(headers or {})}.items() if v is not None}
        if body is not None and not isinstance(body, bytes):
            body = json.dumps(body).encode()
        with contextlib.closing(self.connect()) as connection:
            connection.request(method, target, body, sent)
            return Answer(connection.getresponse())

    def call(self, method, path, body=None, headers=None):
        answer = self.fetch(method, f"/api/v1{path}", body, headers)
        check_against_document(method, path, answer)
        if "Set-Cookie" in answer.headers and answer.status in (200, 201):
            self.headers["Cookie"] = answer.headers["Set-Cookie"].split(";")[0]
            self.headers["X-CSRF-Token"] = answer.json["csrf_token"]
        return answer

    def ok(self, method, path, body=None, headers=None):
        """The JSON of an answer that must be a success, or else its octets."""
        answer = self.call(method, path, body, headers)
        assert answer.status < 300, answer.body
        return answer.body if answer.json is None else answer.json

    def get(self, path):
        return self.ok("GET", path)

    def set_up(self, name="admin"):
        token = (self.gateway.state / "setup-token").read_text().strip()
        self.ok("POST", "/setup", {"token": token, "name": name, "password": PASSWORD})
        return self

    def log_in(self, name, password=PASSWORD):
        return self.call("POST", "/login", {"name": name, "password": password})

    def add_user(self, name, role):
        """A client that is logged in to a new account."""
        self.ok("POST", "/accounts", {"name": name, "role": role, "password": PASSWORD})
        user = Client(self.gateway)
        assert user.log_in(name).status == 200
        return user

    def activate(self, config, why=None):
        preview = self.ok("POST", "/config/preview", config)
        assert preview["valid"], preview["problems"]
        confirmed = {key: preview[key] for key in ("checksum", "base_revision")}
        return self.ok("PUT", "/config", {"config": config, "why": why, **confirmed})

    def stream(self):
        return Stream(self)


class Stream:
    """Iterates over (name, data) of the server-sent events."""

    def __init__(self, client):
        self._connection = client.connect()
        self._connection.request("GET", "/api/v1/stream", headers=client.headers)
        self._response = self._connection.getresponse()
        assert self._response.status == 200

    def __iter__(self):
        name = None
        for line in self._response:
            field, _, value = line.decode().rstrip("\n").partition(": ")
            if field == "event":
                name = value
            elif field == "data":
                yield name, json.loads(value)

    def first(self, wanted, condition=lambda data: True):
        for count, (name, data) in enumerate(self):
            if name == wanted and condition(data):
                return data
            assert count < 4 * harness.PATIENCE_S, f"no such {wanted} came"
        raise AssertionError("the stream ended")

    def close(self):
        self._connection.close()


def unpack_bundle(octets):
    """{name within the one folder: text}. Reading checks each file's CRC."""
    with zipfile.ZipFile(io.BytesIO(octets)) as archive:
        assert len({name.split("/")[0] for name in archive.namelist()}) == 1
        return {name.split("/", 1)[1]: archive.read(name).decode() for name in archive.namelist()}


def unverified_tls():
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.check_hostname = False
    context.verify_mode = ssl.CERT_NONE
    return context


def start_with_web(start_gateway, config=None, **options):
    return start_gateway(config, web=f"127.0.0.1:{harness.free_port()}", **options)


def make_certificate(folder, name, *key_options):
    certificate, key = folder / f"{name}.crt", folder / f"{name}.key"
    subprocess.run(
        ["openssl", "req", "-x509", "-nodes", "-subj", f"/CN={name}", "-out", certificate]
        + ["-keyout", key, "-addext", f"subjectAltName=DNS:{name},IP:127.0.0.1", *key_options],
        check=True,
        capture_output=True,
    )
    return certificate, key

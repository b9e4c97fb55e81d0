"""Who may do what through the API."""

import contextlib
import sqlite3
import time

import pytest

import harness
from web_client import DOCUMENT, PASSWORD, Client, start_with_web, unverified_tls

ROLES = ["viewer", "operator", "engineer", "administrator"]
OPERATIONS = [
    (method.upper(), path.format(id=999, action="stop"), operation.get("x-role"))
    for path, methods in DOCUMENT["paths"].items()
    for method, operation in methods.items()
]


@pytest.fixture
def admin(start_gateway):
    return Client(start_with_web(start_gateway)).set_up()


def open_database(gateway):
    path = gateway.state / "safespan.db"
    return contextlib.closing(sqlite3.connect(path, isolation_level=None, timeout=20))


def change_log(client):
    return [(change["who"], change["text"]) for change in client.get("/changes")["changes"]]


def test_the_printed_token_makes_the_first_administrator_once(start_gateway):
    gateway = start_with_web(start_gateway)
    token = (gateway.state / "setup-token").read_text().strip()
    gateway.stop()
    gateway = start_with_web(start_gateway)
    client = Client(gateway)
    assert f"{client.url}#setup={token}\n" in gateway.process.output()
    assert client.call("GET", "/session").refusal() == (401, "setup-required")

    wish = {"token": token, "name": "Jörg", "password": PASSWORD}
    for change, refusal in [
        ({"token": ""}, (403, "wrong-token")),
        ({"token": token[:-1]}, (403, "wrong-token")),
        ({"password": "short"}, (422, "invalid")),
        ({"name": "two\nlines"}, (422, "invalid")),
    ]:
        assert client.call("POST", "/setup", {**wish, **change}).refusal() == refusal
    assert client.ok("POST", "/setup", wish)["role"] == "administrator"
    assert client.get("/session")["name"] == "Jörg"
    assert client.call("POST", "/setup", {**wish, "name": "b"}).refusal() == (403, "setup-done")
    assert not (gateway.state / "setup-token").exists()

    with open_database(gateway) as database:
        stored = "\n".join(database.iterdump())
    assert "$argon2id$v=19$m=19456,t=2,p=1$" in stored
    assert PASSWORD not in stored and client.headers["Cookie"].split("=")[1] not in stored


def test_every_route_needs_a_login_and_its_role(admin):
    stranger = Client(admin.gateway)
    public = [(method, path) for method, path, role in OPERATIONS if role is None]
    assert sorted(public) == [("POST", "/login"), ("POST", "/setup")]
    guarded = [operation for operation in OPERATIONS if operation[2] is not None]
    for method, path, _ in guarded + [("GET", "/nothing", None), ("GET", "/login", None)]:
        assert stranger.call(method, path).refusal() == (401, "login-required"), path

    for role in ROLES[:-1]:
        user = admin.add_user(role, role)
        for method, path, needed in guarded:
            if path not in ("/stream", "/logout"):
                forbidden = user.fetch(method, f"/api/v1{path}").status == 403
                assert forbidden == (ROLES.index(role) < ROLES.index(needed)), (role, method, path)
    assert admin.call("GET", "/nothing").refusal() == (404, "not-found")
    assert admin.call("DELETE", "/config").headers["Allow"] == "PUT, GET"


def test_a_login_is_logged_and_ends_by_logout_or_expiry(admin):
    user = Client(admin.gateway, tls=unverified_tls())
    cookie = user.log_in("ADMIN").headers["Set-Cookie"]
    assert cookie.startswith("__Host-")
    assert {"HttpOnly", "SameSite=Strict", "Secure", "Max-Age=43200"} <= set(cookie.split("; "))
    stream = user.stream()
    user.ok("POST", "/logout")
    assert user.call("GET", "/status").status == 401
    stream.first("logout")
    assert change_log(admin)[:2] == [("admin", "Logged out"), ("admin", "Logged in from 127.0.0.1")]

    with open_database(admin.gateway) as database:
        database.execute("UPDATE sessions SET expires_us = ?", [int(time.time() - 1) * 10**6])
    assert admin.call("GET", "/status").status == 401


def test_guessing_is_slowed_and_logged(admin):
    user = Client(admin.gateway)
    unknown = user.log_in("nobody", "a wrong password")
    assert unknown.refusal() == (401, "wrong-login")
    for _ in range(12):
        answer = user.log_in("admin", "a wrong password")
        if answer.status != 401:
            break
        assert answer.json == unknown.json
    assert answer.refusal() == (429, "slow-down") and int(answer.headers["Retry-After"]) >= 1
    assert change_log(admin).count(("admin", "Wrong password from 127.0.0.1")) >= 5
    harness.wait_for(lambda: user.log_in("admin").status == 200, "the wait to end")


def test_changes_need_the_csrf_token_and_the_own_origin(admin):
    for headers, code in [
        ({"X-CSRF-Token": None}, "csrf"),
        ({"X-CSRF-Token": "0" * 64}, "csrf"),
        ({"Origin": "http://other.example"}, "cross-origin"),
        ({"Sec-Fetch-Site": "same-site"}, "cross-origin"),
    ]:
        assert admin.call("POST", "/acknowledge", {}, headers).refusal() == (403, code)
    admin.ok("POST", "/acknowledge", {}, {"Origin": admin.url.rstrip("/")})
    login = {"name": "admin", "password": PASSWORD}
    assert admin.call("POST", "/login", login, {"Origin": "null"}).status == 403


def test_only_known_host_names_are_answered(admin):
    named = {"Host": f"Cell-7.example:{admin.port}"}
    for target in ("/", "/api/v1/status", "/api/v1/login"):
        assert admin.fetch("GET", target, headers=named).refusal() == (421, "unknown-host")
    assert admin.call("PUT", "/hosts", {"hosts": ["no name"]}).status == 422
    assert admin.ok("PUT", "/hosts", {"hosts": ["CELL-7.example"]}) == {"hosts": ["cell-7.example"]}
    admin.ok("GET", "/status", headers=named)
    admin.ok("GET", "/status", headers={"Host": "localhost"})


def test_a_token_has_at_most_its_accounts_role_and_can_be_revoked(admin):
    user = admin.add_user("olga", "operator")
    assert user.call("POST", "/tokens", {"name": "t", "role": "engineer"}).status == 403
    token = user.ok("POST", "/tokens", {"name": "panel", "expires_days": 30})
    script = Client(admin.gateway, token["secret"])
    script.ok("POST", "/acknowledge")
    assert script.call("POST", "/tokens", {"name": "another"}).status == 403
    admin.ok("PATCH", f"/accounts/{user.get('/session')['id']}", {"role": "viewer"})
    assert script.call("POST", "/acknowledge").status == 403

    admins = admin.ok("POST", "/tokens", {"name": "backup"})
    assert user.get("/tokens")["tokens"] == [{k: v for k, v in token.items() if k != "secret"}]
    assert len(admin.get("/tokens")["tokens"]) == 2
    assert user.call("DELETE", f"/tokens/{admins['id']}").status == 404
    user.ok("DELETE", f"/tokens/{token['id']}")
    assert script.call("GET", "/status").status == 401


def test_the_last_administrator_stays(admin):
    own = f"/accounts/{admin.get('/session')['id']}"
    assert admin.call("DELETE", own).refusal() == (409, "last-administrator")
    assert admin.call("PATCH", own, {"role": "engineer"}).refusal() == (409, "last-administrator")
    name = "x'); DROP TABLE accounts; <b>"
    second = admin.add_user(name, "administrator")
    again = {"name": "Admin", "role": "viewer", "password": PASSWORD}
    assert second.call("POST", "/accounts", again).refusal() == (409, "duplicate")
    second.ok("DELETE", own)
    assert admin.call("GET", "/status").status == 401
    assert [account["name"] for account in second.get("/accounts")["accounts"]] == [name]


def test_a_new_password_ends_other_logins(admin):
    other = Client(admin.gateway)
    other.log_in("admin")
    wish = {"current_password": "not this one", "password": "a second password"}
    assert admin.call("POST", "/password", wish).refusal() == (403, "wrong-login")
    admin.ok("POST", "/password", {**wish, "current_password": PASSWORD})
    assert (admin.call("GET", "/status").status, other.call("GET", "/status").status) == (200, 401)

    def reset(name, text):
        return harness.safespan("password", "--state", admin.gateway.state, name, input=text)

    unknown = reset("root", "a third password\n")
    assert unknown.returncode == 2 and "admin (administrator)" in unknown.stderr
    assert reset("admin", "short\n").returncode == 2
    assert reset("admin", "\ufeffa third password \r\n").returncode == 0
    assert admin.call("GET", "/status").status == 401
    assert admin.log_in("admin", "a second password").status == 401
    assert admin.log_in("admin", "a third password ").status == 200
    assert ("command line", "Set a new password for admin") in change_log(admin)


def test_one_can_log_in_and_look_while_the_database_is_locked(admin):
    user = Client(admin.gateway)
    with open_database(admin.gateway) as database:
        database.execute("BEGIN IMMEDIATE")
        assert user.log_in("admin").status == 200
        user.get("/incidents")
        assert user.call("POST", "/tokens", {"name": "t"}).refusal() == (503, "unavailable")
    logged = ("admin", "Logged in from 127.0.0.1")
    harness.wait_for(lambda: change_log(user).count(logged) == 2, "the login to be logged")
    user.ok("POST", "/logout")
    assert user.call("GET", "/status").status == 401

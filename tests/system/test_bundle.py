"""The support bundle: all that it should hold, and none of the secrets planted for it."""

import contextlib
import json
import sqlite3

from harness import free_port, safespan, wait_for
from plant import Cell, cell_config, make_identity
from web_client import PASSWORD, Client, start_with_web, unpack_bundle


def lines(text):
    return [json.loads(line) for line in text.splitlines()]


def open_database(gateway):
    return contextlib.closing(sqlite3.connect(gateway.state / "safespan.db", isolation_level=None))


def plant_secrets(admin, config, folder):
    gateway = admin.gateway
    secrets = [(gateway.state / "setup-token").read_text().strip(), PASSWORD]
    admin.set_up()
    secrets += [admin.headers["Cookie"].split("=")[1], admin.headers["X-CSRF-Token"]]
    secrets.append(admin.ok("POST", "/tokens", {"name": "script"})["secret"])
    assert Client(gateway).log_in("typed-in-the-wrong-field").status == 401
    config["connections"]["guard"]["note"] = "its PIN is pin-in-a-note"
    config["routes"][0]["note"] = "password-in-a-route"
    admin.activate(config, "notes")
    certificate, key = (path.read_text() for path in make_identity(folder, "cell"))
    mqtt = dict(username="broker-user", password="broker-password", certificate=certificate)
    mqtt.update(enabled=True, host="127.0.0.1", port=free_port(), topic="cell", ca=certificate)
    mqtt.update(key=key)
    admin.ok("PATCH", "/reporting", {"mqtt": mqtt})
    secrets += ["typed-in-the-wrong-field", "pin-in-a-note", "password-in-a-route"]
    secrets += ["broker-user", "broker-password", "PRIVATE KEY", key.splitlines()[1]]
    own_key = (gateway.state / "web-certificate.pem").read_text().split("PRIVATE KEY-----")[1]
    secrets.append(own_key.split()[0])
    with open_database(gateway) as database:
        for query in ("password_hash FROM accounts", "digest FROM tokens", "digest FROM sessions"):
            ((stored,),) = database.execute(f"SELECT {query}")
            secrets.append(stored)
    return secrets


def test_a_bundle_holds_the_story_and_no_secret(start_gateway, tmp_path):
    config = cell_config()
    gateway = start_with_web(start_gateway, config)
    admin = Client(gateway)
    secrets = plant_secrets(admin, config, tmp_path)
    with Cell(config["ports"]["can"]) as bus:
        bus.fail_once(lambda: admin.get("/status"))
        (incident,) = admin.get("/incidents?connection=guard&kind=fault")["incidents"][:1]
        where = f"/incidents/{incident['id']}/recordings"
        recording = wait_for(lambda: admin.get(where)["recordings"], "a recording")[0]
        bundles = {"api": unpack_bundle(admin.get("/bundle"))}
        assert gateway.command("bundle", tmp_path / "running.zip").returncode == 0
        assert gateway.stop() == 0
    assert safespan("bundle", "--state", gateway.state, cwd=tmp_path).returncode == 0
    bundles["running"] = unpack_bundle((tmp_path / "running.zip").read_bytes())
    bundles["stopped"] = unpack_bundle(next(tmp_path.glob("safespan-bundle-*.zip")).read_bytes())

    for how, files in bundles.items():
        assert [secret for secret in secrets if secret in "".join(files.values())] == [], how
        about = json.loads(files["about.json"])
        assert (about["running"], about["problems"]) == (how != "stopped", [])
        assert (json.loads(files["status.json"]) is None) == (how == "stopped")
        mqtt = json.loads(files["reporting.json"])["mqtt"]
        assert mqtt["settings"]["password_set"] and ("last_error" in mqtt) == (how != "stopped")
        assert [revision["revision"] for revision in lines(files["revisions.jsonl"])] == [2, 1]
        assert incident["id"] in [it["root"]["id"] for it in lines(files["incidents.jsonl"])]
        assert {"incident": incident["id"], "recording": recording} in lines(
            files["recordings.jsonl"]
        )
        assert "Became the first administrator" in files["changes.jsonl"]
    assert lines(files["events.jsonl"])[::-1] == gateway.events()
    checked = safespan("check", "--json", "-", input=files["configurations/revision-2.json"])
    assert json.loads(checked.stdout)["checksum"] == lines(files["revisions.jsonl"])[0]["checksum"]

    again = gateway.command("bundle", tmp_path / "running.zip")
    assert again.returncode == 2 and "exists" in again.stderr
    assert unpack_bundle((tmp_path / "running.zip").read_bytes()) == bundles["running"]


def test_a_long_history_comes_whole_and_damage_is_named(start_gateway, tmp_path):
    gateway = start_gateway(cell_config())
    assert gateway.stop() == 0
    with open_database(gateway) as database:
        database.execute(
            "WITH RECURSIVE n (i) AS (SELECT 1000 UNION ALL SELECT i + 1 FROM n WHERE i < 1500)"
            " INSERT INTO events SELECT i, i, 2, '', '', '', 'made-up', hex(randomblob(99)), '',"
            " 0, 0, i, 0, 1, i, 99, i, i FROM n"
        )
        database.execute("INSERT INTO incidents (id) SELECT id FROM events WHERE id >= 1000")
        database.execute("INSERT INTO recordings VALUES (1000000, 1000, 'guard', '{}')")
        database.execute("UPDATE revisions SET document = document || ' '")
    result = gateway.command("bundle", tmp_path / "bundle.zip")
    assert result.returncode == 1 and "configurations/ is not complete" in result.stderr
    files = unpack_bundle((tmp_path / "bundle.zip").read_bytes())
    assert len(json.loads(files["about.json"])["problems"]) == 1
    made_up = list(range(1500, 999, -1))
    assert [event["id"] for event in lines(files["events.jsonl"])][:501] == made_up
    assert [it["root"]["id"] for it in lines(files["incidents.jsonl"])][:501] == made_up
    assert lines(files["recordings.jsonl"])[0] == {"incident": 1000, "recording": {}}

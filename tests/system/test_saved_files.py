"""Files as people save them give what clean ones give, by every way in."""

import codecs
import json
import random
import re

import pytest

from harness import PROJECT, SAFESPAN, example, safespan, wait_for
from test_verify_fsoe import exchange
from web_client import Client, start_with_web

SRDO = "canopen-safety --cob-id-1 0x101 --cob-id-2 0x102 --octets 1 --sct-ms 100 --srvt-ms 20"
LOG = "# Tür zu\n(1.000) can0 101#55\n(1.001) can0 102#AA\n(1.2) can0 101#55\n"


def padded(text):
    return "".join(f" \t{line}  \r\n" for line in text.splitlines())


SAVINGS = {
    "byte-order mark, CRLF": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16LE, spaces": lambda text: codecs.BOM_UTF16_LE + padded(text).encode("utf-16-le"),
    "UTF-16BE, no final newline": lambda text: ("\ufeff" + text.rstrip()).encode("utf-16-be"),
    "UTF-16LE without a mark, CR": lambda text: text.replace("\n", "\r").encode("utf-16-le"),
}

MISTAKES = {
    '{"format": 1,\n// the press\n"name": "a"}': "JSON has no comments",
    '{"format": 1,\n"name": "a",\n}': "trailing comma",
    '{"name": "ä", "format": 1,\n"name": "b"}': 'duplicate key: "name"',
}


def cell_text():
    text = json.dumps(example("press-cell.json"), indent=2) + "\n"
    return text.replace("guard", "Schutztür 1").replace("Door switch", "Interrupteur à clé")


def saved(text, folder):
    """A file for each way of saving."""
    for number, save in enumerate(SAVINGS.values()):
        path = folder / f"saved {number} é"
        path.write_bytes(save(text))
        yield path


@pytest.mark.parametrize(
    "command, make_text, status",
    [
        ("check --json", cell_text, 0),
        ("verify --protocol fsoe", lambda: "# Prüfung\n" + exchange(), 0),
        (f"verify --protocol {SRDO}", lambda: LOG, 1),
        ("import --json", lambda: exported("eds", "canopen-device"), 0),
        ("import --json", lambda: exported("esi", "ethercat-subdevice"), 0),
    ],
    ids=["configuration", "trace", "candump", "eds", "esi"],
)
def test_a_command_prints_the_same(command, make_text, status, tmp_path):
    text = make_text()
    clean = safespan(*command.split(), "-", input=text, encoding="utf-8")
    assert clean.returncode == status and clean.stdout, clean.stderr
    for path in saved(text, tmp_path):
        result = safespan(*command.split(), path, encoding="utf-8")
        assert (result.returncode, result.stdout) == (status, clean.stdout), path


def exported(kind, name):
    text = safespan(f"export-{kind}", PROJECT / f"examples/{name}.json").stdout
    return re.sub(r"(ProductName=|>)Safespan", r"\1Türwächter", text)


def test_the_gateway_and_its_simulator_take_the_same(start_gateway, processes, tmp_path):
    text = cell_text()
    checksum = json.loads(safespan("check", "--json", "-", input=text).stdout)["checksum"]
    files = list(saved(text, tmp_path))
    gateway = start_with_web(start_gateway, arguments=["--config", files[1]])
    processes.start([SAFESPAN, "sim", files[2]], tmp_path / "sim")
    wait_for(lambda: gateway.state_of("Schutztür 1") != "waiting", "the simulated guard")
    admin = Client(gateway).set_up()
    assert admin.get("/config")["config"] == json.loads(text)
    for path in files:
        assert f"{checksum}, was active already" in gateway.command("activate", path).stdout
        preview = admin.ok("POST", "/config/preview", path.read_bytes())
        assert (preview["checksum"], preview["config"]) == (checksum, json.loads(text))
    request = f'{{"checksum": "{checksum}", "base_revision": 1, "config":\n{text}}}\n'
    eds = exported("eds", "canopen-device")
    for save in SAVINGS.values():
        assert admin.ok("PUT", "/config", save(request))["checksum"] == checksum
        assert admin.ok("POST", "/import", save(eds))["devices"][0]["name"] == "Türwächter"

    for (mistake, cause), save in zip(MISTAKES.items(), SAVINGS.values()):
        (problem,) = admin.ok("POST", "/config/preview", save(mistake))["problems"]
        assert problem["line"] == 2 and cause in problem["cause"]
        refusal = admin.call("PUT", "/config", save(f'{{"config": {mistake}}}')).json["error"]
        words = cause.replace(" key: ", ".*key.*")
        assert re.search(f"line 2: .*{words}", refusal["message"])


@pytest.mark.parametrize("command", ["check", "sim", "activate", "run --web off --config"])
def test_a_mistake_gets_its_line_and_cause(command, tmp_path):
    state = ["--state", tmp_path / "state"] if command.startswith(("activate", "run")) else []
    for (mistake, cause), save in zip(MISTAKES.items(), SAVINGS.values()):
        (tmp_path / "cell.json").write_bytes(save(mistake))
        result = safespan(*command.split(), tmp_path / "cell.json", *state)
        assert result.returncode == 2
        assert "cell.json:2: error: " in result.stderr and cause in result.stderr


def random_logic(chance):
    """Blocks with the values that are hardest to write and read again."""
    real = chance.uniform(-1, 1) * 10.0 ** chance.randint(-30, 30)
    whole = chance.getrandbits(64)
    name = "".join(chance.choices('aZ9_-"\\/~ä€😀\u2028', k=8))
    return {
        name: {"function": "constant", "type": "f64", "value": real, "note": "a\nb\t" + name},
        "single": {"function": "constant", "type": "f32", "value": chance.random()},
        "whole": {"function": "constant", "type": "u64", "value": chance.choice([str, hex])(whole)},
        "scaled": {"function": "scale", "inputs": [f"logic.{name}"], "factor": chance.random(),
                   "offset": chance.choice([-0.0, 0.1, 1e21, 3.0])},
    }


def test_a_stored_configuration_keeps_its_checksum(start_gateway):
    gateway = start_with_web(start_gateway)
    admin = Client(gateway).set_up()
    for seed in range(8):
        config = {"format": 1, "logic": random_logic(random.Random(seed))}
        checksum = admin.activate(config)["checksum"]
        fetched = admin.call("GET", "/config/file").body
        assert json.loads(fetched) == config, seed
        for again in fetched, admin.get("/config/report")["canonical"]:
            assert admin.ok("POST", "/config/preview", again)["checksum"] == checksum, seed
    assert gateway.stop() == 0
    assert start_gateway().status()["checksum"] == checksum

"""The commands `check` and `schema`, as a user calls them."""
import json
import re
import subprocess

import jsonschema
import pytest

from harness import PROJECT, SAFESPAN, safespan

PRESS_CELL = PROJECT / "examples" / "press-cell.json"
EXAMPLES = sorted((PROJECT / "examples").glob("*.json"))


@pytest.fixture(name="cell")
def press_cell():
    return json.loads(PRESS_CELL.read_text())


@pytest.fixture(name="validator", scope="module")
def schema_validator():
    schema = json.loads(safespan("schema").stdout)
    jsonschema.Draft202012Validator.check_schema(schema)
    return jsonschema.Draft202012Validator(schema)


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.stem)
def test_every_example_passes_check_and_schema(example, validator):
    result = safespan("check", example)
    assert result.returncode == 0, result.stderr
    assert re.search(r"^checksum [0-9a-f]{16}$", result.stdout, re.MULTILINE)
    validator.validate(json.loads(example.read_text()))


@pytest.mark.parametrize("path, value", [
    ("colour", "red"),
    ("ports/line/bitrate", 1),
    ("ports/can/carrier", "serial"),
    ("connections/guard/role", "slave"),
    ("connections/guard/sct_ms", 0),
    ("connections/guard/refresh_ms", 20),
    ("connections/guard/receive/signals/speed/type", "u65"),
    ("connections/guard/receive/signals/speed/safe_value", 1),
    ("connections/guard/receive/signals/a.b", {"bit": 1}),
    ("logic", {"late": {"function": "on-delay", "inputs": ["guard.closed"]}}),
])
def test_schema_and_check_refuse_alike(cell, validator, path, value):
    *parents, key = path.split("/")
    target = cell
    for parent in parents:
        target = target[parent]
    target[key] = value
    assert not validator.is_valid(cell)
    assert safespan("check", "-", input=json.dumps(cell)).returncode == 2


@pytest.mark.parametrize("options", [[], ["--json"]])
def test_the_same_meaning_prints_the_same(cell, tmp_path, options):
    cell["routes"].reverse()
    cell["connections"]["guard"].update(cob_id_1=257, sct_ms=100.0, note="Tür")
    reworded = tmp_path / "reworded.json"
    reworded.write_text(json.dumps(cell, indent=1, sort_keys=True, ensure_ascii=False),
                        encoding="utf-16", newline="\r\n")
    result = safespan("check", *options, reworded)
    assert result.returncode == 0
    assert result.stdout == safespan("check", *options, PRESS_CELL).stdout


def test_the_report_gives_each_route_term_by_term():
    report = json.loads(safespan("check", "--json", PRESS_CELL).stdout)
    assert report["valid"]
    assert [route["to"] for route in report["routes"]] == [
        "plc.guard_closed", "plc.speed", "valve.open"]
    demand = report["routes"][0]["demand"]
    assert [(term["owner"], term["time_us"], term["assumed"]) for term in demand["terms"]] == [
        ("guard", 100000, False), ("gateway", 100000, False),
        ("plc", 100000, True), ("plc", 100000, True)]
    assert report["connections"]["guard"]["parameters"]["obey_gfc"] is True
    assert "demand: 400 ms, resting on an assumption" in safespan("check", PRESS_CELL).stdout


def test_errors_give_file_line_place_cause_and_remedy(tmp_path):
    wrong = tmp_path / "wrong.json"
    wrong.write_text(PRESS_CELL.read_text().replace('"sct_ms"', '"sct"').replace("17", "0"))
    result = safespan("check", wrong)
    assert (result.returncode, result.stdout) == (2, "")
    assert result.stderr.splitlines() == [
        f'{wrong}:12: error: connections.guard.sct: unknown key "sct"',
        '    did you mean "sct_ms"?',
        f"{wrong}:24: error: connections.plc.slave_address: 0 is out of range",
        "    write a whole number from 1 to 65535"]
    answer = json.loads(safespan("check", "--json", wrong).stdout)
    assert not answer["valid"]
    assert answer["problems"][1]["pointer"] == "/connections/plc/slave_address"


def test_a_warning_goes_to_standard_error(cell):
    cell["connections"]["guard"]["srvt_ms"] = 200
    result = safespan("check", "-", input=json.dumps(cell))
    assert result.returncode == 0
    assert "warning: connections.guard.srvt_ms" in result.stderr
    assert "warning" not in result.stdout


def test_2048_connections():
    count = 2048
    data = {"octets": 2, "signals": {"enable": {"bit": 0}}}
    plant = {
        "format": 1,
        "ports": {f"p{n}": {"carrier": "udp", "listen": f"127.0.0.1:{20000 + n}",
                            "peer": f"127.0.0.1:{30000 + n}"} for n in range(count)},
        "connections": {f"c{n}": {"protocol": "fsoe", "role": "slave", "port": f"p{n}",
                                  "slave_address": n + 1, "receive": data, "send": data}
                        for n in range(count)},
        "routes": [{"from": f"c{n}.enable", "to": f"c{(n + 1) % count}.enable"}
                   for n in range(count)]}
    result = safespan("check", "-", input=json.dumps(plant))
    assert result.returncode == 0, result.stderr
    assert result.stdout.count("\nroute ") == count


def test_the_reference_has_parameters_and_causes():
    page = safespan("schema", "--reference").stdout
    assert "| `sct_ms` | 1 to 65535 ms | required | Only `consumer`. " in page
    assert "| `cob_id_1` | 0x2 to 0x7FF | required | " in page
    assert "| `sct` | fault | no SRDO on 0xN for N ms (SCT) | " in page


def test_the_first_example_of_the_manual_is_valid():
    manual = (PROJECT / "docs" / "configuration.md").read_text(encoding="utf-8")
    result = safespan("check", "-", input=manual.split("```json")[1].split("```")[0])
    assert (result.returncode, result.stderr) == (0, "")


def test_the_reference_page_is_current():
    expected = safespan("schema", "--reference").stdout
    assert (PROJECT / "docs/reference.md").read_text() == expected, "run scripts/update-reference"


@pytest.mark.parametrize(
    "arguments",
    [
        ["--version"],
        ["schema"],
        ["check", "--json", PRESS_CELL],
        ["prove", "--json", "--faults", "1", PRESS_CELL],
        ["export-eds", PROJECT / "examples/canopen-device.json"],
    ],
)
def test_output_that_finds_no_room_is_an_error(arguments):
    with open("/dev/full", "w") as full:
        result = subprocess.run([SAFESPAN, *arguments], stdout=full, stderr=subprocess.PIPE)
    assert result.returncode == 2
    assert re.fullmatch(rb"safespan: cannot write to standard output: .+\n", result.stderr)

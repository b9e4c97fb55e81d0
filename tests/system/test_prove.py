"""`prove`, on the examples and on every pair of protocol and role."""

import json
import os
import re
import subprocess

import pytest

import harness

EXAMPLES = sorted((harness.PROJECT / "examples").glob("*.json"))
FEATURES = harness.PROJECT / "tests/system/prove_features.json"
PRESS_CELL = harness.PROJECT / "examples/press-cell.json"


def prove_pairs(*arguments):
    command = [harness.PROJECT / "scripts/prove-pairs", *arguments]
    return subprocess.run(command, capture_output=True, text=True, timeout=600)


def report_of(path, *arguments, **options):
    result = harness.safespan("prove", path, "--json", *arguments, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return json.loads(result.stdout)


def test_every_pair_passes_and_comes_close_to_its_bounds():
    if not os.path.exists(harness.RELEASE_SAFESPAN):
        pytest.skip("it needs the release build of scripts/build")
    result = prove_pairs("--program", harness.RELEASE_SAFESPAN, "--faults", "100000")
    assert result.returncode == 0, result.stdout + result.stderr
    assert int(re.search(r"(\d+) injected", result.stdout)[1]) >= 100_000
    shares = re.findall(r"^ *(\d+)% +(\d+)%  (\S+)$", result.stdout, re.M)
    assert len(shares) >= 99
    assert [row for row in shares if not all(50 < int(share) <= 100 for share in row[:2])] == []


@pytest.mark.parametrize("path", [*EXAMPLES, FEATURES], ids=lambda path: path.name)
def test_every_example_passes(path):
    report = report_of(path, "--faults", 150)
    assert report["injected"] == 150 and report["violation"] is None


def test_a_seed_decides_the_run():
    first, again, other = (report_of(PRESS_CELL, "--faults", 99, "--seed", s) for s in (7, 7, 700))
    assert first == again
    assert first["routes"] != other["routes"]


def test_what_a_protocol_cannot_detect_is_listed():
    connections = report_of(PRESS_CELL, "--faults", 2000)["connections"]
    assert connections["guard"]["faults"]["repetition"]["undetectable"] > 0
    assert "no counter" in connections["guard"]["limitation"]
    assert all(counts["injected"] > 0 for counts in connections["plc"]["faults"].values())
    assert all(counts["undetectable"] == 0 for counts in connections["plc"]["faults"].values())
    assert all(connections["plc"]["states"].values())


def test_a_violation_is_reported_and_can_be_replayed(tmp_path):
    """Two masters that each wait for the other's data before they poll never start."""
    pair = "mechatrolink-safety.master+mechatrolink-safety.master"
    config = json.loads(prove_pairs("--program", harness.SAFESPAN, "--print", pair).stdout)
    for connection in config["connections"].values():
        connection["on_fault"] = "connection"
    path = tmp_path / "deadlock.json"
    path.write_text(json.dumps(config))
    result = harness.safespan("prove", path)
    assert result.returncode == 1
    assert "not certification" in result.stdout
    violation, replay = result.stdout.splitlines()[-2:]
    assert violation.startswith("violation: no-recovery")
    replayed = harness.safespan(*replay.split()[2:])
    assert replayed.returncode == 1
    assert violation in replayed.stdout and "VIOLATION at" in replayed.stdout


@pytest.mark.parametrize(
    "text, reason", [('{"format": 1}', "no route"), ('{"format": 1, "rutes": []}', "routes")]
)
def test_an_unusable_configuration_is_refused(text, reason):
    result = harness.safespan("prove", "-", input=text)
    assert result.returncode == 2 and reason in result.stderr

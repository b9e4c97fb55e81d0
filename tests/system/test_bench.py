"""That the benchmark measures and reports. How fast anything is, is not for a test to judge."""

import json

import pytest

from harness import safespan


def test_turnaround_is_reported_beside_its_baseline():
    result = safespan("bench", "--json", "--seconds", 1, "turnaround")
    assert result.returncode == 0, result.stderr
    median, slow, memory = json.loads(result.stdout)["turnaround"]
    assert 0 < median["value"] <= slow["value"] and 0 < median["baseline"] <= slow["baseline"]
    assert median["ratio"] == pytest.approx(median["value"] / median["baseline"], rel=1e-4)
    assert memory["unit"] == "MB" and memory["met"] == (memory["value"] <= memory["target"])


def test_an_unknown_measure_is_refused():
    result = safespan("bench", "speed")
    assert result.returncode == 2 and "no measure 'speed'" in result.stderr

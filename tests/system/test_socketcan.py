"""The socketcan carrier on the kernel's virtual CAN interfaces, with can-utils."""

import os
import subprocess

import pytest

import vcan_scenarios
from harness import PROJECT, SAFESPAN, assert_no_sanitizer_report

WITH_VCAN_FAILED = 125


@pytest.fixture(scope="module")
def outcome():
    """One run serves all scenarios, because it may have to boot a kernel that has CAN."""
    result = subprocess.run(
        [PROJECT / "tests/tools/with-vcan", "/usr/bin/python3", "-B", vcan_scenarios.__file__,
         SAFESPAN],
        cwd=PROJECT, env={**os.environ, "WITH_VCAN_TIMEOUT": "300"}, capture_output=True, text=True)
    if result.returncode == WITH_VCAN_FAILED and not result.stdout:
        pytest.skip(f"no kernel with CAN can be had: {result.stderr.strip()}")
    assert_no_sanitizer_report(result.stderr)
    return result


@pytest.mark.parametrize("scenario", vcan_scenarios.NAMES)
def test_scenario(outcome, scenario):
    assert f"passed {scenario}" in outcome.stdout.splitlines(), outcome.stderr

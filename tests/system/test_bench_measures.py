"""The form of the reports of crc, pairs, floor, busy and can. No time is judged."""

import json
import os
from concurrent.futures import ThreadPoolExecutor

import pytest

from harness import safespan


@pytest.fixture(scope="module")
def report():
    """The measures mostly sleep, so they run side by side."""
    with ThreadPoolExecutor() as pool:
        runs = {name: pool.submit(safespan, "bench", "--json", "--seconds", 1, name, timeout=300)
                for name in ("crc", "pairs", "floor", "busy")}

    def rows_of(name):
        result = runs[name].result()
        assert result.returncode == 0, result.stderr
        return json.loads(result.stdout)[name]
    return rows_of


def check_distribution(median, slow, baseline):
    assert median["label"].endswith(", median") and slow["label"].endswith(", 99th percentile")
    assert 0 < median["value"] <= slow["value"] and 0 < median["baseline"] <= slow["baseline"]
    assert median["baseline_label"] == baseline


def protocols():
    lines = safespan("schema", "--reference").stdout.split("## Protocols")[1].split("\n## ")[0]
    return [line.split("`")[1] for line in lines.splitlines() if line.startswith("### ")]


def test_crc_covers_every_protocol_that_has_one_in_its_frames(report):
    rows = report("crc")
    assert {row["label"].split(",")[0] for row in rows} == set(protocols()) - {"canopen-safety"}
    assert all(row["value"] > 0 and row["baseline"] > 0 and row["target"] == 0.5 for row in rows)


def test_pairs_covers_every_pair_of_protocols(report):
    *rows, lost = report("pairs")
    names = protocols()
    pairs = [row["label"].split(",")[0].split(" (")[0] for row in rows[::2]]
    assert sorted(pairs) == sorted(f"{first} to {second}" for first in names for second in names)
    for median, slow in zip(rows[::2], rows[1::2]):
        check_distribution(median, slow, "bare relay")
        assert (median["target"], slow["target"]) == (1.2, 1.5)
        assert ("processor time" in median["label"]) == ("to cclink-ie" in median["label"])
    assert lost["label"] == "connections lost and set up again"


def test_floor_has_both_kinds_of_socket(report):
    rows = report("floor")
    assert [row["label"].split(",")[0].split()[-1] for row in rows[::2]] == ["UDP", "TCP"]
    for median, slow in zip(rows[::2], rows[1::2]):
        check_distribution(median, slow, "bare relay")


def test_busy_is_reported_beside_idle_with_the_work_that_was_done(report):
    median, slow, pages, events = report("busy")
    check_distribution(median, slow, "idle")
    assert pages["label"] == "page loads over TLS"
    assert events["label"] == "events stored"
    assert ("target" in slow) == (pages["value"] > 0 and events["value"] > 0)


@pytest.mark.skipif(os.path.exists("/sys/class/net/vcan0"), reason="this computer has vcan0")
def test_can_says_what_it_lacks():
    result = safespan("bench", "can")
    assert result.returncode == 1 and "ip link add vcan0 up type vcan" in result.stderr

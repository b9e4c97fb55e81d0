"""All protocols at once, while carriers drop, the wall clock jumps and management is killed.

It runs one round unless SAFESPAN_SOAK_MINUTES asks for more; with `-s` it prints what it did.
"""

import glob
import os
import random
import re
import signal
import subprocess
import time
from collections import Counter
from datetime import datetime
from pathlib import Path

import harness
import soak_plant
from simulator import Sim
from soak_plant import BRIDGES, destination_of, source_of

DURATION_S = 60 * float(os.environ.get("SAFESPAN_SOAK_MINUTES", 0))
RECOVERY_S = 90
CLOCK_OFFSETS_S = [-3600, 86400, 0, -10 * 365 * 86400, 3600, 20 * 365 * 86400]
ROUNDS_TO_JUDGE_MEMORY = 30
GROWTH_LIMIT_KIB = {"safety": 64, "management": 512}


class Watcher:
    """Sets the sources' numbers, and judges every value that a destination takes as valid."""

    def __init__(self, sim):
        self._sim = sim
        self._read = 0
        # Each bridge has numbers of its own, which only rise. `sim` starts them all at 1.
        self._sent = {bridge: [1] for bridge in BRIDGES}
        self._oldest_allowed = dict.fromkeys(BRIDGES, 1)
        self._received = dict.fromkeys(BRIDGES)
        self.values = 0
        self.stops = Counter()

    def send_next(self, bridge):
        number = len(self._sent[bridge]) << 8 | bridge << 4 | 0xA
        self._sent[bridge].append(number)
        self._sim.say(f"set {source_of(bridge)}.number {number}")

    def void_older(self, bridge):
        """From now on, only the newest number may arrive."""
        self._oldest_allowed[bridge] = self._sent[bridge][-1]

    def _judge(self, bridge, text):
        number = None if text == "invalid" else int(text)
        if number is None:
            self.stops[bridge] += 1
        else:
            assert number in self._sent[bridge], f"bridge {bridge} delivered {number}, never sent"
            assert number >= self._oldest_allowed[bridge], f"bridge {bridge}: {number} is stale"
            self._oldest_allowed[bridge] = number
            self.values += 1
        self._received[bridge] = number

    def catch_up(self):
        lines, self._read = self._sim.lines_from(self._read)
        for line in lines:
            if found := re.fullmatch(r"received destination(\d)\.number = (\w+)", line):
                self._judge(int(found[1]), found[2])

    def has_newest(self, bridge):
        self.catch_up()
        return self._received[bridge] == self._sent[bridge][-1]

    def is_safe(self, bridge):
        self.catch_up()
        return self._received[bridge] is None


class Soak:
    def __init__(self, sim, gateway, clock_file):
        self.sim, self.gateway, self.clock_file = sim, gateway, clock_file
        self.watcher = Watcher(sim)
        self.dice = random.Random(1)
        self.done = Counter()
        self.uses = []

    def stored_faults(self):
        """By connection or port. Repeats of a flapping fault are stored as a count."""
        counts = Counter()
        for event in self.gateway.events(kind="fault"):
            counts[event["connection"] or event["port"]] += event["count"]
        return counts

    def recover(self):
        def all_carry_data():
            states = {entry["state"] for entry in self.gateway.status()["connections"].values()}
            if states == {"running"} and all(map(self.watcher.has_newest, BRIDGES)):
                return True
            self.gateway.ack()
            time.sleep(0.2)
            return False

        harness.wait_for(all_carry_data, "every bridge to carry its newest number", RECOVERY_S)

    def move_numbers(self, bridges, times):
        for _ in range(times):
            for bridge in bridges:
                self.watcher.send_next(bridge)
            time.sleep(0.05)

    def jump_clock(self):
        offset_s = CLOCK_OFFSETS_S[self.done["clock jumps"] % len(CLOCK_OFFSETS_S)]
        written = self.clock_file.with_suffix(".new")
        written.write_text(f"{offset_s:+}\n")
        written.replace(self.clock_file)
        self.done["clock jumps"] += 1

    def kill_management(self):
        killed = self.gateway.status()["processes"]["management"]
        os.kill(killed, signal.SIGKILL)
        self.done["kills"] += 1
        harness.wait_for(lambda: not Path(f"/proc/{killed}").exists(), "its end")
        harness.wait_for(lambda: self.gateway.command("status").returncode == 0, "its successor")

    def play_round(self, kills):
        cut = {
            bridge: self.dice.choice([source_of, source_of, destination_of])(bridge)
            for bridge in self.dice.sample(BRIDGES, 3)
        }
        others = [bridge for bridge in BRIDGES if bridge not in cut]
        self.watcher.catch_up()
        faults_before, stops_before = self.stored_faults(), self.watcher.stops.copy()
        self.jump_clock()
        self.move_numbers(BRIDGES, 10)
        for name in cut.values():
            self.sim.say(f"cut {name}_port")
        self.done["carrier drops"] += len(cut)
        self.move_numbers(BRIDGES, self.dice.randrange(1, 40))
        if kills:
            self.kill_management()

        def every_drop_is_stored():
            risen = self.stored_faults() - faults_before
            return all(risen[name] or risen[f"{name}_port"] for name in cut.values())

        harness.wait_for(every_drop_is_stored, f"the history to show {cut}")
        harness.wait_for(lambda: all(map(self.watcher.is_safe, cut)), f"{cut} to go safe")
        for bridge, name in cut.items():
            self.watcher.send_next(bridge)
            if name == source_of(bridge):
                self.watcher.void_older(bridge)
            self.sim.say(f"restore {name}_port")
        self.recover()
        needless = [b for b in others if self.watcher.stops[b] != stops_before[b]]
        assert not needless, f"bridges {needless} stopped, but {cut} were cut"
        self.done["rounds"] += 1
        self.note_use()

    def note_use(self):
        processes = self.gateway.status()["processes"]
        self.uses.append({name: use_of(pid) for name, pid in processes.items()})


def use_of(pid):
    status = Path(f"/proc/{pid}/status").read_text()
    counts = []
    for _ in range(5):  # The least leaves out a command's connection that is about to close.
        counts.append(len(os.listdir(f"/proc/{pid}/fd")))
        time.sleep(0.05)
    heap_kib = int(re.search(r"RssAnon:\s+(\d+)", status)[1])
    return {"pid": pid, "descriptors": min(counts), "heap_kib": heap_kib}


def check_memory(uses):
    """Over each process's longest life, from a third of it on, when its caches are full."""
    for name, limit_kib in GROWTH_LIMIT_KIB.items():
        pid, _ = Counter(use[name]["pid"] for use in uses).most_common(1)[0]
        life = [use[name] for use in uses if use[name]["pid"] == pid]
        first, last = life[len(life) // 3], life[-1]
        print(f"{name}, over {len(life) - len(life) // 3} rounds: {first} to {last}")
        assert last["heap_kib"] - first["heap_kib"] <= limit_kib


def test_soak(processes, tmp_path, start_gateway):
    config = soak_plant.configuration()
    clock_file = tmp_path / "clock"
    clock_file.write_text("+0\n")
    jumping_clock = {
        "LD_PRELOAD": glob.glob("/usr/lib/*/faketime/libfaketimeMT.so.1")[0],
        "FAKETIME_TIMESTAMP_FILE": str(clock_file),
        "FAKETIME_CACHE_DURATION": "1",
        "FAKETIME_DONT_FAKE_MONOTONIC": "1",
    }
    sim = Sim(processes, tmp_path, config, "--still", stdin=subprocess.PIPE)
    sim.process.wait_for_line("ready")
    gateway = start_gateway(
        config, prefix=(harness.RELEASE_SAFESPAN,), env={**os.environ, **jumping_clock}
    )
    soak = Soak(sim, gateway, clock_file)
    soak.recover()
    soak.note_use()

    started_s = time.monotonic()
    soak.play_round(kills=True)
    while (elapsed_s := time.monotonic() - started_s) < DURATION_S:
        # A killed process cannot show a leak, so the second half leaves it alive.
        soak.play_round(kills=elapsed_s < DURATION_S / 2)

    def history_is_complete():
        stored = soak.stored_faults()
        connections = gateway.status()["connections"]
        return all(stored[name] == entry["faults"] for name, entry in connections.items())

    harness.wait_for(history_is_complete, "the history to hold every fault that was counted")
    ended = gateway.events(cause="management-ended")
    assert sum(event["count"] for event in ended) == soak.done["kills"]
    times = [datetime.fromisoformat(event["time"]) for event in gateway.events()]
    assert (max(times) - min(times)).total_seconds() > DURATION_S + 3000, "the clock did not jump"
    print(
        dict(soak.done),
        f"{soak.watcher.values} values judged, {soak.stored_faults().total()} faults stored",
    )
    for name in GROWTH_LIMIT_KIB:
        assert len({use[name]["descriptors"] for use in soak.uses}) == 1, name
    if soak.done["rounds"] >= ROUNDS_TO_JUDGE_MEMORY:
        check_memory(soak.uses)

"""`sim` as the peer of the real gateway."""

import json
import os
import signal
import subprocess

import pytest

import harness
from simulator import Sim, bring_up

EXAMPLES = sorted(path.name for path in (harness.PROJECT / "examples").glob("*.json"))


def relaxed_press_cell():
    config = harness.example("press-cell.json")
    config["connections"]["guard"].update(sct_ms=600, srvt_ms=250)
    config["connections"]["valve"]["consumer_sct_ms"] = 600
    return config


@pytest.fixture
def cell(processes, tmp_path, start_gateway):
    config = relaxed_press_cell()
    sim = Sim(processes, tmp_path, config, stdin=subprocess.PIPE)
    sim.process.wait_for_line("ready")
    gateway = start_gateway(config)
    bring_up(gateway)
    return sim, gateway


@pytest.mark.parametrize("name", EXAMPLES)
def test_every_example_runs_against_its_far_end(name, processes, tmp_path, start_gateway):
    config = harness.example(name)
    for route in config["routes"]:
        route.pop("max_reaction_ms", None)  # The harness has widened max_delay_ms.
    if any("interface" in port for port in config["ports"].values()):
        pytest.skip("it needs a network or CAN interface of its own")
    sim = Sim(processes, tmp_path, config)
    sim.process.wait_for_line("ready")
    bring_up(start_gateway(config))
    assert sim.process.stop() == 0


def test_commands_reach_the_gateway(cell):
    sim, gateway = cell
    for command, result in [
        ("set guard.speed 0xC8", "received plc.speed = 200"),
        ("set guard.closed false", "received plc.guard_closed = false"),
        ("set guard.closed auto", "received plc.guard_closed = true"),
        ("fail-safe plc", "received valve.open = invalid"),
        ("restore plc", "received valve.open = true"),
        ("cut guard", "received plc.guard_closed = invalid"),
    ]:
        sim.type(command)
        sim.expect(result)
    gateway.wait_for_event(kind="fault", connection="guard", cause="sct")
    sim.type("restore guard")
    bring_up(gateway)
    sim.type("cut can")
    gateway.wait_for_state("fault", "guard")
    sim.type("restore can")
    bring_up(gateway)


def test_the_gateway_notices_each_injected_error(cell):
    sim, gateway = cell

    def faults(connection):
        return gateway.status()["connections"][connection]["faults"]

    for command in [
        "inject guard corruption",
        "inject guard order",
        "inject guard loss 700",
        "inject guard delay 700",
        "inject plc masquerade 300",
        "inject plc insertion 300",
        "inject plc addressing",
        "restart plc",
    ]:
        connection = command.split()[1]
        before = faults(connection)
        sim.type(command)
        harness.wait_for(lambda: faults(connection) > before, f"a fault after {command!r}")
        bring_up(gateway)


def test_wrong_commands_are_explained_and_change_nothing(processes, tmp_path):
    sim = Sim(processes, tmp_path, relaxed_press_cell(), "--zero", stdin=subprocess.PIPE)
    for command, reason in [
        ("set guard.speed 256", "does not fit"),
        ("set plc.speed 1", "receives no signal"),
        ("cut nothing", "no connection or port"),
        ("inject guard rust", "no such error"),
        ("inject guard loss soon", "whole number"),
        ("fail-safe valve", "sends no signal"),
        ("restart", "no such command"),
        ('cut "guard', "word 2 of the command lacks its closing quote"),
        ('set guard.speed "1\\', "word 3 of the command lacks its closing quote"),
        ("x" * 2000, "longer than"),
    ]:
        sim.type(command)
        harness.wait_for(lambda: reason in sim.process.errors(), reason)
    assert "ok:" not in sim.process.output()
    assert "sent guard.closed = false" in sim.process.output()


def test_a_name_in_quotes_may_have_blanks_and_quotes(processes, tmp_path):
    text = json.dumps(relaxed_press_cell()).replace("guard", r'19\" Tür')
    sim = Sim(processes, tmp_path, json.loads(text), stdin=subprocess.PIPE)
    sim.type(r'  set "19\" Tür.closed"  false ')
    sim.expect('sent 19" Tür.closed = false')


def test_it_runs_without_standard_input(processes, tmp_path):
    sim = Sim(processes, tmp_path, relaxed_press_cell(), preexec_fn=lambda: os.close(0))
    sim.expect("sent guard.closed = true")
    assert sim.process.stop(signal.SIGINT) == 0


def test_a_real_bus_is_refused():
    config = relaxed_press_cell()
    config["ports"]["can"] = {"carrier": "socketcan", "interface": "can0"}
    result = harness.safespan("sim", "-", input=json.dumps(config))
    assert result.returncode == 2
    assert "port can" in result.stderr and "real bus" in result.stderr

"""The main job: examples/press-cell.json between an SRDO bus and an FSoE master."""

import os
import random
import signal
import socket
import time
from contextlib import ExitStack
from types import SimpleNamespace

import pytest

from harness import PROJECT, example, safespan, shared_path, wait_for
from peers import PROCESS_DATA, FsoeMaster, PressBus, address, fsoe_pdu

CLOSED_AT_42 = b"\x01\x2a"


def press_cell():
    config = example("press-cell.json")
    config["connections"]["guard"].update(sct_ms=1000, srvt_ms=250)
    return config


@pytest.fixture
def start_cell(start_gateway):
    with ExitStack() as devices:

        def start(config=None, watchdog_ms=2000):
            config = config or press_cell()
            gateway = start_gateway(config)
            bus = devices.enter_context(PressBus(config["ports"]["can"]))
            plc = devices.enter_context(FsoeMaster(config["ports"]["line"], 17, watchdog_ms))
            gateway.wait_for_state("running")
            wait_for(lambda: plc.sees(CLOSED_AT_42) and bus.valve, "data both ways")
            return SimpleNamespace(config=config, gateway=gateway, bus=bus, plc=plc)

        yield start


def faults(gateway):
    return [(event["connection"], event["cause"]) for event in gateway.events(kind="fault")]


def test_the_example_is_the_reference_configuration():
    reference = safespan("check", shared_path("examples/press-cell.json"))
    assert reference.returncode == 0
    assert reference.stdout == safespan("check", PROJECT / "examples/press-cell.json").stdout


def test_signals_cross_both_ways(start_cell):
    cell = start_cell()
    cell.bus.guard, cell.plc.data = b"\xfe\xc8", b"\xfe\xff"
    wait_for(lambda: cell.plc.sees(b"\x00\xc8"), "only the routed bits at the PLC")
    wait_for(lambda: cell.bus.valve[-1] == b"\x00", "the valve to close")
    assert faults(cell.gateway) == []


def test_a_silent_guard_stops_the_plc_until_it_is_acknowledged(start_cell, start_gateway):
    cell = start_cell()
    cell.bus.guard = None
    wait_for(lambda: cell.plc.sees(None), "FailSafeData")
    fault = cell.gateway.wait_for_event(kind="fault")
    assert (fault["connection"], fault["cause"]) == ("guard", "sct")
    assert cell.gateway.wait_for_event(cause="fail-safe")["incident"] == fault["incident"]
    assert not cell.bus.valve_is_silent(), "the other direction does not depend on the guard"
    assert cell.gateway.ack().returncode == 1

    cell.bus.guard = CLOSED_AT_42
    cell.gateway.wait_for_state("running", "guard")
    assert cell.gateway.stop() == 0
    cell.plc.seen.clear()
    gateway = start_gateway()
    gateway.wait_for_state("running", "guard", "valve")
    wait_for(lambda: len(cell.plc.seen) > 20, "the PLC to exchange data again")
    assert set(cell.plc.seen) == {None}, "the latch outlasts the restart"
    assert gateway.ack("guard").returncode == 0
    wait_for(lambda: cell.plc.sees(CLOSED_AT_42), "data after the acknowledgement")


def test_a_silent_plc_silences_the_valve_and_recovers_by_itself(start_cell):
    cell = start_cell(watchdog_ms=700)
    cell.plc.silent = True
    cell.gateway.wait_for_event(kind="fault", connection="plc", cause="watchdog")
    wait_for(cell.bus.valve_is_silent, "the valve to fall silent")
    assert cell.gateway.state_of("guard") == "running"
    cell.plc.silent = False
    cell.gateway.wait_for_state("running")
    assert 5 in cell.plc.resets


def test_fail_safe_data_is_no_fault(start_cell):
    config = press_cell()
    config["routes"][2]["restart"] = "manual"
    cell = start_cell(config)
    cell.plc.data = None
    wait_for(cell.bus.valve_is_silent, "the valve to fall silent")
    assert cell.plc.sees(CLOSED_AT_42) and cell.gateway.state_of("plc") == "fail-safe"
    cell.plc.data = b"\x01\x00"
    cell.gateway.wait_for_state("running")
    assert faults(cell.gateway) == []


def test_peers_that_come_late_are_waited_for(start_gateway):
    config = example("press-cell.json")
    config["connections"]["guard"].update(sct_ms=500, srvt_ms=250)
    gateway = start_gateway(config)
    time.sleep(1.2)
    assert {found["state"] for found in gateway.status()["connections"].values()} == {"waiting"}
    with PressBus(config["ports"]["can"]), FsoeMaster(config["ports"]["line"], 17):
        gateway.wait_for_state("running")
        assert faults(gateway) == []


@pytest.mark.parametrize("leftover", ["zeros", "an old PDU"])
def test_leftovers_of_a_restarted_peer_cause_one_fault(start_cell, leftover):
    cell = start_cell()
    old_pdu = cell.plc.last_sent
    time.sleep(0.1)
    cell.plc.silent = True
    time.sleep(0.05)
    for _ in range(50):
        cell.plc.socket.sendto(bytes(7) if leftover == "zeros" else old_pdu, cell.plc.gateway)
        time.sleep(0.002)
    cell.plc.connected, cell.plc.silent = False, False
    cell.gateway.wait_for_event(kind="fault")
    cell.gateway.wait_for_state("running")
    assert [connection for connection, _ in faults(cell.gateway)] == ["plc"]


def test_strangers_and_noise_never_pass_as_data(start_cell):
    cell = start_cell()
    cell.plc.data = b"\x00\x00"
    wait_for(lambda: cell.bus.valve[-1] == b"\x00", "the valve to close")
    cell.bus.valve.clear()
    generator = random.Random(1)
    with socket.socket(type=socket.SOCK_DGRAM) as stranger:
        stranger.sendto(fsoe_pdu(PROCESS_DATA, b"\x01\x00", 7), cell.plc.gateway)
    time.sleep(0.2)
    assert faults(cell.gateway) == []
    for size in [0, 1, 6, 8, 1489, 4000] + [7] * 100:
        cell.plc.socket.sendto(
            generator.randbytes(size), address(cell.config["ports"]["line"]["listen"])
        )
    cell.plc.silent = True
    cell.gateway.wait_for_event(kind="fault", connection="plc")
    assert b"\x01" not in cell.bus.valve


def test_nothing_old_is_sent_after_a_stall(start_cell):
    config = press_cell()
    config["max_delay_ms"] = 1000
    config["connections"]["guard"]["sct_ms"] = 20000
    for route in config["routes"]:
        route["restart"] = "automatic"
    cell = start_cell(config, watchdog_ms=20000)
    safety = cell.gateway.status()["processes"]["safety"]
    os.kill(safety, signal.SIGSTOP)
    cell.bus.guard = b"\x01\x63"
    time.sleep(0.2)
    cell.bus.guard = None
    time.sleep(1.2)
    cell.plc.seen.clear()
    os.kill(safety, signal.SIGCONT)
    cell.gateway.wait_for_event(kind="fault", cause="stall")
    wait_for(lambda: len(cell.plc.seen) > 10, "the PLC to exchange data again")
    assert set(cell.plc.seen) == {None}


def test_sigterm_makes_both_sides_safe(start_cell):
    cell = start_cell()
    assert cell.gateway.stop() == 0
    wait_for(lambda: cell.plc.resets[-1:] == [0] or cell.plc.sees(None), "the PLC to be told")
    assert cell.bus.valve_is_silent()
    assert cell.gateway.events()[-1]["cause"] == "stopped" and faults(cell.gateway) == []


def test_the_management_process_has_no_network_privileges(start_gateway):
    gateway = start_gateway(press_cell())
    with open(f"/proc/{gateway.status()['processes']['management']}/status") as status:
        facts = dict(line.split(":", 1) for line in status)
    net_admin, net_raw, sys_nice = 1 << 12, 1 << 13, 1 << 23
    assert int(facts["CapPrm"], 16) & (net_admin | net_raw | sys_nice) == 0
    assert facts["NoNewPrivs"].strip() == "1"


def test_a_second_gateway_on_one_folder_is_refused(start_gateway):
    gateway = start_gateway(press_cell())
    second = safespan("run", "--state", gateway.state, "--web", "off")
    assert second.returncode == 2 and "another gateway runs" in second.stderr

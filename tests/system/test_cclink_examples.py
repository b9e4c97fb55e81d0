"""The examples of both CC-Link protocols, in the real program against `safespan sim`."""

import json
import signal

import pytest

import harness


def start_sim(processes, path):
    sim = processes.start([harness.SAFESPAN, "sim", path], path.with_name("sim"))
    sim.wait_for_line("ready")
    return sim


@pytest.mark.parametrize("name", ["canopen-to-cclink-ie.json", "fsoe-to-cclink.json"])
def test_slave_waits_for_its_master_and_runs(start_gateway, processes, name):
    gateway = start_gateway(harness.example(name))
    start_sim(processes, gateway.config_path)
    gateway.wait_for_state("running")
    assert gateway.events(kind="fault") == []


@pytest.mark.parametrize("name, cause", [("cclink-ie-master.json", "refresh-timeout"),
                                         ("cclink-master.json", "monitor-timeout")])
def test_master_on_a_shared_port_fails_and_restarts_on_ack(start_gateway, processes, tmp_path,
                                                           name, cause):
    config = harness.example(name)
    path = tmp_path / name
    path.write_text(json.dumps(config))
    sim = start_sim(processes, path)
    gateway = start_gateway(config)
    gateway.wait_for_state("running")
    assert gateway.events(kind="fault") == []

    sim.stop(signal.SIGKILL)
    for connection in config["connections"].keys() - {"plc"}:
        gateway.wait_for_event(kind="fault", connection=connection, cause=cause)
    start_sim(processes, path)
    assert gateway.state_of("drive") != "running"

    def runs_after_ack():
        gateway.ack()
        return all(each["state"] == "running" for each in gateway.status()["connections"].values())

    harness.wait_for(runs_after_ack, "every connection to run again")

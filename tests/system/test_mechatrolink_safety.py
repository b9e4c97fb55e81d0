"""The domains of a MECHATROLINK Safety master, in the real program."""

import signal

import harness

DRIVES = ("gantry_x", "gantry_y", "conveyor")


def master_and_drives():
    """The example's masters without their signals, and a gateway's configuration for each slave."""
    config = harness.example("fsoe-to-mechatrolink.json")
    del config["connections"]["plc"], config["ports"]["line"]
    config["routes"] = []
    drives = {}
    for name, master in config["connections"].items():
        master.update(send={"octets": 4}, receive={"octets": 4}, watchdog_ms=1500)
        shared = ("protocol", "port", "slave_address", "vendor_id", "device_code", "watchdog_ms")
        slave = {key: master[key] for key in (*shared, "send", "receive")}
        port = {
            "carrier": "udp",
            "listen": master["link"]["peer"],
            "peer": config["ports"]["drives"]["listen"],
        }
        drives[name] = {
            **config,
            "ports": {"drives": port},
            "connections": {name: {**slave, "role": "slave"}},
        }
    return config, drives


def test_a_fault_stops_exactly_the_domains_that_the_masks_name(start_gateway):
    config, drive_configs = master_and_drives()
    gateway = start_gateway(config)
    drives = {name: start_gateway(drive_configs[name], name) for name in DRIVES}
    gateway.wait_for_state("running")
    assert gateway.events(kind="fault") == []

    for failing, stopped in (("conveyor", {"conveyor"}), ("gantry_y", set(DRIVES))):
        drives[failing].stop(signal.SIGKILL)
        gateway.wait_for_event(kind="fault", connection=failing, cause="watchdog")
        drives[failing] = start_gateway(drive_configs[failing], failing)
        for name in stopped:
            harness.wait_for(lambda: drives[name].state_of(name) != "running", f"{name} to stop")
        for name in DRIVES:
            assert (gateway.state_of(name) != "running") == (name in stopped), name
            assert (drives[name].state_of(name) != "running") == (name in stopped), name
        assert gateway.ack().returncode == 0
        gateway.wait_for_state("running")


def test_the_connection_ids_differ_from_one_run_to_the_next(start_gateway):
    config, drive_configs = master_and_drives()
    for name, drive in drive_configs.items():
        config["ports"][name] = drive["ports"]["drives"]
        config["connections"][f"{name}_drive"] = {**drive["connections"][name], "port": name}
    runs = []
    for _ in range(2):
        gateway = start_gateway(config)
        gateway.wait_for_state("running")
        connections = gateway.status()["connections"]
        runs.append([connections[name]["connection_id"] for name in DRIVES])
        gateway.stop()
    assert runs[0] != runs[1]

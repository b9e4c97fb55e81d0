"""The gateway as manager and as device, and the scan, over slcan on TCP."""

import configparser
import json
import os
import struct

import harness
from canopen_node import OPERATIONAL, Bus, SafetyNode, signature
from harness import safespan, wait_for
from peers import FsoeMaster
from web_client import Client, start_with_web


def relaxed(name):
    config = harness.example(name)
    config["ports"]["can"]["max_queue_ms"] = 5000
    config["connections"]["guard"].update(sct_ms=5000, srvt_ms=255)
    config["connections"]["valve"]["consumer_sct_ms"] = 5000
    for node in config["ports"]["can"].get("nodes", []):
        node.update(heartbeat_ms=2000, sdo_timeout_ms=5000)
    return config


def test_a_device_is_configured_and_after_a_reboot_needs_an_acknowledgement(start_gateway):
    config = relaxed("canopen-manager.json")
    ports = config["ports"]
    ports["can"]["nodes"][0]["startup_writes"] = [{"index": "0x2500", "data": b"signature".hex()}]
    with SafetyNode(ports["can"]) as node, FsoeMaster(ports["line"], 17) as plc:
        gateway = start_gateway(config)
        wait_for(lambda: plc.sees(b"\x01\x2a"), "the guard's data at the PLC")
        wait_for(lambda: node.sent_on(0x103)[-1:] == [b"\x01"], "the valve to open")
        assert node.objects[0x2500, 0] == b"signature"
        assert (node.number(0x1302, 2), node.number(0x1302, 5)) == (5000, 0x103)

        # It is back long before the SCT would notice.
        node.reboots = True
        wait_for(lambda: len(gateway.events(cause="node-started")) == 2, "the second start")
        assert {event["connection"] for event in gateway.events(cause="nmt")} == {"guard", "valve"}
        wait_for(lambda: plc.sees(None), "fail-safe data at the PLC")
        wait_for(lambda: node.sent_on(0x103)[-1:] == [b"\x00"], "the valve to stay shut")
        wait_for(lambda: gateway.ack() and plc.sees(b"\x01\x2a"), "the data to return")
        wait_for(lambda: gateway.ack() and node.sent_on(0x103)[-1] == b"\x01", "the valve")

        node.send(0x085, bytes.fromhex("1031050000000000"))
        assert "supply voltage" in gateway.wait_for_event(cause="emcy")["text"]


def test_nothing_flows_to_or_from_a_wrong_device_even_if_it_sends(start_gateway):
    config = relaxed("canopen-manager.json")
    with SafetyNode(config["ports"]["can"], product_code=0x78) as node:
        gateway = start_gateway(config)
        assert "reads 0x78, not 0x77" in gateway.wait_for_event(cause="node-identity")["text"]
        node.send_pair(0x101, b"\x01\x2a")
        node.send(0x085, bytes(8))
        gateway.wait_for_event(cause="emcy-reset")
        assert gateway.status()["connections"]["guard"]["frames_received"] == 0
        assert node.state != OPERATIONAL and not node.sent_on(0x103)


def test_what_a_scan_offers_is_a_configuration():
    port = harness.example("canopen-manager.json")["ports"]["can"]
    settings = [f"device={port['device']}", "max_queue_ms=5000"]
    with SafetyNode(port) as node:
        result = safespan("scan", "--json", "slcan", *settings)
    assert result.returncode == 0, result.stderr
    assert all(cob_id > 0x600 and data[0] in (0x40, 0x60, 0x70) for cob_id, data in node.frames)
    found = json.loads(result.stdout)
    (device,) = found["devices"]
    assert (device["name"], device["product_code"]) == ("node 5: Guard ?-switch", 0x77)
    connections = {entry.pop("name"): {**entry, "port": "can"} for entry in device["connections"]}
    assert [entry["role"] for entry in connections.values()] == ["consumer", "producer"]
    port[found["device_list"]] = [device["device"]]
    config = {"format": 1, "name": "found", "ports": {"can": port}, "connections": connections}
    checked = safespan("check", "-", input=json.dumps(config))
    assert checked.returncode == 0, checked.stderr


def test_wrong_calls_are_explained():
    example = harness.PROJECT / "examples/canopen-manager.json"
    for arguments, status, text in [
        (["scan", "slcan", "can0"], 2, "not a setting"),
        (["scan", "socketcan", "interfce=can0"], 2, "interface"),
        (["scan", "udp", f"listen=127.0.0.1:{harness.free_port()}"], 2, "no devices to list"),
        (["export-eds", example, "--port", "can"], 2, "node_id"),
        (["export-eds", example, "--port", "line"], 2, "node_id"),
        (["export-eds", example, "--port", "bus"], 2, "no port named bus"),
    ]:
        result = safespan(*arguments)
        assert (result.returncode, result.stdout) == (status, "") and text in result.stderr


def test_a_scan_is_refused_an_adapter_that_a_gateway_holds(start_gateway):
    adapter, terminal = os.openpty()
    port = {"carrier": "slcan", "device": os.ttyname(terminal)}
    gateway = start_gateway({"format": 1, "name": "held", "ports": {"can": port}})
    gateway.wait_for_event(cause="port-up")
    result = safespan("scan", "slcan", f"device={port['device']}")
    assert result.returncode == 1 and "another program holds" in result.stderr
    assert os.read(adapter, 4096) == b"\rC\rO\r"
    os.close(terminal)
    os.close(adapter)


def test_the_api_scans_a_running_port_without_disturbing_it(start_gateway):
    config = relaxed("canopen-manager.json")
    with SafetyNode(config["ports"]["can"]):
        gateway = start_with_web(start_gateway, config)
        admin = Client(gateway).set_up()
        gateway.wait_for_state("running", "guard")
        (device,) = admin.ok("POST", "/scan?port=can")["devices"]
        assert "The SRDO on 0x101 comes every" in device["note"]
        assert not gateway.events(kind="fault") and len(gateway.events(cause="node-started")) == 1
        for query, status in [("port=bus", 404), ("port=line", 422), ("port=can&x=1", 422)]:
            assert admin.call("POST", f"/scan?{query}").status == status
    wait_for(lambda: not gateway.status()["ports"]["can"]["up"], "the port to go down")
    assert admin.call("POST", "/scan?port=can").status == 503


def sdo(bus, command, index, subindex, value=0):
    """(command, value) of node 9's answer."""
    count = len(bus.sent_on(0x589))
    bus.send(0x609, struct.pack("<BHBI", command, index, subindex, value))
    (answer,) = wait_for(lambda: bus.sent_on(0x589)[count:], "an SDO answer")
    return answer[0], int.from_bytes(answer[4:], "little")


def test_as_a_device_it_is_what_its_eds_says_and_runs_only_when_started(start_gateway):
    config = relaxed("canopen-device.json")
    eds = configparser.ConfigParser()
    eds.read_string(safespan("export-eds", "-", "--port", "can", input=json.dumps(config)).stdout)
    defaults = {
        (int(name[:4], 16), int(name[7:] or "0", 16)): int(section["DefaultValue"], 16)
        for name, section in eds.items()
        if section.get("DefaultValue", "").startswith("0x")
    }
    mapping = [0x20010108, 0x21010108, 0x20010208, 0x21010208]
    assert defaults[0x13FF, 1] == signature(2, 5000, 255, 0x101, 0x102, mapping)
    assert all(f"{entry >> 16:04X}sub{entry >> 8 & 0xFF:X}" in eds for entry in mapping)

    with Bus(config["ports"]["can"]) as bus, FsoeMaster(config["ports"]["line"], 17) as plc:
        gateway = start_gateway(config)
        assert wait_for(lambda: bus.sent_on(0x709), "the boot-up")[0] == b"\x00"
        bus.send_pair(0x101, b"\x01\x07")
        assert {entry: sdo(bus, 0x40, *entry)[1] for entry in defaults} == defaults
        assert not bus.sent_on(0x103) and b"\x01\x07" not in plc.seen

        bus.send(0, b"\x01\x09")
        bus.send_pair(0x101, b"\x01\x2a")
        wait_for(lambda: plc.sees(b"\x01\x2a") and bus.sent_on(0x103), "data both ways")
        bus.send(0, b"\x02\x00")
        wait_for(lambda: plc.sees(None), "fail-safe data at the PLC")
        assert gateway.wait_for_event(cause="nmt", connection="guard")["kind"] == "fault"

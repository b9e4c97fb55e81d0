"""Both EtherCAT carriers, and EAP on raw Ethernet, in the real program on a virtual cable."""

import json
import signal
import xml.etree.ElementTree as ElementTree

import pytest

import ethernet
import harness
from harness import safespan


@pytest.fixture
def network(processes, tmp_path):
    return ethernet.Network(processes, tmp_path)


def on_the_segment(example, name):
    """An example with one connection only, which sends back what it receives."""
    config = harness.example(example)
    connection = config["connections"][name]
    (received,), (sent,) = connection["receive"]["signals"], connection["send"]["signals"]
    config["ports"] = {"segment": config["ports"]["segment"]}
    config["connections"] = {name: connection}
    config["routes"] = [
        {"from": f"{name}.{received}", "to": f"{name}.{sent}", "restart": "automatic"}
    ]
    return config


def main_device():
    config = on_the_segment("ethercat-main-device.json", "cell")
    config["connections"]["cell"]["watchdog_ms"] = 1000
    config["ports"]["segment"]["cycle_ms"] = 5
    config["ports"]["segment"]["devices"][0]["watchdog_ticks"] = 10000
    return config


def subdevice():
    return on_the_segment("ethercat-subdevice.json", "plc")


def wait_until_running(*gateways):
    def running(gateway):
        states = {entry["state"] for entry in gateway.status()["connections"].values()}
        if states != {"running"}:
            gateway.ack()
        return states == {"running"}

    harness.wait_for(lambda: all([running(gateway) for gateway in gateways]), "FSoE to run")


def test_fsoe_runs_and_recovers_and_wireshark_reads_every_frame(network, start_gateway):
    capture = network.record()
    device = start_gateway(subdevice(), "device", prefix=network.program)
    main = start_gateway(main_device(), "main", prefix=network.program)
    wait_until_running(main, device)

    second = network.safespan("scan", "ethercat", "interface=ecat0")
    assert second.returncode != 0 and "another safespan process" in second.stderr

    network.ip("link set ecat1 down")
    assert "position 0" in main.wait_for_event(cause="ethercat-lost")["text"]
    harness.wait_for(lambda: main.state_of("cell") != "running", "the FSoE watchdog")
    network.ip("link set ecat1 up")
    wait_until_running(main, device)

    main.stop(signal.SIGKILL)
    assert "sync manager watchdog" in device.wait_for_event(cause="subdevice-left-op")["text"]
    main = start_gateway(None, "main", prefix=network.program)
    wait_until_running(main, device)

    fields = "_ws.malformed", "frame.protocols", "ecat.cmd", "ecat_mailbox.coe.sdoidx"
    frames = ethernet.tshark(capture, *fields)
    assert [frame for frame in frames if frame[0] or "ecatf:ecat" not in frame[1]] == []
    assert any("0x0b,0x0a" in frame[2] for frame in frames), "no LWR and LRD"
    assert {"0x1c12", "0x1c13", "0x1600", "0x1a00"} <= {frame[3] for frame in frames}


def test_a_scan_offers_what_runs(network, start_gateway):
    device = start_gateway(subdevice(), "device", prefix=network.program)
    result = network.safespan("scan", "--json", "ethercat", "interface=ecat0")
    assert result.returncode == 0, result.stderr
    (found,) = json.loads(result.stdout)["devices"]
    assert (found["name"], found["product_code"]) == ("Safespan press cell", 0x53530001)
    assert "found in INIT" in found["note"]
    (offered,) = found["connections"]
    assert offered["slave_address"] == 7
    assert (offered["send"]["octets"], offered["receive"]["octets"]) == (1, 2)

    config = main_device()
    del offered["name"]
    config["ports"]["segment"]["devices"] = [{**found["device"], "watchdog_ticks": 10000}]
    offered.update(port="segment", watchdog_ms=1000, application_parameters="0100")
    config["connections"]["cell"] = offered
    config["routes"] = []
    wait_until_running(start_gateway(config, "main", prefix=network.program), device)


def test_a_pdu_of_another_size_is_refused_with_both_shown(network, start_gateway):
    device = start_gateway(subdevice(), "device", prefix=network.program)
    config = main_device()
    config["connections"]["cell"]["receive"]["octets"] = 1
    main = start_gateway(config, "main", prefix=network.program)
    event = main.wait_for_event(cause="ethercat-pdu-place", connection="cell")
    assert "inputs configured with 6 octets" in event["text"]
    assert "found 7 octets with FSoE PDUs of 7 at 0" in event["text"]
    main.wait_for_event(cause="ethercat-operational")
    assert main.status()["ports"]["segment"]["frames_received"] == 0
    assert device.status()["ports"]["segment"]["frames_received"] == 0


def test_a_subdevice_that_changes_its_slots_is_refused(network, start_gateway, tmp_path):
    config = subdevice()
    device = start_gateway(config, "device", prefix=network.program)
    main = start_gateway(main_device(), "main", prefix=network.program)
    wait_until_running(main, device)
    config["connections"]["plc"]["receive"]["octets"] = 4
    (tmp_path / "wider.json").write_text(json.dumps(config))
    activated = device.command("activate", tmp_path / "wider.json")
    assert activated.returncode == 0, activated.stderr
    refusal = main.wait_for_event(cause="ethercat-pdo-map")
    assert "configured 0x1600:48, found 0x1600:88" in refusal["text"]


def test_a_safety_plc_reaches_a_terminal_and_the_gateway(network, start_gateway):
    """One emulated device plays the PLC, with two masters, and the terminal."""

    def fsoe(role, address, link, **more):
        data = {"octets": 1, "signals": {}}
        if role == "master":
            more.update(connection_id=address, watchdog_ms=1000, cycle_ms=10)
        return {"protocol": "fsoe", "role": role, "slave_address": address, "port": "segment",
                "link": link, "send": data, "receive": data, **more}

    plc = {**subdevice(), "routes": []}
    plc["connections"] = {
        "to_terminal": fsoe("master", 1, {"slot": 0}),
        "to_gateway": fsoe("master", 7, {"slot": 1}),
        "terminal": fsoe("slave", 1, {"slot": 5}),
    }
    config = {**main_device(), "routes": []}
    config["ports"]["segment"]["devices"][0].update(outputs=[], inputs=[])
    config["ports"]["segment"]["copies"] = [
        {"from": "cell", "from_offset": source, "to": "cell", "to_offset": target, "octets": 6}
        for source, target in ((0, 12), (12, 0))
    ]
    link = {"device": "cell", "output_offset": 6, "input_offset": 6}
    config["connections"] = {"plc": fsoe("slave", 7, link)}
    wait_until_running(
        start_gateway(plc, "plc", prefix=network.program),
        start_gateway(config, "main", prefix=network.program),
    )


def test_eap_runs_on_raw_ethernet(network, start_gateway):
    capture = network.record()
    network.ip("link set ecat0 address 02:00:00:00:00:0a")
    master, slave = main_device(), subdevice()
    master["ports"]["segment"] = {"carrier": "eap", "interface": "ecat0"}
    slave["ports"]["segment"] = {"carrier": "eap", "interface": "ecat1"}
    slave["ports"]["segment"]["peer"] = "02:00:00:00:00:0A"
    master["connections"]["cell"]["link"] = {"send_id": 1, "receive_id": 2}
    slave["connections"]["plc"]["link"] = {"send_id": 2, "receive_id": 1}
    wait_until_running(
        start_gateway(master, "master", prefix=network.program),
        start_gateway(slave, "slave", prefix=network.program),
    )
    fields = "_ws.malformed", "eth.dst", "ecatf.length", "tc_nv.id", "tc_nv.length"
    assert set(ethernet.tshark(capture, *fields)) == {
        ("", "ff:ff:ff:ff:ff:ff", "0x001a", "0x0001", "0x0006"),
        ("", "02:00:00:00:00:0a", "0x001b", "0x0002", "0x0007"),
    }


def test_the_esi_file_describes_the_subdevice(tmp_path):
    example = harness.PROJECT / "examples/ethercat-subdevice.json"
    result = safespan("export-esi", example, "--port", "segment")
    assert result.returncode == 0, result.stderr
    root = ElementTree.fromstring(result.stdout)
    assert root.find(".//Device/Type").get("ProductCode") == "#x53530001"
    assert [sm.get("DefaultSize") for sm in root.iter("Sm")] == ["128", "128", "6", "7"]
    sizes = [int(bits.text) for bits in root.findall(".//Module/TxPdo/Entry/BitLen")]
    assert sizes == [8, 8, 8, 16, 16]

    (tmp_path / "device.xml").write_text(result.stdout)
    (device,) = json.loads(safespan("import", tmp_path / "device.xml", "--json").stdout)["devices"]
    (connection,) = device["connections"]
    assert device["device"]["inputs"] == [{"pdo": "0x1A00", "bits": 56}]
    assert connection["application_parameters"] == "0100"

    refused = safespan("export-esi", example, "--port", "machine")
    assert refused.returncode == 2 and "no port named machine has the carrier" in refused.stderr

"""The page in Chromium, on the real gateway."""

import copy
import json
import os
import signal

import pytest

from browser import Keys, Page, start_chromium
from canopen_node import SafetyNode
from harness import PROJECT, example, free_port, safespan, shared_path, wait_for
from peers import FsoeMaster, PressBus
from plant import Cell, cell_config, make_identity
from web_client import PASSWORD, Client, make_certificate, start_with_web

CLOSED_AT_42 = b"\x01\x2a"


@pytest.fixture(scope="module")
def chromium(tmp_path_factory):
    downloads = tmp_path_factory.mktemp("downloads")
    driver = start_chromium(downloads)
    yield Page(driver, downloads)
    driver.quit()


@pytest.fixture
def page(chromium):
    yield chromium
    errors = chromium.script_errors()
    chromium.driver.get("about:blank")
    assert errors == []


@pytest.fixture
def log_in(page, start_gateway):
    """log_in(config): the API's client of a new gateway, to which the page is logged in too."""

    def start(config=None):
        client = Client(start_with_web(start_gateway, config)).set_up()
        page.log_in(client.gateway)
        return client

    return start


def press_cell():
    config = example("press-cell.json")
    config["connections"]["guard"].update(sct_ms=1500, srvt_ms=250)
    return config


def checksum_of(config):
    result = safespan("check", "--json", "-", input=json.dumps(config))
    assert result.returncode == 0, result.stdout
    return json.loads(result.stdout)["checksum"]


def exported(page):
    return json.loads(page.download("Export", "*.json"))


def build_press_cell(page, ports):
    page.press("Start configuring")
    page.see("Step 1 of 4")
    page.add("Add port", {"Name": "can", "Carrier": "slcan"})
    page.fill({"Device": ports["can"]["device"], "Bit rate": 250000})
    page.add("Add port", {"Name": "line", "Carrier": "udp"})
    page.fill({"Own address": ports["line"]["listen"], "Peer's address": ports["line"]["peer"]})

    page.press("Go to connections")
    page.add("Add connection", {"Name": "guard", "Protocol": "canopen-safety"})
    page.fill({"COB-ID 1": "0x101", "COB-ID 2": "0x102", "SCT": 70000, "SRVT": 250})
    page.see("65535", "[data-pointer='/connections/guard/sct_ms'] .problem")
    page.fill({"SCT": 1500})
    page.add("Add received signals", {"Name": "closed"})
    page.add("Add received signals", {"Name": "speed", "Type": "u8"})
    producer = {"Protocol": "canopen-safety", "The gateway's role": "producer"}
    page.add("Add connection", {"Name": "valve", **producer})
    page.fill({"COB-ID 1": "0x103", "COB-ID 2": "0x104", "Refresh time": 20})
    page.add("Add sent signals", {"Name": "open"})
    page.add("Add connection", {"Name": "plc", "Protocol": "fsoe", "The gateway's role": "slave"})
    page.fill({"Slave address": 17})
    page.add("Add received signals", {"Name": "enable"})
    page.add("Add received signals", {"Name": "spare", "Type": "u8"})

    page.press("Go to routes", "From all of guard")
    page.fill({"Or to new signals in": "plc"})
    page.press("Add 2 routes", "From plc.enable", "To valve.open", "Add 1 route")
    page.fill({"Restart of route to valve.open": "automatic"})
    page.press("Gateway")
    page.fill({"Name": "press-cell", "Gateway's longest delay": 5000})


def test_from_blank_through_a_fault_to_the_acknowledgement(page, start_gateway):
    gateway = start_with_web(start_gateway)
    ports = press_cell()["ports"]
    page.open(gateway, "#setup=" + (gateway.state / "setup-token").read_text().strip())
    page.fill({"Name": "ada", "Password": PASSWORD, "Repeat the password": PASSWORD})
    page.press("Create administrator")
    build_press_cell(page, ports)
    assert "setup" not in page.driver.current_url
    page.press("Review and activate")
    page.see("Worst-case reaction times")
    confirmed = page.text(".large .checksum")
    assert not page.offers("Activate"), "the checksum has not been confirmed"
    page.activate("commissioning")
    assert gateway.status()["checksum"] == confirmed

    with PressBus(ports["can"]) as bus, FsoeMaster(ports["line"], 17, 5000) as plc:
        page.see("All connections are running")
        wait_for(lambda: plc.sees(CLOSED_AT_42) and bus.valve, "data both ways")
        page.see("42", "[aria-label=guard] .signals")

        bus.guard = None
        page.see("guard: no SRDO on 0x101 for 1500 ms (SCT)", ".stop-panel")
        for text in ("Check the producer", "plc: went to fail-safe", "not a safe restart input"):
            page.see(text, ".stop-panel")
        page.press("Acknowledge")
        page.see("Not released", ".stop-panel")

        bus.guard = CLOSED_AT_42
        page.see("Held safe", ".health")
        assert plc.sees(None)
        page.press("Acknowledge")
        page.see("All connections are running")
        wait_for(lambda: plc.sees(CLOSED_AT_42), "data after the acknowledgement")

        page.press("Incidents")
        page.see("ada", ".incident aside")
        assert b"no SRDO" in page.download("CSV", "*.csv")
        filters = [("Search", "watchdog", "SRDO"), ("Connection", "valve", "guard")]
        for label, missing, present in filters:
            page.fill({label: missing})
            wait_for(lambda: page.text(".incident") == "", f"{label} to hide the incident")
            page.fill({label: present})
            page.see("no SRDO", ".incident")
        page.press("Flight recorder")
        page.see("COB-ID 0x101", ".frames")
        assert page.download("pcapng for Wireshark", "*.pcapng").startswith(b"\n\r\r\n")

    page.press("Revisions")
    page.see("commissioning")
    page.press("Report")
    for text in (confirmed, "1500 ms", "0x103", "plc.speed"):
        page.see(text, ".report")


def example_connections():
    """For each protocol, a connection from the examples and the ports of its example."""
    found = {}
    for path in sorted((PROJECT / "examples").glob("*.json")):
        config = example(path.name)
        for connection in config["connections"].values():
            if "link" not in connection and "redundant_port" not in connection:
                port = config["ports"][connection["port"]]
                found.setdefault(connection["protocol"], (connection, port))
    return found


def test_the_forms_build_a_connection_of_every_protocol(page, log_in, tmp_path):
    client = log_in()
    protocols = client.get("/catalogue")["protocols"]
    models = example_connections()
    ports = {protocol["name"]: models[protocol["name"]][1] for protocol in protocols}
    (tmp_path / "ports.json").write_text(json.dumps({"format": 1, "ports": ports}))
    page.go("editor", "connections")
    page.upload("Import", tmp_path / "ports.json")
    page.see("Step 2 of 4")

    expected = {}
    for protocol in protocols:
        name = protocol["name"]
        model = models[name][0]
        choices = {"Protocol": name, "The gateway's role": model["role"], "Port": name}
        page.add("Add connection", {"Name": name, **choices})
        page.see(protocol["maturity"])
        page.driver.find_element("css selector", "summary").send_keys(Keys.ENTER)
        used = [key for key in protocol["parameters"] if key["name"] in model]
        for key in used:
            if key["type"] != "flag":
                page.fill({key["label"]: model[key["name"]]})
            elif model[key["name"]] != key.get("default", False):
                page.press(key["label"])
        ways = [way for way in ("receive", "send") if way in model]
        sizes = {way: {"octets": model[way]["octets"]} for way in ways}
        for way, data in sizes.items():
            selector = f"[data-pointer='/connections/{name}/{way}/octets'] input"
            field = page.driver.find_element("css selector", selector)
            field.send_keys(Keys.CONTROL, "a", Keys.NULL, str(data["octets"]))
        expected[name] = {key["name"]: model[key["name"]] for key in used}
        expected[name].update(sizes, protocol=name, role=model["role"], port=name)

    page.see("No errors")
    wanted = {"format": 1, "ports": ports, "connections": expected}
    assert checksum_of(exported(page)) == checksum_of(wanted)


def test_ranges_renaming_undo_and_a_reload(page, log_in):
    config = press_cell()
    config["connections"]["plc"]["send"]["octets"] = 10
    large = {"bit": 16, "type": "u64", "safe_value": 2**63 - 1}
    config["connections"]["plc"]["send"]["signals"]["count"] = large
    config["logic"] = {"zero": {"function": "constant", "type": "u64", "value": 0}}
    config["routes"].append({"from": "logic.zero", "to": "plc.count"})
    log_in(config)
    page.go("editor", "connections", "guard")
    page.add("Add received signals", {"Name": "door", "How many": 4})
    page.fill({"Name of guard": "gate" + Keys.ENTER})
    page.go("editor", "connections", "valve")
    page.add("Add sent signals", {"Name": "lamp", "How many": 3})
    page.go("editor", "routes")
    page.press("From gate.door_2")
    last = page.control("From gate.door_4")
    last.send_keys(Keys.SHIFT, Keys.SPACE)
    page.press("To all of valve", "Add 3 routes")
    page.see("No errors")
    page.press("Undo")
    page.see("3 errors")
    page.press("Redo")
    page.see("No errors")

    page.driver.refresh()
    draft = exported(page)
    routes = {route["to"]: route["from"] for route in draft["routes"]}
    assert [routes[f"valve.lamp_{n}"] for n in (1, 2, 3)] == [f"gate.door_{n}" for n in (2, 3, 4)]
    assert routes["plc.speed"] == "gate.speed"
    assert int(draft["connections"]["plc"]["send"]["signals"]["count"]["safe_value"]) == 2**63 - 1

    page.go("editor", "connections")
    page.add("Add connection", {"Name": "io", "Protocol": "fsoe"})
    page.press("Use ID 1")
    assert page.value("Connection ID") == "1"
    assert not page.offers("Use ID 1")


def test_a_wrong_file_is_explained_and_can_be_mended(page, log_in, tmp_path):
    log_in()
    page.press("Start configuring")
    (tmp_path / "broken.json").write_text('{\n"format": 1,,}')
    page.upload("Import", tmp_path / "broken.json")
    page.see("Line 2", "[role=alert]")

    config = press_cell()
    wrong = copy.deepcopy(config)
    wrong["connections"]["valve"]["refresh"] = 20
    (tmp_path / "cell.json").write_text(json.dumps(wrong), encoding="utf-16")
    page.upload("Import", tmp_path / "cell.json")
    page.press("connections.valve.refresh", "Remove key")
    page.see("No errors")
    assert exported(page) == config


@pytest.mark.parametrize("name", ["<img src=x onerror=alert(1)>/~\"'#%", "__proto__"])
def test_names_stay_text(page, log_in, name):
    config = json.loads(json.dumps(press_cell()).replace("guard", json.dumps(name)[1:-1]))
    client = log_in({**config, "name": name})
    with PressBus(config["ports"]["can"]):
        client.gateway.wait_for_state("running", name)
    page.see(f"{name}: ", ".stop-panel")
    page.see(name, ".card h2")

    page.go("editor", "connections", name)
    page.fill({"SCT": 0})
    page.see("65535", ".field .problem")
    page.fill({"SCT": 1400})
    page.press("Review and activate")
    page.see(f"Interrupted and restarted: {name}")
    page.activate(name)
    assert client.get("/config")["config"]["connections"][name]["sct_ms"] == 1400

    for view in ("incidents", "events", "revisions", "report", "changes"):
        page.go(view)
        page.see("Report" if view == "revisions" else "Print" if view == "report" else "CSV")
        page.see(name, "main")
        assert page.driver.find_elements("css selector", "main img") == []


def test_two_editors_do_not_overwrite_each_other(page, log_in):
    client = log_in(press_cell())
    client.add_user("bob", "engineer")
    page.go("editor", "connections", "guard")
    page.fill({"SCT": 1400, "SRVT": 200})
    page.press("Review and activate")
    page.see("Difference from what runs")

    first = page.driver.current_window_handle
    page.driver.switch_to.new_window("window")
    page.log_in(client.gateway, "bob", host="localhost")  # Another host has other cookies.
    page.go("editor", "connections", "guard")
    page.fill({"SCT": 1300, "COB-ID 1": "0x105", "COB-ID 2": "0x106"})
    page.press("Review and activate")
    page.activate("new address")
    page.driver.close()
    page.driver.switch_to.window(first)

    page.see("bob activated revision 2 while you were editing")
    assert page.text(".notice tbody tr").split() == ["connections.guard.sct_ms", "1300", "1400"]
    assert "Confirm" not in page.text()
    page.press("Merge my changes")
    page.activate("tighter times")
    guard = client.get("/config")["config"]["connections"]["guard"]
    assert (guard["sct_ms"], guard["srvt_ms"], guard["cob_id_1"]) == (1400, 200, "0x105")

    page.press("Revisions", "Restore")
    page.activate("back to the first")
    assert client.get("/status")["checksum"] == client.get("/revisions/1")["checksum"]


def test_old_values_are_not_shown_as_live(page, log_in):
    config = press_cell()
    client = log_in(config)
    with PressBus(config["ports"]["can"]):
        page.see("42", "[aria-label=guard] .signals")
        management = client.get("/status")["processes"]["management"]
        os.kill(management, signal.SIGSTOP)
        try:
            page.see("No live data since")
            assert "42" not in page.text(".signals") and "Running" not in page.text()
        finally:
            os.kill(management, signal.SIGCONT)
        page.see("42", "[aria-label=guard] .signals")


def test_accounts_tokens_and_backup(page, log_in, tmp_path):
    client = log_in(press_cell())
    page.press("Settings", "Add account")
    page.fill({"Name": "vera", "Password": PASSWORD, "Repeat the password": PASSWORD})
    page.press("Save")
    page.see("vera", "table")
    page.press("Add token")
    page.fill({"Name": "monitor"})
    page.press("Create")
    page.see("It is not shown again")
    assert Client(client.gateway, token=page.text(".secret")).get("/session")["role"] == "viewer"

    (tmp_path / "backup").write_bytes(page.download("Download a backup", "safespan*"))
    page.press("Remove vera", "Remove")
    wait_for(lambda: "vera" not in page.text(), "the account to go")
    page.upload("Restore a backup", tmp_path / "backup")
    page.press("Restore")

    page.fill({"Name": "vera", "Password": "not her password"})
    page.press("Log in")
    page.see("password", "[role=alert]")
    page.fill({"Password": PASSWORD + Keys.ENTER})
    page.press("Incidents")
    page.see("An operator must do this")
    assert not page.offers("Acknowledge") and not page.offers("Editor")


def test_certificate_host_names_password_and_change_log(page, log_in, tmp_path):
    client = log_in()
    certificate, key = make_certificate(tmp_path, "cell.example", "-newkey", "rsa:2048")
    page.press("Settings", "Install your own")
    page.upload("Certificate, followed by its chain (PEM)", certificate)
    page.upload("Private key, without a passphrase (PEM)", key)
    page.press("Install")
    page.see("CN=cell.example")

    page.press("Change names")
    page.fill({"Names": "press.example"})
    page.press("Save")
    page.see("also under press.example")

    new = PASSWORD + " again"
    page.press("Change password")
    page.fill({"Current password": PASSWORD, "New password": new, "Repeat the password": new})
    page.press("Change")
    page.see("The password is changed")
    assert client.call("GET", "/session").status == 401

    page.press("Change log", "Verify the chain")
    page.see("entries is intact")


def test_logic_and_groups(page, log_in):
    log_in(press_cell())
    page.go("editor", "logic")
    page.add("Add block", {"Name": "slow", "Function": "on-delay"})
    page.fill({"Delay": 50, "Inputs": "guard.speed"})
    page.press("Add to Inputs")
    page.fill({"Function": "limit", "Upper limit": 100})
    page.press("Groups")
    page.add("Add group", {"Name": "press"})
    for member in ("guard", "valve"):
        page.fill({"Connections": member})
        page.press("Add to Connections")
    page.go("editor", "connections", "guard")
    page.fill({"Name of speed": "rate" + Keys.ENTER})
    page.see("No errors")
    draft = exported(page)
    assert draft["logic"] == {"slow": {"function": "limit", "inputs": ["guard.rate"], "high": 100}}
    assert draft["groups"] == {"press": {"connections": ["guard", "valve"]}}


def test_a_scanned_device_becomes_a_running_connection(page, log_in):
    port = {**press_cell()["ports"]["can"], "max_queue_ms": 5000}
    with SafetyNode(port):
        client = log_in({"format": 1, "max_delay_ms": 5000, "ports": {"can": port}})
        wait_for(lambda: client.get("/status")["ports"]["can"]["up"], "the port")
        page.go("editor", "connections")
        page.press("Scan port", "Scan")
        page.see("node 5", "dialog")
        page.driver.find_element("css selector", "dialog fieldset input").send_keys(Keys.SPACE)
        page.press("Add")
        page.fill({"SCT": 5000, "SRVT": 255})
        page.press("Review and activate")
        page.activate("found on the bus")
        page.see("All connections are running")
    assert len(client.get("/config")["config"]["ports"]["can"]["nodes"]) == 1


def test_a_device_file_gives_connections_with_the_vendors_parameters(page, log_in):
    esi = shared_path("data/esi/Beckhoff_ELx9xx.xml")
    log_in()
    page.go("editor")
    page.add("Add port", {"Name": "segment", "Carrier": "ethercat"})
    page.go("editor", "connections")
    for changes in ({"Operating Mode": 2, "Sensor test Channel 2 active": 0}, {}):
        page.upload("Import device file", esi)
        page.press("el1904")
        page.fill(changes)
        page.press("Add")
    draft = exported(page)
    first, second = draft["connections"].values()
    assert bytes.fromhex(first["application_parameters"]) == b"\x02\x0d" + bytes(6)
    assert bytes.fromhex(second["application_parameters"]) == b"\x00\x0f" + bytes(6)
    devices = [device["name"] for device in draft["ports"]["segment"]["devices"]]
    assert devices == [first["link"]["device"], second["link"]["device"]] == ["el1904", "el1904_2"]


def test_a_change_of_notes_alone_is_saved(page, log_in):
    client = log_in(press_cell())
    before = client.get("/config")
    page.go("editor", "connections", "guard")
    page.control("SCT")
    page.driver.find_element("css selector", "summary").click()
    page.fill({"Note": "Switch replaced"})
    page.press("Review and activate")
    page.see("No connection is interrupted")
    page.activate("new switch")
    after = client.get("/config")
    assert after["config"]["connections"]["guard"]["note"] == "Switch replaced"
    assert (after["revision"], after["checksum"]) == (2, before["checksum"])
    page.go("revisions", "2", "restore")
    page.see("runs already")


def test_one_incident_is_acknowledged_and_the_rest_stays_held(page, log_in):
    config = cell_config()
    del config["routes"][2]["restart"]
    client = log_in(config)

    def held():
        return client.get("/status")["latches"]["routes"]

    with Cell(config["ports"]["can"]) as bus:
        with FsoeMaster(config["ports"]["line"], 17, 1000):
            client.gateway.wait_for_state("running")
        wait_for(lambda: "valve.open" in held(), "the PLC's watchdog")
        bus.fail_once(lambda: client.get("/status"))
        assert "plc.speed" in held()
        page.press("Incidents", "Acknowledge guard")
        page.see("Acknowledged: 2 released")
        assert held() == ["valve.open"] and page.offers("Acknowledge plc")


def test_reporting_is_set_up_and_a_bundle_downloaded(page, log_in, tmp_path):
    client = log_in(press_cell())
    page.press("Settings", "Set up MQTT", "Turned on")
    page.fill({"Host": "127.0.0.1", "Port": free_port(), "Topic": "plant/#"})
    page.fill({"User name": "cell", "Password": "only once"})
    page.upload("The broker's CA (PEM)", make_identity(tmp_path, "ca")[0])
    page.press("Save")
    page.see("mqtt.topic: must not hold the wildcards", "dialog")
    page.fill({"Topic": "plant/cell"})
    page.press("Save")
    page.see("Connection refused")
    assert client.get("/reporting")["mqtt"]["settings"]["password_set"]
    page.press("Set up MQTT")
    assert page.value("Password") == ""
    page.press("Remove the stored password", "Save")
    wait_for(lambda: not client.get("/reporting")["mqtt"]["settings"]["password_set"], "removal")
    assert page.download("Download a support bundle", "*.zip").startswith(b"PK\3\4")

"""`safespan import` and its route, on vendors' files."""

import functools
import gzip
import json

import pytest

from harness import PROJECT, safespan, shared_path
from web_client import Client, start_with_web

BECKHOFF = "esi/Beckhoff_ELx9xx.xml"
UR20 = "esi/Weidmueller_UR20_FBC.xml"
SOMANET = "esi/Synapticon_SOMANET_v5.6.6.xml.gz"
DCF = "canopen/eds/safety.dcf"


def run_import(path, *options):
    result = safespan("import", path, "--json", *options)
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout)


@functools.cache
def imported(name, *options):
    return run_import(shared_path(f"data/{name}"), *options)


def newest(name, product_code, *options):
    devices = imported(name, *options)["devices"]
    return [device for device in devices if device["product_code"] == product_code][-1]


def completed(result):
    """Each device on a port of its own, with everything that it is sent fed by a PLC."""
    config = {"format": 1, "ports": {}, "connections": {}, "routes": []}
    carrier = {"eds": "socketcan", "esi": "ethercat"}[result["format"]]
    for number, device in enumerate(result["devices"], 1):
        port = {"carrier": carrier, "interface": f"if{number}"}
        config["ports"][f"bus{number}"] = {**port, result["device_list"]: [device["device"]]}
        for connection in device["connections"]:
            count = len(config["connections"]) + 1
            connection = {**connection, "port": f"bus{number}"}
            name = f"{connection.pop('name')}_{count}"
            config["connections"][name] = connection
            if connection["protocol"] == "fsoe":
                connection.update(slave_address=count, connection_id=count)
            if "send" not in connection:
                continue
            config["ports"][name] = {
                "carrier": "udp",
                "listen": f"127.0.0.1:{20000 + count}",
                "peer": f"127.0.0.1:{30000 + count}",
            }
            config["connections"][f"plc{count}"] = {
                "protocol": "fsoe",
                "role": "slave",
                "port": name,
                "slave_address": 1000 + count,
                "receive": {**connection["send"], "octets": 8},
                "send": {"octets": 1},
            }
            for signal in connection["send"]["signals"]:
                config["routes"].append({"from": f"plc{count}.{signal}", "to": f"{name}.{signal}"})
    return config


def assert_passes_check(result, tmp_path):
    assert any(device["connections"] for device in result["devices"])
    (tmp_path / "config.json").write_text(json.dumps(completed(result)))
    checked = safespan("check", tmp_path / "config.json")
    assert checked.returncode == 0, checked.stdout + checked.stderr


@pytest.mark.parametrize(
    "call",
    [
        [BECKHOFF],
        [BECKHOFF, "--module", "0x20317,0x2031b"],
        [SOMANET],
        [SOMANET, "--module", "0x22D20004"],
        [UR20],
        [UR20, "--module", "0x206E40", "--module", "0x1F7E40"],
        [DCF],
    ],
    ids=" ".join,
)
def test_every_connection_passes_check(call, tmp_path):
    assert_passes_check(imported(*call), tmp_path)


def test_a_consumed_srdo_passes_check(tmp_path):
    text = shared_path(f"data/{DCF}").read_text()
    (tmp_path / "dcf").write_text(text.replace("=1\nPDOMapping=0\n\n[1301sub2]", "=2\n[1301sub2]"))
    result = run_import(tmp_path / "dcf")
    assert result["devices"][0]["connections"][0]["role"] == "producer"
    assert_passes_check(result, tmp_path)


def test_the_gateways_own_esi_file_is_read_back(tmp_path):
    exported = safespan("export-esi", PROJECT / "examples/ethercat-subdevice.json")
    (tmp_path / "own.xml").write_text(exported.stdout)
    assert_passes_check(run_import(tmp_path / "own.xml"), tmp_path)


@pytest.mark.parametrize(
    "name, product_code, revision, sent, received, parameters, parameter_octets",
    [
        (BECKHOFF, 0x07703052, 0x00120000, 1, 1, "000f000000000000", 8),
        (BECKHOFF, 0x0B583052, 0x00120000, 1, 1, "0600000000000000", 8),
        (BECKHOFF, 0x077A2C52, 0x00120000, 1, 1, "02000000c3000100", 16),
        (UR20, 0x4F911C30, 0x00011100, 1, 1, "", 9),
        (SOMANET, 0x302, 0x11000003, 4, 14, "", 0),
    ],
    ids=["EL1904", "EL2904", "EK1914", "UR20", "SOMANET"],
)
def test_known_devices(name, product_code, revision, sent, received, parameters, parameter_octets):
    device = newest(name, product_code)
    (connection,) = device["connections"]
    assert (device["revision"], connection["role"]) == (revision, "master")
    assert (connection["send"]["octets"], connection["receive"]["octets"]) == (sent, received)
    assert connection["application_parameters"].startswith(parameters)
    assert len(connection["application_parameters"]) == 2 * parameter_octets


def test_signals_and_pdos():
    signals = newest(SOMANET, 0x302)["connections"][0]["receive"]["signals"]
    assert signals["safe_velocity_actual_value"] == {"bit": 64, "type": "i32"}
    drive = newest(SOMANET, 0x302)["device"]
    assert drive["assign_pdos"] and drive["outputs"][-1] == {"pdo": "0x1700", "bits": 88}
    assert sum(pdo["bits"] for pdo in drive["inputs"]) == 8 * (47 + 31)
    coupler = newest(BECKHOFF, 0x077A2C52)["device"]
    assert coupler["inputs"] == [{"pdo": "0x1A00", "bits": 48}, {"pdo": "0x1A01", "bits": 16}]
    offers = newest(BECKHOFF, 0x16AD6012)["modules"]
    assert [offer["connections"][0]["send"]["octets"] for offer in offers] == [2, 4]


def test_parameters_are_set_by_number_or_name():
    settings = ["operating_mode=Standstill monitoring 2", "el1904.sensor_test_channel_2_active=0"]
    options = ["--device=el1904", *(f"--set={setting}" for setting in settings)]
    device = newest(BECKHOFF, 0x07703052, *options)
    assert device["connections"][0]["application_parameters"] == "020d000000000000"
    assert device["modules"][0]["connections"] == device["connections"]


def test_a_dcf_gives_its_configured_srdo():
    (connection,) = imported(DCF)["devices"][0]["connections"]
    assert (connection["role"], connection["cob_id_1"]) == ("consumer", "0x109")
    assert (connection["link"]["node_id"], connection["link"]["device_refresh_ms"]) == (5, 30)
    assert "bit 16   u8    safe_flags" in safespan("import", shared_path(f"data/{DCF}")).stdout


@pytest.mark.parametrize(
    "name", ["Elmo.dcf", "SICK_OLS20_CO.eds", "demoDevice.eds", "e35.eds", "master.dcf"]
)
def test_a_device_without_safety_data_says_so(name):
    (device,) = imported(f"canopen/eds/{name}")["devices"]
    assert device["connections"] == [] and "no safety data" in device["note"]


@pytest.mark.parametrize("name", [DCF, UR20])
def test_encodings_and_gzip_change_nothing(name, tmp_path):
    text = shared_path(f"data/{name}").read_text().replace("\n", "\r\n")
    for octets in text.encode("utf-16"), gzip.compress(text.encode("utf-8-sig")):
        (tmp_path / "file").write_bytes(octets)
        assert run_import(tmp_path / "file") == imported(name)


def test_the_route_gives_what_the_command_gives(start_gateway):
    admin = Client(start_with_web(start_gateway)).set_up()
    octets = shared_path(f"data/{BECKHOFF}").read_bytes()
    assert admin.ok("POST", "/import?name=b.xml", octets) == imported(BECKHOFF)
    cut = admin.call("POST", "/import?name=b.xml", octets[:5000])
    assert cut.refusal() == (422, "invalid") and "b.xml: line " in cut.json["error"]["message"]
    dcf = shared_path(f"data/{DCF}").read_bytes()
    assert admin.ok("POST", "/import?node_id=9", dcf)["devices"][0]["device"]["node_id"] == 9
    assert admin.call("POST", "/import?node_id=128", dcf).refusal() == (422, "invalid")
    operator = admin.add_user("olga", "operator")
    assert operator.call("POST", "/import", dcf).refusal() == (403, "forbidden")

"""A plant for the soak: six independent bridges that use every protocol in both directions."""

import harness

NUMBER = {"octets": 4, "signals": {"number": {"bit": 0, "type": "u32"}}}
UNUSED = {"octets": 4}

# For each protocol: its carrier, the settings of both ends, of a source and of a destination.
PROTOCOLS = {
    "canopen-safety": (
        "slcan",
        {"cob_id_1": "0x101", "cob_id_2": "0x102"},
        {"role": "consumer", "sct_ms": 1500, "srvt_ms": 255},
        {"role": "producer", "refresh_ms": 50, "consumer_sct_ms": 1500},
    ),
    "fsoe": (
        "eap",
        {"link": {"send_id": 1, "receive_id": 2}},
        {"role": "slave", "slave_address": 1, "min_watchdog_ms": 1500, "max_watchdog_ms": 1500},
        {"role": "master", "slave_address": 2, "connection_id": 2, "watchdog_ms": 1500,
         "cycle_ms": 20},
    ),
    "mechatrolink-safety": (
        "udp",
        {"vendor_id": 1, "device_code": 2, "watchdog_ms": 1500},
        {"role": "master", "slave_address": 1, "cycle_ms": 20},
        {"role": "slave", "slave_address": 2},
    ),
    "cclink-safety": (
        "udp",
        {"link_id": 1, "cycle_ms": 200, "monitor_ms": 2000},
        {"role": "slave", "station": 1},
        {"role": "master", "station": 2},
    ),
    "cclink-ie-safety": (
        "udp",
        {"master_interval_ms": 900, "slave_interval_ms": 900, "refresh_interval_ms": 2000},
        {"role": "master", "slave_station": 1},
        {"role": "slave", "slave_station": 2},
    ),
    "safe-link-layer": (
        "profibus",
        {"address": 2, "peer_address": 3, "max_age_ms": 2000, "idle_timeout_ms": 2000,
         "ack_timeout_ms": 2000},
        {"role": "slave", "sap": 3},
        {"role": "master", "sap": 4},
    ),
}
BRIDGES = range(len(PROTOCOLS))


def source_of(bridge):
    return f"source{bridge}"


def destination_of(bridge):
    return f"destination{bridge}"


def new_port(carrier):
    def address():
        return f"127.0.0.1:{harness.free_port()}"

    if carrier in ("udp", "eap"):
        return {"carrier": carrier, "listen": address(), "peer": address()}
    own = {
        "slcan": {"bitrate": 1000000, "max_queue_ms": 1500},
        "profibus": {"bitrate": 187500, "address": 2, "highest_address": 3},
    }
    return {"carrier": carrier, "device": f"tcp://{address()}", **own[carrier]}


def add_end(config, name, protocol, direction):
    carrier, common, as_source, as_destination = PROTOCOLS[protocol]
    config["ports"][f"{name}_port"] = new_port(carrier)
    config["connections"][name] = {
        "protocol": protocol,
        "port": f"{name}_port",
        **common,
        **(as_source if direction == "receive" else as_destination),
        **({} if carrier == "slcan" else {"receive": UNUSED, "send": UNUSED}),
        direction: NUMBER,
    }


def configuration():
    config = {"format": 1, "max_delay_ms": 5000, "ports": {}, "connections": {}, "routes": []}
    names = list(PROTOCOLS)
    for bridge in BRIDGES:
        source, destination = source_of(bridge), destination_of(bridge)
        add_end(config, source, names[bridge], "receive")
        add_end(config, destination, names[(bridge + 1) % len(names)], "send")
        config["routes"].append({"from": f"{source}.number", "to": f"{destination}.number"})
    return config

"""Devices for the gateway to talk to, written from the standards and sharing no code with it."""

import os
import select
import socket
import struct
import threading
import time

RESET, SESSION, CONNECTION, PARAMETER, PROCESS_DATA, FAIL_SAFE_DATA = b"\x2a\x4e\x64\x52\x36\x08"


def fsoe_crc(octets):
    value = 0
    for octet in octets:
        value ^= octet << 8
        for _ in range(8):
            value = (value << 1) ^ (0x139B7 if value & 0x8000 else 0)
    return value


def fsoe_pdu(command, data, identifier=0, inherited=0, sequence=1):
    """A PDU with two octets of safe data (IEC 61784-3-12, 7.1)."""
    crc = fsoe_crc(struct.pack("<HHHB", inherited, identifier, sequence, command) + data + bytes(3))
    return bytes([command]) + data + struct.pack("<HH", crc, identifier)


def address(text):
    host, port = text.removeprefix("tcp://").split(":")
    return host, int(port)


class Device:
    """Runs `step` over and over in a thread. An exception there fails the test on leaving."""

    def __enter__(self):
        self._ended, self._error = False, None
        self._thread = threading.Thread(target=self._run)
        self._thread.start()
        return self

    def _run(self):
        try:
            while not self._ended:
                self.step()
        except Exception as error:
            self._error = error

    def __exit__(self, *_):
        self._ended = True
        self._thread.join()
        self.close()
        if self._error:
            raise self._error


class FsoeDevice(Device):
    """The far end of a `udp` port, with two octets each way.

    `data` is what it sends, None for FailSafeData. `seen` has what came in each data PDU, likewise.
    """

    def __init__(self, port, data=b"\x01\x00"):
        self.socket = socket.socket(type=socket.SOCK_DGRAM)
        self.socket.bind(address(port["peer"]))
        self.gateway = address(port["listen"])
        self.data, self.silent, self.seen, self.resets = data, False, [], []
        self.last_sent = self.last_received = None
        self.restart_chain()

    def close(self):
        self.socket.close()

    def restart_chain(self):
        self.inherited, self.identifier = 0, 0
        self.sequence, self.last_crc = {"out": 0, "in": 0}, {"out": None, "in": None}

    def chain(self, way, command, data):
        while True:
            self.sequence[way] = self.sequence[way] % 0xFFFF + 1
            pdu = fsoe_pdu(command, data, self.identifier, self.inherited, self.sequence[way])
            if pdu[3:5] != self.last_crc[way]:
                self.last_crc[way] = pdu[3:5]
                self.inherited = int.from_bytes(pdu[3:5], "little")
                return pdu

    def transmit(self, pdu):
        self.last_sent = pdu
        self.socket.sendto(pdu, self.gateway)

    def send(self, command, data):
        self.transmit(self.chain("out", command, data))

    def send_data(self):
        data = self.data
        self.send(*((FAIL_SAFE_DATA, bytes(2)) if data is None else (PROCESS_DATA, data)))

    def receive(self, timeout_s):
        """The next PDU that differs from the last, or None."""
        while select.select([self.socket], [], [], timeout_s)[0]:
            pdu = self.socket.recv(2048)
            if pdu != self.last_received:
                self.last_received = pdu
                return pdu
        return None

    def accept(self, pdu):
        assert pdu == self.chain("in", pdu[0], pdu[1:3]), f"wrong CRC or ID in {pdu.hex()}"
        if pdu[0] == FAIL_SAFE_DATA:
            assert pdu[1:3] == bytes(2)
        if pdu[0] in (PROCESS_DATA, FAIL_SAFE_DATA):
            self.seen.append(pdu[1:3] if pdu[0] == PROCESS_DATA else None)

    def sees(self, data):
        return self.seen[-1:] == [data]


class FsoeMaster(FsoeDevice):
    def __init__(self, port, slave_address, watchdog_ms=2000, **options):
        super().__init__(port, **options)
        self.setup = [(CONNECTION, 7), (CONNECTION, slave_address)]
        self.setup += [(PARAMETER, 2), (PARAMETER, watchdog_ms), (PARAMETER, 0)]
        self.connected = False

    def exchange(self):
        pdu = self.receive(1)
        self.connected = pdu is not None and pdu[0] != RESET
        if self.connected:
            self.accept(pdu)
        elif pdu:
            self.resets.append(pdu[1])
        return self.connected

    def connect(self):
        self.restart_chain()
        self.transmit(fsoe_pdu(RESET, bytes(2)))
        while self.receive(0.1):
            pass
        self.send(SESSION, os.urandom(2))
        for command, value in self.setup:
            if not self.exchange():
                return
            self.identifier = 7
            self.send(command, struct.pack("<H", value))
        self.exchange()

    def step(self):
        time.sleep(0.005)
        if self.silent:
            return
        if self.connected:
            self.send_data()
            self.exchange()
        else:
            self.connect()


class FsoeSlave(FsoeDevice):
    def __init__(self, port, connection_id, **options):
        super().__init__(port, **options)
        self.connection_id = connection_id

    def step(self):
        pdu = self.receive(0.05)
        if pdu is None or self.silent:
            return
        if pdu[0] in (RESET, SESSION):
            self.restart_chain()
        elif self.last_crc["in"] is None:
            pdu = fsoe_pdu(RESET, bytes(2))
        if pdu[0] == RESET:
            self.resets.append(pdu[1])
            self.transmit(fsoe_pdu(RESET, bytes(2)))
            return
        self.identifier = 0 if pdu[0] == SESSION else self.connection_id
        self.accept(pdu)
        if pdu[0] in (PROCESS_DATA, FAIL_SAFE_DATA):
            self.send_data()
        else:
            self.send(pdu[0], os.urandom(2) if pdu[0] == SESSION else pdu[1:3])


class PressBus(Device):
    """An slcan adapter on TCP, with the press's guard (0x101) and valve (0x103) behind it.

    `guard` is what the guard sends, None for silence. `valve` has the data of each good pair.
    """

    def __init__(self, port, guard=b"\x01\x2a"):
        self.server = socket.create_server(address(port["device"]))
        self.client, self.text, self.plain = None, b"", None
        self.guard, self.valve, self.next_send = guard, [], 0

    def close(self):
        self.server.close()
        if self.client:
            self.client.close()

    def take_line(self, line):
        if line.startswith(b"t103"):
            self.plain = bytes.fromhex(line[5:].decode())
        elif line.startswith(b"t104"):
            assert bytes(~octet & 0xFF for octet in bytes.fromhex(line[5:].decode())) == self.plain
            self.valve.append(self.plain)
            self.plain = None

    def step(self):
        if select.select([self.client or self.server], [], [], 0.005)[0]:
            if self.client is None:
                self.client = self.server.accept()[0]
                self.client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                return
        try:
            self.serve()
        except (ConnectionError, EOFError):
            self.client.close()
            self.client, self.text = None, b""

    def serve(self):
        if self.client and select.select([self.client], [], [], 0)[0]:
            received = self.client.recv(4096)
            if not received:
                raise EOFError
            *lines, self.text = (self.text + received).split(b"\r")
            for line in lines:
                self.take_line(line)
        data = self.guard
        if self.client and data is not None and time.monotonic() >= self.next_send:
            self.next_send = time.monotonic() + 0.02
            inverted = bytes(~octet & 0xFF for octet in data)
            self.client.sendall(f"t1012{data.hex()}\rt1022{inverted.hex()}\r".encode())

    def valve_is_silent(self):
        count = len(self.valve)
        time.sleep(0.3)
        return len(self.valve) == count

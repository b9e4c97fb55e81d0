"""An slcan adapter on TCP with CANopen behind it, written from the standards."""

import binascii
import queue
import select
import socket
import struct
import time

from peers import Device, address

PRE_OPERATIONAL, OPERATIONAL = 0x7F, 0x05


def signature(direction, time_ms, srvt_ms, cob_id_1, cob_id_2, mapping):
    """EN 50325-5, 6.4.1.5."""
    octets = struct.pack("<BHBIIB", direction, time_ms, srvt_ms, cob_id_1, cob_id_2, len(mapping))
    octets += b"".join(struct.pack("<BI", *entry) for entry in enumerate(mapping, 1))
    return binascii.crc_hqx(octets, 0)


class Bus(Device):
    """`frames` has each (identifier, data) that the gateway sent."""

    def __init__(self, port):
        self.server = socket.create_server(address(port["device"]))
        self.client, self.text = None, b""
        self.frames, self.outgoing = [], queue.SimpleQueue()

    def close(self):
        self.server.close()
        if self.client:
            self.client.close()

    def send(self, identifier, data):
        self.outgoing.put(f"t{identifier:03x}{len(data)}{data.hex()}\r".encode())

    def send_pair(self, cob_id_1, data):
        self.send(cob_id_1, data)
        self.send(cob_id_1 + 1, bytes(~octet & 0xFF for octet in data))

    def sent_on(self, identifier):
        return [data for found, data in self.frames if found == identifier]

    def take(self, identifier, data):
        """A frame from the gateway."""

    def tick(self):
        """Called every few milliseconds."""

    def read(self):
        received = self.client.recv(4096)
        if not received:
            raise ConnectionError
        *lines, self.text = (self.text + received).split(b"\r")
        for line in (line.decode() for line in lines if line.startswith(b"t")):
            self.frames.append((int(line[1:4], 16), bytes.fromhex(line[5:])))
            self.take(*self.frames[-1])

    def step(self):
        readable = select.select([self.client or self.server], [], [], 0.002)[0]
        if self.client is None:
            if readable:
                self.client = self.server.accept()[0]
                self.client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            return
        try:
            if readable:
                self.read()
            self.tick()
            while not self.outgoing.empty():
                self.client.sendall(self.outgoing.get())
        except ConnectionError:
            self.client.close()
            self.client, self.text = None, b""


class SafetyNode(Bus):
    """Node 5, which produces 01 2A in SRDO 1, consumes SRDO 2, and stores nothing."""

    def __init__(self, port, product_code=0x77):
        super().__init__(port)
        self.product_code = product_code
        self.reboots = False
        self.boot()

    def boot(self):
        self.state, self.pair_due, self.heartbeat_due, self.segments = PRE_OPERATIONAL, 0, 0, b""
        self.objects = {(0x1008, 0): b"Guard \xb5-switch", (0x2500, 0): bytes(9)}
        entries = [(0x1000, 0, 4, 0), (0x1017, 0, 2, 0), (0x13FE, 0, 1, 0), (0x13FF, 0, 1, 2)]
        entries += [(0x1018, 1, 4, 0x1234), (0x1018, 2, 4, self.product_code)]
        for number, time_ms, octets in ((1, 25, 2), (2, 50, 1)):
            parameters, mapping = 0x1300 + number, 0x1380 + number
            entries += [(parameters, 1, 1, number), (parameters, 2, 2, time_ms)]
            entries += [(parameters, 3, 1, 20), (parameters, 5, 4, 0x107 + 2 * number)]
            entries += [(parameters, 6, 4, 0x108 + 2 * number), (0x13FF, number, 2, 0)]
            entries += [(mapping, 0, 1, 2 * octets)]
            entries += [(mapping, k, 4, 0x60000008 | k << 8) for k in range(1, 2 * octets + 1)]
        for index, subindex, size, value in entries:
            self.objects[index, subindex] = value.to_bytes(size, "little")

    def number(self, index, subindex=0):
        return int.from_bytes(self.objects[index, subindex], "little")

    def is_signed(self, number):
        parameters = [self.number(0x1300 + number, subindex) for subindex in (1, 2, 3, 5, 6)]
        count = self.number(0x1380 + number)
        mapping = [self.number(0x1380 + number, k + 1) for k in range(count)]
        return self.number(0x13FF, number) == signature(*parameters, mapping)

    def store(self, data):
        """Returns an abort code, or 0."""
        index = self.target[0]
        if len(data) != len(self.objects[self.target]):
            return 0x06070010
        if 0x1300 < index <= 0x13FF:
            if self.state == OPERATIONAL or 0x1380 < index < 0x13FE:
                return 0x06010002
            self.objects[0x13FE, 0] = b"\x00"
        self.objects[self.target] = data
        return 0

    def open_transfer(self, request):
        command, head = request[0], request[1:4]
        self.target, self.segments = struct.unpack("<HB", head), b""
        if self.target not in self.objects:
            return b"\x80" + head + struct.pack("<I", 0x06020000)
        if command == 0x40:
            self.segments = value = self.objects[self.target]
            if len(value) > 4:
                return b"\x41" + head + struct.pack("<I", len(value))
            return bytes([0x43 | (4 - len(value)) << 2]) + head + value
        code = self.store(request[4: 8 - (command >> 2 & 3)]) if command & 2 else 0
        return (b"\x80" if code else b"\x60") + head + struct.pack("<I", code)

    def serve(self, request):
        command, toggle = request[0] & 0xE0, request[0] & 0x10
        if command == 0x60:
            part, self.segments = self.segments[:7], self.segments[7:]
            return bytes([toggle | (7 - len(part)) << 1 | (not self.segments)]) + part
        if command == 0x00:
            self.segments += request[1: 8 - (request[0] >> 1 & 7)]
            if request[0] & 1:
                assert self.store(self.segments) == 0
            return bytes([0x20 | toggle])
        return self.open_transfer(request)

    def take(self, identifier, data):
        if identifier == 0 and data[1] == 5:
            self.state = {0x01: OPERATIONAL, 0x80: PRE_OPERATIONAL}[data[0]]
            if not (self.is_signed(1) and self.is_signed(2)):
                self.objects[0x13FE, 0] = b"\x00"
        elif identifier == 0x605 and data[0] != 0x80:
            self.send(0x585, self.serve(data).ljust(8, b"\0"))

    def tick(self):
        if self.reboots:
            self.boot()
            self.send(0x705, b"\x00")
            self.reboots = False
        now = time.monotonic()
        if self.number(0x1017) and now >= self.heartbeat_due:
            self.heartbeat_due = now + self.number(0x1017) / 1000
            self.send(0x705, bytes([self.state]))
        if self.state == OPERATIONAL and self.number(0x13FE) == 0xA5 and now >= self.pair_due:
            self.pair_due = now + self.number(0x1301, 2) / 1000
            self.send_pair(self.number(0x1301, 5), b"\x01\x2a")

"""Safe Link Layer telegrams at SL4, built from SUBSET-057 without the product's code."""

import struct


def crc(octets):
    value = 0
    for octet in octets:
        value ^= octet << 40
        for _ in range(8):
            value = (value << 1) ^ (0x1D28DB3FA4AAD if value >> 47 else 0)
    return value.to_bytes(6, "big")


def telegram(receiver, sender, sap, sequence, command, body=b""):
    number = struct.pack("<I", sequence)
    content = bytes([number[0], command]) + body
    implicit = bytes([len(content) + 6, receiver, sender, sap, sap]) + number[1:]
    return content + crc(implicit + content)


def multicast(sender, sap, sequence, data):
    content = struct.pack("<4BI", 3, 0, 0, 0x8D, sequence) + data
    return content + crc(bytes([len(content) + 6, 127, sender, sap, sap]) + content)

"""Small inputs of every kind, made from a seed."""

import random
import struct

ETHERNET, WIFI = 1, 105


def noise(count: int) -> bytes:
    """Return random bytes."""
    return random.Random(count).randbytes(count)


def stream(packets: int) -> bytes:
    """Return a transport stream."""
    payloads = noise(184 * packets)
    return b"".join(
        b"\x47\x01\x00\x10" + payloads[184 * at : 184 * (at + 1)] for at in range(packets)
    )


def capture(frames: int, link: int = ETHERNET) -> bytes:
    """Return a pcap file of equal frames of 500 bytes."""
    record = struct.pack("<4I", 0, 0, 500, 500) + bytes([8, 0, 0, 0]) + noise(496)
    return struct.pack("<IHH4I", 0xA1B2C3D4, 2, 4, 0, 0, 65535, link) + record * frames

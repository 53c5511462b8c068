"""Captures for EOFDM's scripts."""

import random
import struct
from pathlib import Path


def write_capture(path: Path, count: int, length: int) -> None:
    """Write a pcap file of `count` random Ethernet frames of one `length`."""
    seeded = random.Random(1)
    record = struct.pack("<4I", 0, 0, length, length)
    frames = b"".join(record + seeded.randbytes(length) for _ in range(count))
    path.write_bytes(struct.pack("<6I", 0xA1B2C3D4, 0x40002, 0, 0, 65535, 1) + frames)

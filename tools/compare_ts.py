"""Counts the packets that differ between a transport stream and what was received of it.

Null packets are left out of both. The exit status is 1 if any differ.
"""

import hashlib
import mmap
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

PACKET = 188
SYNC = b"\x47"
# Sync bytes in a row that show where the packets are.
RUN = 4


def packets(data: mmap.mmap) -> Iterator[bytes]:
    """The 188 bytes of each packet, whether they are stored in 188, 192 or 204."""

    def repeats(start: int, size: int) -> bool:
        places = range(start, min(start + RUN * size, len(data)), size)
        return all(data[place] == SYNC[0] for place in places)

    start, size = data.find(SYNC, 0), 0
    while 0 <= start <= len(data) - PACKET:
        if not size or data[start] != SYNC[0]:
            size = next((size for size in (188, 192, 204) if repeats(start, size)), 0)
        if size:
            yield data[start : start + PACKET]
        start = start + size if size else data.find(SYNC, start + 1)


def digests(path: Path) -> list[bytes]:
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        kept = (packet for packet in packets(data) if (packet[1] & 0x1F, packet[2]) != (0x1F, 0xFF))
        return [hashlib.blake2b(packet, digest_size=8).digest() for packet in kept]


def main() -> int:
    sent, received = (digests(Path(name)) for name in sys.argv[1:3])
    lost, added = Counter(sent) - Counter(received), Counter(received) - Counter(sent)
    differ = max(lost.total(), added.total())
    if not differ:
        differ = sum(first != second for first, second in zip(sent, received, strict=True))
    print(f"{len(sent)} packets sent, {len(received)} received, {differ} differ")
    return int(differ > 0)


if __name__ == "__main__":
    sys.exit(main())

"""Compare airphy's Verilog with GNU Radio, whose DVB-T outer chain is DVB-MC's too.

Usage: interop.py AIRPHY. Set AIRPHY_SAMPLES to try real transport streams as well.
"""

import os
import random
import subprocess
import sys
import tempfile
from pathlib import Path

from gnuradio import blocks, dtv, gr

PACKET = 188
HEADER = bytes.fromhex("47010010")
# GNU Radio's blocks take this many packets at a time.
GROUP = 8
STAGES = ("randomizer", "rs", "interleaver")


def gnuradio_outer_chain(stream: bytes) -> dict[str, bytes]:
    """Return the bytes after each stage."""
    stages = [
        dtv.dvbt_energy_dispersal(1),
        dtv.dvbt_reed_solomon_enc(2, 8, 0x11D, 255, 239, 8, 51, GROUP),
        dtv.dvbt_convolutional_interleaver(GROUP * 17, 12, 17),
    ]
    graph = gr.top_block()
    graph.connect(blocks.vector_source_b(list(stream)), *stages)
    sinks = {}
    for name, stage in zip(STAGES, stages, strict=True):
        sinks[name] = blocks.vector_sink_b(stage.output_signature().sizeof_stream_item(0))
        graph.connect(stage, sinks[name])
    graph.run()
    return {name: bytes(sink.data()) for name, sink in sinks.items()}


def compare_outer_chain(airphy: str, name: str, stream: bytes, folder: Path) -> bool:
    """Print a line for each stage, and return whether all are equal."""
    (folder / "in.ts").write_bytes(stream)
    good = True
    for stage, theirs in gnuradio_outer_chain(stream).items():
        command = [airphy, "tx", "dvb-mc", "--engine", "rtl", "--tap", stage]
        files = ["-i", str(folder / "in.ts"), "-o", str(folder / "out.bin")]
        subprocess.run(command + files, check=True, stdout=subprocess.DEVNULL)
        ours = (folder / "out.bin").read_bytes()
        # GNU Radio holds back the last groups, and we add null packets after them.
        equal = len(theirs) >= len(stream) - 4 * GROUP * PACKET and ours.startswith(theirs)
        print(f"{'ok  ' if equal else 'FAIL'}  {name}, after the {stage}: {len(theirs)} bytes")
        good &= equal
    return good


def streams() -> dict[str, bytes]:
    """Return the transport streams to try, by name."""
    seeded = random.Random(1)
    found = {"random packets": b"".join(HEADER + seeded.randbytes(184) for _ in range(800))}
    if samples := os.environ.get("AIRPHY_SAMPLES"):
        for name in ("france2-hd-188.ts", "scrambled-service-188.ts"):
            found[name] = (Path(samples) / "ts" / name).read_bytes()
    else:
        print("skipped the real streams: AIRPHY_SAMPLES is not set")
    return found


def main() -> int:
    """Run every comparison, and return the exit status."""
    airphy = sys.argv[1]
    # Its warnings are about buffer sizes.
    gr.logging().set_default_level(gr.log_levels.err)
    with tempfile.TemporaryDirectory() as folder:
        results = [compare_outer_chain(airphy, *named, Path(folder)) for named in streams().items()]
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())

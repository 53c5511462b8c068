"""Decode DVB-MC signals that GNU Radio coded, mapped, shaped and spoilt, with airphy's Verilog.

Usage: interop_rx.py AIRPHY.
"""

import math
import random
import subprocess
import sys
import tempfile
from pathlib import Path

from gnuradio import blocks, channels, digital, filter, gr

from interop import HEADER, PACKET, gnuradio_outer_chain

ROLLOFF = 0.15
PHASES = 64
PACKETS = 800
# The receiver has locked by the first of these, and the coder has sent all before the second.
CHECKED = slice(560, 730)
# EN 300 749, figure 7: the first quadrant's low bits, from the top row down.
FIGURE_7 = {
    16: "10 11/00 01",
    32: "110 010 -/100 101 111/000 001 011",
    64: "1000 1001 1101 1100/1010 1011 1111 1110/0010 0011 0111 0110/0000 0001 0101 0100",
}
# The order, samples a symbol, Es/N0 in dB, and the offsets of the carrier and the clock.
CASES = [(16, 2.0, 19.0, 0.02, -1e-4), (32, 2.7, 22.0, -0.02, 1e-4), (64, 4.0, 25.0, 0.01, 5e-5)]


def constellation(order: int) -> list[complex]:
    """Return the points, at a mean power of 1, by their quarter turns and then their low bits."""
    first = {
        int(label, 2): complex(2 * column + 1, 2 * row + 1)
        for row, text in enumerate(reversed(FIGURE_7[order].split("/")))
        for column, label in enumerate(text.split())
        if label != "-"
    }
    points = [first[label] * 1j**turns for turns in range(4) for label in sorted(first)]
    rms = math.sqrt(sum(abs(point) ** 2 for point in points) / order)
    return [point / rms for point in points]


def modulate(coded: bytes, case: tuple[int, float, float, float, float], path: Path) -> None:
    """Write the received samples of the interleaver's bytes."""
    order, sps, snr, carrier, clock = case
    labels = order // 4
    graph = gr.top_block()
    symbols = blocks.packed_to_unpacked_bb(order.bit_length() - 1, gr.GR_MSB_FIRST)
    graph.connect(blocks.vector_source_b(list(coded)), symbols)
    # The first two bits are a Gray code of the quarter turns from the last symbol.
    turns = digital.map_bb([(0, 3, 1, 2)[symbol // labels] for symbol in range(order)])
    placed = digital.map_bb([turn * labels for turn in range(4)])
    joined = blocks.or_bb()
    graph.connect(symbols, turns, digital.diff_encoder_bb(4), placed, (joined, 0))
    graph.connect(symbols, blocks.and_const_bb(labels - 1), (joined, 1))
    taps = filter.firdes.root_raised_cosine(PHASES, PHASES, 1.0, ROLLOFF, 40 * PHASES + 1)
    graph.connect(
        joined,
        digital.chunks_to_symbols_bc(constellation(order)),
        filter.pfb_arb_resampler_ccf(sps * (1 + clock), taps, PHASES),
        channels.channel_model(math.sqrt(sps / 10 ** (snr / 10)), carrier / sps, noise_seed=1),
        sink := blocks.file_sink(gr.sizeof_gr_complex, str(path)),
    )
    graph.run()
    sink.close()


def main() -> int:
    """Run every case, and return the exit status."""
    gr.logging().set_default_level(gr.log_levels.err)
    seeded = random.Random(2)
    packets = [HEADER + seeded.randbytes(PACKET - len(HEADER)) for _ in range(PACKETS)]
    coded = gnuradio_outer_chain(b"".join(packets))["interleaver"]
    good = True
    with tempfile.TemporaryDirectory() as folder:
        signal, received = Path(folder, "signal.cf32"), Path(folder, "out.ts")
        for case in CASES:
            modulate(coded, case, signal)
            order, sps, snr = case[:3]
            command = [sys.argv[1], "rx", "dvb-mc", "--engine", "cosim"]
            command += ["-p", f"mod={order}qam", "-p", f"sps={sps}"]
            files = ["-i", str(signal), "-o", str(received)]
            subprocess.run(command + files, check=True, stdout=subprocess.DEVNULL)
            whole = b"".join(packets[CHECKED]) in received.read_bytes()
            verdict = "ok  " if whole else "FAIL"
            print(f"{verdict}  GNU Radio's {order}-QAM at {sps} samples a symbol and {snr} dB")
            good &= whole
    return 0 if good else 1


if __name__ == "__main__":
    sys.exit(main())

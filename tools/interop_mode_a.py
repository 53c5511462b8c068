"""Hold the Verilog of 802.16-a against GNU Radio in each coded mode.

The transmitter must give GNU Radio's symbols, and the receiver must decode GNU Radio's signal.

DVB-T's outer chain and inner coder are Mode A's too. For 16-QAM, this script deals the bytes out
to the two branches as EN 301 210 says, and GNU Radio codes one of them.

Usage: interop_mode_a.py AIRPHY.
"""

import math
import random
import subprocess
import sys
from array import array
from itertools import cycle

from gnuradio import blocks, channels, filter, gr

from gnuradio_viterbi import inner_coder, through
from interop import HEADER, PACKET, gnuradio_outer_chain
from interop_conv import RATES

# The `symbols` tap writes level 1 as this.
UNIT = 4096
# For each rate of 16-QAM: the coded branch's rate, and which bytes of a group go to it.
TRELLIS = {"3/4": ("1/2", "100"), "7/8": ("3/4", "1001010")}
PACKETS = 400
# The receiver has locked by the first of these, and the coder has sent all before the second.
CHECKED = slice(260 * PACKET, 340 * PACKET)
SNR_DB = {"qpsk": 9.0, "16qam": 15.0}


def coded_bits(data: bytes, rate: str) -> bytes:
    """Return the bits that GNU Radio's inner coder sends."""
    return through(data, [*inner_coder(RATES[rate]), blocks.unpack_k_bits_bb(2)])


def trellis_levels(data: bytes, rate: str) -> list[int]:
    """Return I and Q of each 16-QAM symbol in turn."""
    puncturing, group = TRELLIS[rate]
    coded, plain = (
        bytes(byte for byte, role in zip(data, cycle(group)) if role == wanted) for wanted in "10"
    )
    # Of two plain bits, the later goes on I.
    plain_bits = [byte >> bit & 1 for byte in plain for bit in (6, 7, 4, 5, 2, 3, 0, 1)]
    pairs = zip(plain_bits, coded_bits(coded, puncturing), strict=False)
    return [(3, 1, -1, -3)[2 * u + c] for u, c in pairs]


def modulate(levels: list[int], snr: float) -> bytes:
    """Return cf32 samples, two a symbol: mirrored, noisy, 1 % off centre and 50 ppm off time."""
    scale = math.sqrt(len(levels) / 2 / sum(level**2 for level in levels))
    points = [scale * complex(q, i) for i, q in zip(levels[::2], levels[1::2], strict=True)]
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    graph.connect(
        blocks.vector_source_c(points),
        filter.interp_fir_filter_ccf(2, filter.firdes.root_raised_cosine(2, 2, 1.0, 0.35, 65)),
        channels.channel_model(math.sqrt(2 / 10 ** (snr / 10)), 0.005, 1.00005, noise_seed=1),
        sink,
    )
    graph.run()
    return array("f", (part for z in sink.data() for part in (z.real, z.imag))).tobytes()


def airphy(line: str, data: bytes) -> bytes:
    """Return what the command's Verilog makes of the data."""
    command = [sys.argv[1], *line.split(), "--engine", "rtl", "-i", "-", "-o", "-"]
    return subprocess.run(command, input=data, check=True, stdout=subprocess.PIPE).stdout


def main() -> int:
    """Print two lines for each mode, and return the exit status."""
    gr.logging().set_default_level(gr.log_levels.err)
    seeded, results = random.Random(1), []
    stream = b"".join(HEADER + seeded.randbytes(184) for _ in range(PACKETS))
    data = gnuradio_outer_chain(stream)["interleaver"]
    modes = {("qpsk", rate): [1 - 2 * bit for bit in coded_bits(data, rate)] for rate in RATES}
    modes |= {("16qam", rate): trellis_levels(data, rate) for rate in TRELLIS}
    for (modulation, rate), theirs in modes.items():
        mode = f"802.16-a -p mod={modulation} -p rate={rate}"
        sent = airphy(f"tx {mode} --tap symbols --format cs16", stream)
        ours = [level / UNIT for level in array("h", sent)]
        signal = modulate(theirs, SNR_DB[modulation])
        received = airphy(f"rx {mode} -p rolloff=0.35 -p sps=2 --format cf32", signal)
        for good, what in [
            (len(theirs) > 3 * len(stream) and ours[: len(theirs)] == theirs, "tx"),
            (stream[CHECKED] in received, "rx"),
        ]:
            print(f"{'ok  ' if good else 'FAIL'}  {what} {mode}: {len(theirs) // 2} symbols")
            results.append(good)
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())

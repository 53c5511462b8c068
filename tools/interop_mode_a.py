"""Compare the symbols of the 802.16-a transmitter's Verilog with GNU Radio's, in each coded mode.

DVB-T's outer chain and inner coder are Mode A's too. For 16-QAM, this script deals the bytes out
to the two branches as EN 301 210 says, and GNU Radio codes one of them.

Usage: interop_mode_a.py AIRPHY.
"""

import random
import subprocess
import sys
from array import array
from itertools import cycle

from gnuradio import blocks, gr

from gnuradio_viterbi import inner_coder, through
from interop import HEADER, gnuradio_outer_chain
from interop_conv import RATES

# The `symbols` tap writes level 1 as this.
UNIT = 4096
# For each rate of 16-QAM: the coded branch's rate, and which bytes of a group go to it.
TRELLIS = {"3/4": ("1/2", "100"), "7/8": ("3/4", "1001010")}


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


def main() -> int:
    """Print a line for each mode, and return the exit status."""
    gr.logging().set_default_level(gr.log_levels.err)
    seeded, good = random.Random(1), True
    stream = b"".join(HEADER + seeded.randbytes(184) for _ in range(200))
    data = gnuradio_outer_chain(stream)["interleaver"]
    modes = {("qpsk", rate): [1 - 2 * bit for bit in coded_bits(data, rate)] for rate in RATES}
    modes |= {("16qam", rate): trellis_levels(data, rate) for rate in TRELLIS}
    for (modulation, rate), theirs in modes.items():
        command = [sys.argv[1], "tx", "802.16-a", "--engine", "rtl", "--tap", "symbols"]
        command += ["-p", f"mod={modulation}", "-p", f"rate={rate}", "--format", "cs16"]
        files = ["-i", "-", "-o", "-"]
        sent = subprocess.run(command + files, input=stream, check=True, capture_output=True)
        ours = [level / UNIT for level in array("h", sent.stdout)]
        equal = len(theirs) > 3 * len(stream) and ours[: len(theirs)] == theirs
        verdict = "ok  " if equal else "FAIL"
        print(f"{verdict}  802.16-a, {modulation} at rate {rate}: {len(theirs) // 2} symbols")
        good &= equal
    return 0 if good else 1


if __name__ == "__main__":
    sys.exit(main())

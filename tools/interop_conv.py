"""Compare the Verilog of conv-encoder with GNU Radio's DVB-T inner coder, at every rate.

Usage: interop_conv.py AIRPHY.
"""

import random
import subprocess
import sys

from gnuradio import blocks, dtv

from gnuradio_viterbi import inner_coder, through

RATES = {"1/2": dtv.C1_2, "2/3": dtv.C2_3, "3/4": dtv.C3_4, "5/6": dtv.C5_6, "7/8": dtv.C7_8}


def main() -> int:
    """Print a line for each rate, and return the exit status."""
    bits, good = bytes(byte & 1 for byte in random.Random(1).randbytes(200_000)), True
    for name, rate in RATES.items():
        chain = [blocks.pack_k_bits_bb(8), *inner_coder(rate), blocks.unpack_k_bits_bb(2)]
        theirs = through(bits, chain)
        command = [sys.argv[1], "run", "conv-encoder", "--engine", "rtl", "-p", f"rate={name}"]
        files = ["-i", "-", "-o", "-"]
        ours = subprocess.run(command + files, input=bits, check=True, stdout=subprocess.PIPE)
        equal = len(theirs) > len(bits) and ours.stdout.startswith(theirs)
        print(f"{'ok  ' if equal else 'FAIL'}  conv-encoder at rate {name}: {len(theirs)} bits")
        good &= equal
    return 0 if good else 1


if __name__ == "__main__":
    sys.exit(main())

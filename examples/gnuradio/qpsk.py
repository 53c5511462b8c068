"""A GNU Radio flowgraph that reads airphy's samples, and demodulates them with stock blocks.

    airphy tx 802.16-a -i video.ts -o signal.cs16
    python3 qpsk.py signal.cs16

The file may be .cs16 or .cf32. It prints the MER, and ends with status 1 if the eye is closed.
"""

import sys

import numpy as np
from gnuradio import analog, blocks, digital, gr
from gnuradio.filter import firdes

# The defaults of `airphy tx 802.16-a`.
SPS = 4
ROLLOFF = 0.25
PHASES = 32
OPEN_EYE_DB = 20


def main() -> int:
    """Run the flowgraph, and return the exit status."""
    path = sys.argv[1]
    if path.endswith(".cf32"):
        source = [blocks.file_source(gr.sizeof_gr_complex, path)]
    else:
        shorts = blocks.file_source(gr.sizeof_short, path)
        source = [shorts, blocks.interleaved_short_to_complex(False, False, 32768)]
    taps = firdes.root_raised_cosine(PHASES, PHASES * SPS, 1, ROLLOFF, 16 * SPS * PHASES)
    gain = analog.agc_cc(1e-3, 1.0, 1.0)
    timing = digital.pfb_clock_sync_ccf(SPS, 0.03, taps, PHASES, PHASES / 2, 1.5, 1)
    sink = blocks.vector_sink_c()
    graph = gr.top_block()
    graph.connect(*source, gain, timing, digital.costas_loop_cc(0.01, 4), sink)
    graph.run()

    points = np.array(sink.data())
    settled = points[len(points) // 2 :]
    parts = np.abs(np.concatenate([settled.real, settled.imag]))
    mer = 20 * np.log10(parts.mean() / parts.std())
    print(f"{len(points)} symbols, MER {mer:.1f} dB")
    return 0 if mer > OPEN_EYE_DB else 1


if __name__ == "__main__":
    sys.exit(main())

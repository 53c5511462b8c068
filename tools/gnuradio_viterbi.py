"""Times GNU Radio's two Viterbi decoders, for golden/benches/viterbi.rs.

Standard input holds the soft symbols of terminated blocks, and then their data bits.
A speed counts processor time, less that of the same flow graph without the decoder.
"""

import sys
import time
from collections.abc import Callable
from functools import partial

from gnuradio import blocks, dtv, fec, gr

Chain = list[gr.basic_block]

BITS = 4096
SYMBOLS = 2 * (BITS + 6)
REPEATS = 100


def through(data: bytes, chain: Chain) -> bytes:
    """What the chain makes of the data."""
    graph, sink = gr.top_block(), blocks.vector_sink_b()
    graph.connect(blocks.vector_source_b(list(data)), *chain, sink)
    graph.run()
    return bytes(sink.data())


def seconds(data: bytes, chain: Chain) -> float:
    """The processor time to pass the data through the chain REPEATS times."""
    graph = gr.top_block()
    source = blocks.vector_source_b(list(data), True)
    graph.connect(source, blocks.head(1, REPEATS * len(data)), *chain, blocks.null_sink(1))
    start = time.process_time()
    graph.run()
    return time.process_time() - start


def report(name: str, decoder: Callable[[], Chain], data: bytes, right: bytes, bits: int) -> None:
    """Checks the decoder's output, and prints its best speed."""
    seen = through(data, decoder())
    if len(seen) < len(right) // 2 or not right.startswith(seen):
        sys.exit(f"{name} did not decode its input")
    busy = min(seconds(data, decoder()) for _ in range(5))
    idle = min(seconds(data, []) for _ in range(5))
    print(f"| GNU Radio {gr.version()} {name} | {REPEATS * bits / (busy - idle) / 1e6:.0f} |")


def general() -> Chain:
    """The soft-decision decoder of gr-fec."""
    code = fec.cc_decoder.make(BITS, 7, 2, [109, 79], 0, -1, fec.CC_TERMINATED, False)
    return [fec.decoder(code, 1, 1)]


def television(rate: dtv.dvb_code_rate_t) -> Chain:
    """The hard-decision decoder of gr-dtv."""
    return [dtv.dvbt_viterbi_decoder(dtv.MOD_QPSK, dtv.NH, rate, 768)]


def inner_coder(rate: dtv.dvb_code_rate_t) -> Chain:
    """The encoder of gr-dtv, from bytes to pairs of bits."""
    gr.logging().set_default_level(gr.log_levels.err)
    coder = dtv.dvbt_inner_coder(1, 1512, dtv.MOD_QPSK, dtv.NH, rate)
    return [coder, blocks.vector_to_stream(1, 1512)]


def main() -> None:
    """Prints a table row for each decoder."""
    data = sys.stdin.buffer.read()
    cut = len(data) // (SYMBOLS + BITS) * SYMBOLS
    symbols, bits = data[:cut], data[cut:]
    report("`cc_decoder`", general, symbols, bits, len(symbols) // 2)
    packed = through(bits, [blocks.pack_k_bits_bb(8)])
    for name, rate, bits_a_symbol in [("1/2", dtv.C1_2, 1.0), ("7/8", dtv.C7_8, 1.75)]:
        coded = through(packed, inner_coder(rate))
        title = f"`dvbt_viterbi_decoder`, hard decisions, rate {name}"
        report(title, partial(television, rate), coded, packed, int(len(coded) * bits_a_symbol))


if __name__ == "__main__":
    main()

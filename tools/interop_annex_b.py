"""Compare airphy's J.83 Annex B with GNU Radio's, and decode GNU Radio's signal, on the Verilog.

Usage: interop_annex_b.py AIRPHY.
"""

import math
import random
import subprocess
import sys
import tempfile
from array import array
from pathlib import Path

from gnuradio import blocks, channels, dtv, filter, gr

from interop import HEADER, PACKET

PHASES = 64
# Each control word's branches and depth.
SHAPES = {2 * depth - 2: (128, depth) for depth in range(1, 9)} | {
    2 * step + 1: (128 >> step, 1 << step) for step in range(5)
}
COMPARED_PACKETS = 800
# The order, the control word, samples a symbol, Es/N0 in dB, and the carrier's and clock's offsets.
CASES = [(64, 6, 2.0, 23.5, 0.02, -1e-4), (256, 3, 2.6, 30.0, -0.01, 5e-5)]
SENT_PACKETS = 1400
# The receiver has locked by the first of these, and the coder has sent all before the second.
CHECKED = slice(600, 1000)


def gnuradio_points(stream: bytes, order: int, word: int) -> list[complex]:
    """Return the points, on the grid of odd integers."""
    branches, depth = SHAPES[word]
    mode = dtv.CATV_MOD_64QAM if order == 64 else dtv.CATV_MOD_256QAM
    constellation = dtv.MOD_64QAM if order == 64 else dtv.MOD_256QAM
    graph = gr.top_block()
    graph.connect(
        blocks.vector_source_b(list(stream)),
        dtv.catv_transport_framing_enc_bb(),
        blocks.packed_to_unpacked_bb(7, gr.GR_MSB_FIRST),
        dtv.catv_reed_solomon_enc_bb(),
        blocks.stream_to_vector(gr.sizeof_char, branches),
        dtv.dvbt_convolutional_interleaver(1, branches, depth),
        dtv.catv_randomizer_bb(mode),
        dtv.catv_frame_sync_enc_bb(mode, word),
        dtv.catv_trellis_enc_bb(mode),
        dtv.dvbs2_modulator_bc(dtv.FECFRAME_NORMAL, dtv.C1_4, constellation, dtv.INTERPOLATION_OFF),
        sink := blocks.vector_sink_c(),
    )
    graph.run()
    return list(sink.data())


def airphy_command(airphy: str, verb: str, order: int, *more: str | Path) -> None:
    """Run `tx` or `rx` for Annex B."""
    line = f"{verb} f1499-down -p annex=b -p mod={order}qam"
    subprocess.run([airphy, *line.split(), *more], check=True, stdout=subprocess.DEVNULL)


def compare(airphy: str, stream: bytes, order: int, word: int, folder: Path) -> bool:
    """Print and return whether the Verilog's points are GNU Radio's."""
    source, tap = folder / "in.ts", folder / "points.cs16"
    source.write_bytes(stream)
    flags = f"-p control-word={word} --tap symbols --engine rtl"
    airphy_command(airphy, "tx", order, *flags.split(), "-i", source, "-o", tap)
    unit, parts = 32768 // math.isqrt(order), array("h", tap.read_bytes())
    ours = [complex(i, q) / unit for i, q in zip(parts[::2], parts[1::2], strict=True)]
    theirs = gnuradio_points(stream, order, word)
    # GNU Radio holds back the last frames, and we add null packets after them.
    equal = len(theirs) > 140_000 and ours[: len(theirs)] == theirs
    print(f"{'ok  ' if equal else 'FAIL'}  {order}-QAM, control word {word}: {len(theirs)} points")
    return equal


def decode(
    airphy: str,
    packets: list[bytes],
    case: tuple[int, int, float, float, float, float],
    folder: Path,
) -> bool:
    """Print and return whether the Verilog decodes a signal that GNU Radio made and spoilt."""
    order, word, sps, snr, carrier, clock = case
    signal, received = folder / "signal.cf32", folder / "out.ts"
    rolloff, rms = 0.18 if order == 64 else 0.12, math.sqrt(2 * (order - 1) / 3)
    taps = filter.firdes.root_raised_cosine(PHASES, PHASES, 1.0, rolloff, 64 * PHASES + 1)
    graph = gr.top_block()
    graph.connect(
        blocks.vector_source_c(gnuradio_points(b"".join(packets), order, word)),
        blocks.multiply_const_cc(1 / rms),
        filter.pfb_arb_resampler_ccf(sps * (1 + clock), taps, PHASES),
        channels.channel_model(math.sqrt(sps / 10 ** (snr / 10)), carrier / sps, noise_seed=1),
        sink := blocks.file_sink(gr.sizeof_gr_complex, str(signal)),
    )
    graph.run()
    sink.close()
    flags = ["-p", f"sps={sps}", "--engine", "cosim"]
    airphy_command(airphy, "rx", order, *flags, "-i", signal, "-o", received)
    whole = b"".join(packets[CHECKED]) in received.read_bytes()
    print(f"{'ok  ' if whole else 'FAIL'}  GNU Radio's Annex B in {order}-QAM at {snr} dB")
    return whole


def main() -> int:
    """Run every case, and return the exit status."""
    gr.logging().set_default_level(gr.log_levels.err)
    airphy, seeded = sys.argv[1], random.Random(3)
    packets = [HEADER + seeded.randbytes(PACKET - len(HEADER)) for _ in range(SENT_PACKETS)]
    stream = b"".join(packets[:COMPARED_PACKETS])
    with tempfile.TemporaryDirectory() as name:
        modes = [(order, word) for order in (64, 256) for word in sorted(SHAPES)]
        results = [compare(airphy, stream, *mode, Path(name)) for mode in modes]
        results += [decode(airphy, packets, case, Path(name)) for case in CASES]
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())

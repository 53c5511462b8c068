"""Compare the blocks that EOFDM takes from DVB-T with GNU Radio's.

Usage: interop_eofdm.py AIRPHY DVBT_INNER. The interleavers and the map are compared at DVB-T's
sizes, through the example dvbt_inner, which has the functions that make the circuits' tables. The
Verilog's own stages are compared wherever EOFDM's sizes allow it.
"""

import random
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from gnuradio import blocks, dtv, gr

from eofdm_files import write_capture
from gnuradio_viterbi import inner_coder, through

CELLS = 1512
MODULATIONS = {2: (dtv.MOD_QPSK, 129), 4: (dtv.MOD_16QAM, 58), 6: (dtv.MOD_64QAM, 28)}
RATES = {"1/2": dtv.C1_2, "2/3": dtv.C2_3, "3/4": dtv.C3_4, "5/6": dtv.C5_6, "7/8": dtv.C7_8}
# The first superframe's fill: its bytes, and its coded bits.
FILL = (884, 118 * 120)
Result = tuple[str, bool]


def run(data: np.ndarray, kind: type, *stages: gr.basic_block) -> np.ndarray:
    """Return the items of `kind` that a row of blocks makes of `data`."""
    size = stages[0].input_signature().sizeof_stream_item(0) // data.itemsize
    source = blocks.vector_source_c if data.itemsize == 8 else blocks.vector_source_b
    sink = blocks.vector_sink_c if kind == np.complex64 else blocks.vector_sink_b
    end = sink(stages[-1].output_signature().sizeof_stream_item(0) // np.dtype(kind).itemsize)
    graph = gr.top_block()
    graph.connect(source(data.tolist(), False, size), *stages, end)
    graph.run()
    return np.array(end.data(), kind)


def words(bits: np.ndarray, width: int) -> np.ndarray:
    """Return DVB-T's words, which have the first of their bits on top."""
    return np.asarray(
        (bits.reshape(-1, width) << np.arange(width)[::-1]).sum(axis=1).astype(np.uint8)
    )


def turned(labels: np.ndarray, width: int) -> np.ndarray:
    """Return DVB-T's words for our labels, which have the first bit lowest."""
    return words(labels[:, None] >> np.arange(width) & 1, width)


def interleaved(cells: np.ndarray) -> np.ndarray:
    """Return the cells after the symbol interleaver, a row a symbol."""
    stage = dtv.dvbt_symbol_inner_interleaver(CELLS, dtv.T2k, 1)
    return run(cells, np.uint8, stage).reshape(-1, CELLS)


def mapped(cells: np.ndarray, width: int) -> np.ndarray:
    """Return the points of DVB-T's words, on EOFDM's scale."""
    modulation, unit = MODULATIONS[width]
    stage = dtv.dvbt_map(CELLS, modulation, dtv.NH, dtv.T2k, 1)
    points = run(np.resize(cells, -(-len(cells) // CELLS) * CELLS), np.complex64, stage)
    return np.asarray(np.round(points[: len(cells)] / np.abs(points.real).min()) * unit)


def at_dvbt_sizes(example: str) -> Iterator[Result]:
    """Compare the bit interleaver, the symbol interleaver in odd symbols, and the map."""
    for width, (modulation, _) in MODULATIONS.items():
        bits = np.frombuffer(random.Random(width).randbytes(8 * CELLS * width), np.uint8) & 1
        printed = subprocess.check_output([example, str(width)], input=bits.tobytes())
        first, second, i, q = np.array(printed.split(), int).reshape(-1, 4).T
        stage = dtv.dvbt_bit_inner_interleaver(CELLS, modulation, dtv.NH, dtv.T2k)
        cells, name = run(words(bits, width), np.uint8, stage), f"{width} bits a carrier"
        yield f"bit interleaver of 126, {name}", np.array_equal(cells, turned(first, width))
        ours = turned(second, width).reshape(-1, CELLS)
        same = np.array_equal(interleaved(cells)[1::2], ours[1::2])
        yield f"symbol interleaver of 1512, {name}", same
        yield f"map, {name}", np.array_equal(mapped(ours.ravel(), width), i + 1j * q)


def tap(airphy: str, folder: Path, stage: str, parameters: str) -> np.ndarray:
    """Return the Verilog's output at a stage: bytes, or rows of carriers on the scale of 2.2.9."""
    file = folder / ("out.cs16" if stage == "symbols" else "out.bin")
    line = f"tx eofdm-down --engine rtl --tap {stage} {parameters}"
    files = ["-i", str(folder / "in.pcap"), "-o", str(file)]
    subprocess.run([airphy, *line.split(), *files], check=True, stdout=subprocess.DEVNULL)
    if stage != "symbols":
        return np.fromfile(file, np.uint8)
    return (np.fromfile(file, np.int16) / 64).view(complex).reshape(-1, 1738)


def coders(airphy: str, folder: Path) -> Iterator[Result]:
    """Compare the Verilog's outer code, randomiser and inner code."""
    # Only the inner code depends on this, so that one circuit has all rates.
    rates = "-p profiles=" + ",".join(f"{n}:64qam:{rate}" for n, rate in enumerate(RATES, 1))
    coded = tap(airphy, folder, "rs", f"{rates} -p burst-profile=1")[FILL[0] :][: 8 * 204]
    stage = dtv.dvbt_reed_solomon_enc(2, 8, 0x11D, 255, 239, 8, 51, 8)
    theirs = run(coded.reshape(8, 204)[:, :188].ravel(), np.uint8, stage)
    yield "RS(204,188) of the Verilog", np.array_equal(coded, theirs)
    packets = np.tile(np.array([0x47] + 187 * [0], np.uint8), 64)
    sequence = run(packets, np.uint8, dtv.dvbt_energy_dispersal(1))[1:1504]
    # DVB leaves its sync bytes alone, and EOFDM has none.
    known = np.arange(1, 1504) % 188 != 0
    for profile, (name, rate) in enumerate(RATES.items(), 1):
        parameters = f"{rates} -p burst-profile={profile}"
        plain = tap(airphy, folder, "randomizer", parameters)[FILL[0] :][:2400]
        if profile == 1:
            same = np.array_equal((plain[:1503] ^ coded[:1503])[known], sequence[known])
            yield "randomiser of the Verilog", same
        chain = [*inner_coder(rate), blocks.unpack_k_bits_bb(2)]
        right = through(plain.tobytes(), chain)
        sent = np.unpackbits(tap(airphy, folder, "encoder", parameters))[FILL[1] :].tobytes()
        yield (
            f"inner code of the Verilog, {name}",
            len(right) > 6000 and sent.startswith(right),
        )


def carriers(airphy: str, folder: Path) -> Iterator[Result]:
    """Compare the Verilog's pilots, and its data in a symbol of 64-QAM."""
    symbols = tap(airphy, folder, "symbols", "-p burst-profile=6")
    mode = (dtv.MOD_QPSK, dtv.NH, dtv.C1_2, dtv.C1_2, dtv.GI_1_32, dtv.T2k, 0, 0)
    stage = dtv.dvbt_reference_signals(8, CELLS, 2048, *mode)
    made = run(np.zeros(8 * CELLS, np.complex64), np.complex64, stage).reshape(-1, 2048)
    signs = np.sign(np.fft.fftshift(np.fft.fft(made[:4]), axes=1).sum(axis=0).real[172:1877:3])
    ours = np.where(np.arange(1738) % 6 == 0, symbols[0], symbols[1])[:1705:3]
    yield "pilots of the Verilog", np.array_equal(ours, 243 * signs)

    # H(q) for 1447 cells is that for 1512, without the cells beyond.
    numbers = np.tile(np.arange(CELLS), 2)
    low, high = (interleaved(part.astype(np.uint8))[1] for part in (numbers % 256, numbers // 256))
    order = 256 * high.astype(int) + low
    order = order[order < 1447]
    labels = tap(airphy, folder, "interleaver", "-p burst-profile=6").reshape(-1, 1440)[6]
    data = symbols[6][1:-1][np.arange(1, 1737) % 6 != 3][order >= 7]
    theirs = mapped(turned(labels, 6), 6)[order[order >= 7] - 7]
    yield "symbol interleaver and map of the Verilog", np.array_equal(data, theirs)


def main() -> int:
    """Print a line for each comparison, and return the exit status."""
    gr.logging().set_default_level(gr.log_levels.err)
    good = True
    with tempfile.TemporaryDirectory() as name:
        airphy, folder = sys.argv[1], Path(name)
        write_capture(folder / "in.pcap", 4, 1500)
        for part in at_dvbt_sizes(sys.argv[2]), coders(airphy, folder), carriers(airphy, folder):
            for what, equal in part:
                print(f"{'ok  ' if equal else 'FAIL'}  EOFDM's {what}", flush=True)
                good &= equal
    return 0 if good else 1


if __name__ == "__main__":
    sys.exit(main())

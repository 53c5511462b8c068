"""Drive an exported Reed-Solomon decoder with cocotbext-axi, under Icarus.

    airphy export rs-decoder -o rtl
    python rs_decoder.py rtl/airphy_rs_decoder.v

Zeros are a code word of any Reed-Solomon code, so this needs no encoder.
"""

import random
import sys
from itertools import cycle
from pathlib import Path
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles
from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner
from cocotbext.axi import AxiStreamBus, AxiStreamSink, AxiStreamSource

N, K, T = 204, 188, 8


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def corrects_up_to_t_errors(dut: Any) -> None:  # noqa: ANN401
    """Each word has one more error than the last, and the output stalls."""
    Clock(dut.clk, 10, "ns").start()
    source = AxiStreamSource(AxiStreamBus.from_prefix(dut, "s_axis"), dut.clk, dut.rst)
    sink = AxiStreamSink(AxiStreamBus.from_prefix(dut, "m_axis"), dut.clk, dut.rst)
    sink.set_pause_generator(cycle([False, False, True]))
    dut.rst.value = 1
    await ClockCycles(dut.clk, 2)
    dut.rst.value = 0

    dice = random.Random(1)
    for errors in range(T + 2):
        word = bytearray(N)
        for place in dice.sample(range(N), errors):
            word[place] = dice.randrange(1, 256)
        await source.send(word)
        block = await sink.recv(compact=False)
        corrected, failed = divmod(block.tuser[-1], 2)
        if errors <= T:
            assert (block.tdata, corrected, failed) == (bytes(K), errors, 0)
        else:
            assert (block.tdata, failed) == (word[:K], 1)


def main() -> int:
    """Build the Verilog file that is named, run the test, and return the exit status."""
    verilog = Path(sys.argv[1]).resolve()
    runner = get_runner("icarus")
    runner.build(sources=[verilog], hdl_toplevel=verilog.stem, timescale=("1ns", "1ps"))
    tests, failures = get_results(runner.test(Path(__file__).stem, verilog.stem))
    return int(tests == 0 or failures > 0)


if __name__ == "__main__":
    sys.exit(main())

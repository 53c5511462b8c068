"""Seed faults in each core's netlist, and count those that the regression catches.

Usage: mutants.py AIRPHY [WORD...]. Only the cores whose names have every WORD are tried.
SEED and COUNT in the environment choose the faults. A survivor is excused only if it is proven
equivalent, so each score is a lower bound.
"""

import json
import os
import re
import subprocess
import sys
from functools import partial
from pathlib import Path

from equivalence import equivalents
from shell import Check, Failed, cores, make_checks, pinned_yosys, program, run

TARGET = 0.95
SEED, COUNT = int(os.environ.get("SEED", "1")), int(os.environ.get("COUNT", "200"))
# The quickest first.
CHECKS = ("model", "timing", "junk", "stalls", "lock-step")
# Each is a set of parameters of the regression. The turbo decoder's lanes are all alike.
CHANGES = {"btc-decoder": "-p block=57 -p iterations=2 -p lanes=1"}
# RAMs stay whole, and all else becomes one netlist.
PREPARE = """\
read_verilog dut.v; proc; setattr -mod -set keep_hierarchy 1 t:$memwr* %m; prep -flatten -top dut
memory_map dut; opt -full dut; wreduce dut; opt_clean -purge; rename dut faulty
"""
# The harness gets this in place of the export, so one build has all the faults.
VERILATOR = """\
#!/bin/sh
[ ! -f design.v ] || cp "$FAULTY" design.v
exec verilator "$@"
"""
CHOICE = """\
    reg [15:0] fault;
    initial fault = $c16("atoi(getenv(\\"FAULT\\"))");
"""


def regression(airphy: Path, core: str) -> list[str]:
    """Return the words that name one set of a core's regression. Any -p narrows it to that."""
    first = json.loads(run(Path(), airphy, "list", core, "--json"))["parameters"][0]
    return [core, "-p", f"{first['name']}={first['default']}", *CHANGES.get(core, "").split()]


def seed_faults(yosys: Path, folder: Path) -> list[str]:
    """Write faulty.il and faulty.v, whose `fault` chooses a fault from 1 on. Return their list."""
    listing = f"mutate -list {3 * COUNT} -seed {SEED} -o faults.ys faulty"
    run(folder, yosys, "-q", "-p", PREPARE + f"write_rtlil whole.il; {listing}")
    listed = (folder / "faults.ys").read_text("utf-8").splitlines()
    # A fault in a clock would stop everything. One at Q would cost every run that initial value.
    faults = [line for line in listed if not re.search(r"-port (Q|CLK|\S*clock) ", line)][:COUNT]
    script = ["read_rtlil whole.il"]
    script += [f"{line} -ctrl fault 16 {number}" for number, line in enumerate(faults, 1)]
    script += ["write_rtlil faulty.il; rename faulty dut; delete -input dut/fault"]
    script += ["write_verilog -noattr faulty.v"]
    (folder / "seed.ys").write_text("\n".join(script) + "\n", "utf-8")
    run(folder, yosys, "-q", "seed.ys")
    text = (folder / "faulty.v").read_text("utf-8")
    (folder / "faulty.v").write_text(text.replace("  wire [15:0] fault;\n", CHOICE), "utf-8")
    return faults


def is_caught(command: list[str | Path], folder: Path, fault: int) -> bool:
    """Run the regression with one fault, or with 0 none."""
    names = {"VERILATOR": "verilator.sh", "FAULTY": "faulty.v", "AIRPHY_CACHE": "cache"}
    env = {**os.environ, **{key: str(folder / name) for key, name in names.items()}}
    for check in CHECKS:
        done = subprocess.run(
            [*command, "--check", check],
            env={**env, "FAULT": str(fault)},
            capture_output=True,
            text=True,
            check=False,
        )
        if done.returncode not in (0, 1):
            raise Failed(done.stderr)
        if done.returncode == 1:
            return True
    return False


def score(airphy: Path, yosys: Path, core: str, folder: Path) -> str:
    """Try a core's faults, and return the counts, with any survivors."""
    design = regression(airphy, core)
    run(folder, airphy, "export", *design, "--name", "dut", "-o", ".")
    (folder / "verilator.sh").write_text(VERILATOR, "utf-8")
    (folder / "verilator.sh").chmod(0o755)
    faults = seed_faults(yosys, folder)
    catches = partial(is_caught, [airphy, "cosim", *design], folder)
    if catches(0):
        raise Failed("the netlist fails without a fault")
    survivors = [number for number in range(1, len(faults) + 1) if not catches(number)]
    excused = equivalents(yosys, folder, survivors)
    caught, real = len(faults) - len(survivors), len(faults) - len(excused)
    lines = [f"{caught} of {real} caught ({caught / real:.1%}), {len(excused)} more equivalent"]
    lines += [f"      {it}: {faults[it - 1]}" for it in survivors if it not in excused]
    if caught < TARGET * real:
        raise Failed("\n".join(lines))
    return "\n".join(lines)


def main() -> int:
    """Score the cores, and return the exit status."""
    airphy = program(sys.argv[1])
    yosys = pinned_yosys(airphy)
    checks: dict[str, Check] = {core: partial(score, airphy, yosys, core) for core in cores(airphy)}
    return make_checks(checks, sys.argv[2:])


if __name__ == "__main__":
    sys.exit(main())

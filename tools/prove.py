"""Prove the exported Verilog with SymbiYosys.

Usage: prove.py AIRPHY PRIMITIVES [WORD...]. PRIMITIVES is the example of that name in airphy-hdl.
Only the proofs whose titles have every WORD are made. Yices must be installed beside this Python.
"""

import os
import re
import shutil
import sys
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from shell import ROOT, Check, cores, make_checks, pinned_yosys, program, run

PROOFS = ROOT / "tools" / "proofs"
RS = "-p n=6 -p k=2 -p field=0xb"
FORNEY = "forney -p branches=3 -p depth=1"
RS_CLOCKS = 62
FORNEY_CLOCKS = 20
# The solver cannot reach these cores' first output in reasonable time.
SLOW = ("rs-decoder", "viterbi", "fft", "btc-decoder")


@dataclass(frozen=True)
class Tools:
    """The programs that the proofs need."""

    airphy: Path
    primitives: Path
    yosys: Path

    def export(self, folder: Path, design: str, name: str) -> None:
        """Write a design's Verilog."""
        run(folder, self.airphy, "export", *design.split(), "--name", name, "-o", ".")

    def sby(self, folder: Path, script: list[str], options: str, engine: str) -> str:
        """Run one task on the Verilog in a folder, and return its log."""
        files = [path.name for path in sorted(folder.glob("*.*v*"))]
        sections = ["[options]", *options.split(", "), "[engines]", engine, "[script]", *script]
        (folder / "task.sby").write_text("\n".join([*sections, "[files]", *files, ""]), "utf-8")
        path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
        named = {"yosys": "", "smtbmc": "-smtbmc", "witness": "-witness"}
        flags = [f"--{tool}={self.yosys}{ending}" for tool, ending in named.items()]
        flags += [f"--abc={PROOFS / 'abc'}", "-f", "task.sby"]
        return run(folder, self.yosys.with_name("yowasp-sby"), *flags, env={"PATH": path})

    def cover(self, folder: Path, script: list[str], depth: int) -> str:
        """Reach every cover, and say by which step."""
        script = [*script, "chformal -assert -remove; opt_clean -purge"]
        options = f"mode cover, depth {depth}, vcd off"
        log = self.sby(folder, script, options, "smtbmc yices")
        steps = [int(step) for step in re.findall(r"summary: +reached cover .* step (\d+)", log)]
        return f"{len(steps)} covered by step {max(steps)}"


def reading(folder: Path, *harnesses: str) -> list[str]:
    """Return the commands that read the exports in a folder, and the harnesses."""
    for name in harnesses:
        shutil.copy(PROOFS / name, folder)
    exports = " ".join(path.name for path in sorted(folder.glob("*.v")))
    return [f"read_verilog -formal {exports}", f"read_verilog -formal -sv {' '.join(harnesses)}"]


def wiring(verilog: str, top: str) -> str:
    """Return the text that puts a core in rules.sv, from the ports in its file's header."""
    ports = re.findall(r"^//   (in |out) +(\d+)  (\w+)$", verilog, re.MULTILINE)
    widths = {name: int(width) for _, width, name in ports}
    lines = [f"wire [{int(width) - 1}:0] {name};" for way, width, name in ports if way == "out"]
    cut = [
        f".{name}({name}[{width - 1}:0])" if width > 1 else f".{name}"
        for name, width in widths.items()
    ]
    offered = [name for name in ("m_axis_tdata", "m_axis_tlast", "m_axis_tuser") if name in widths]
    lines += [f"{top} core ({', '.join(cut)});", f"assign offered = {{{', '.join(offered)}}};"]
    return "\n".join([*lines, ""])


def rules(tools: Tools, name: str, folder: Path) -> str:
    """Prove the stream rules of a core or a primitive, by induction."""
    top = name if name in ("skid", "chain") else "core"
    if top == "core":
        tools.export(folder, name, top)
    else:
        run(folder, tools.primitives)
    (folder / "core.svh").write_text(wiring((folder / f"{top}.v").read_text("utf-8"), top), "utf-8")
    read = reading(folder, "rules.sv")
    # No path leads from an input to an output but through a register.
    flat = f"{read[0]}; hierarchy -top {top}; proc; flatten; opt_clean"
    run(folder, tools.yosys, "-q", "-p", f"{flat}; select -assert-none i:* %co*:-$dff o:* %i")
    script = [*read, "prep -flatten -top rules"]
    tools.sby(folder, script, "mode prove, depth 3", "smtbmc yices")
    if name not in SLOW:
        return f"unbounded; {tools.cover(folder, script, 30)}"
    run(folder, "iverilog", "-g2012", "-o", "witness", "core.v", "rules.sv", PROOFS / "witness.sv")
    return f"unbounded; {run(folder, 'vvp', 'witness').splitlines()[0]}"


def unbounded(tools: Tools, folder: Path, script: list[str], depth: int) -> str:
    """Prove a harness's assertions for all time, and reach its covers within a depth."""
    tools.sby(folder, script, "mode prove, aigsmt none", "abc scorr; pdr")
    return f"unbounded; {tools.cover(folder, script, depth)}"


def bounded(tools: Tools, folder: Path, script: list[str], depth: int) -> str:
    """Prove a harness's assertions for its first clocks, and reach its covers in those."""
    tools.sby(folder, script, f"mode bmc, depth {depth}, aigsmt none", "abc bmc3")
    return f"bounded to {depth} clocks; {tools.cover(folder, script, depth)}"


def on_one_clock(verilog: str) -> str:
    """Return the crossing FIFO with each of its clocks as an enable of the proof's global step."""
    return re.sub(r"always @\(posedge (\w+)\)", r"always @($global_clock) if (\1)", verilog)


def order(tools: Tools, name: str, folder: Path) -> str:
    """Prove that a FIFO loses, adds and reorders nothing."""
    run(folder, tools.primitives)
    crossing = folder / "crossing.v"
    crossing.write_text(on_one_clock(crossing.read_text("utf-8")), "utf-8")
    word = "wire [7:0] {0} ; assign words[{1} +: 8] = {0} ;\n"
    words = (word.format(f"\\@fifo.ram.words[{place}]", 8 * place) for place in range(16))
    (folder / "words.svh").write_text("".join(words), "utf-8")
    read = reading(folder, "order.sv", "fifos.sv")
    if name != "crossing":
        return unbounded(tools, folder, [*read, f"prep -flatten -top {name}_order"], 40)
    script = [*read, "hierarchy -top crossing_order; proc -noopt; memory_collect; memory_map"]
    harness = "".join((folder / it).read_text("utf-8") for it in ("fifos.sv", "words.svh"))
    probes = sorted(set(re.findall(r"\\@(\S+)", harness)))
    joins = [f"connect -nomap -nounset -set \\@{wire} \\{wire}" for wire in probes]
    script += ["flatten; cd crossing_order", *joins, "cd; prep -top crossing_order"]
    tools.sby(folder, script, "mode prove, depth 8", "smtbmc yices")
    return f"unbounded; {tools.cover(folder, script, 40)}"


def interleaver(tools: Tools, stalls: bool, folder: Path) -> str:
    """Prove that an interleaver and its inverse are a delay, with stalls and resets or without."""
    tools.export(folder, FORNEY, "forward")
    tools.export(folder, f"{FORNEY} -p inverse=true", "inverse")
    read = reading(folder, "interleaver.sv")
    script = [
        *read,
        f"chparam -set STALLS {int(stalls)} interleaver",
        "prep -flatten -top interleaver",
    ]
    return (
        bounded(tools, folder, script, FORNEY_CLOCKS)
        if stalls
        else unbounded(tools, folder, script, 30)
    )


def reed_solomon(tools: Tools, folder: Path) -> str:
    """Prove that a small code corrects every pattern of up to T errors."""
    for name in ("encoder", "decoder"):
        tools.export(folder, f"rs-{name} {RS}", name)
    read = [f"verilog_defines -DDEPTH={RS_CLOCKS}", *reading(folder, "reed_solomon.sv")]
    return bounded(tools, folder, [*read, "prep -flatten -top reed_solomon"], RS_CLOCKS)


def main() -> int:
    """Make the proofs, and return the exit status."""
    airphy = program(sys.argv[1])
    tools = Tools(airphy, program(sys.argv[2]), pinned_yosys(airphy))
    checks: dict[str, Check] = {
        "rs corrects up to T": partial(reed_solomon, tools),
        "interleaver is a delay, with stalls": partial(interleaver, tools, True),
        "interleaver is a delay, steadily": partial(interleaver, tools, False),
    }
    for name in ("crossing", "queue", "chain", "skid"):
        checks[f"order {name}"] = partial(order, tools, name)
    for name in (*cores(airphy), "chain", "skid"):
        checks[f"rules {name}"] = partial(rules, tools, name)
    return make_checks(checks, sys.argv[3:])


if __name__ == "__main__":
    sys.exit(main())

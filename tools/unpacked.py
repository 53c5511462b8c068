"""Run an iCE40 self-test from the bitstream that we ship, in real time from power-up."""

import json
import re
import shutil
import tomllib
from pathlib import Path

from shell import ROOT, Failed, run

BOARDS = ("icebreaker", "hx8k")
# The block RAM reads as zero for this many picoseconds after configuration.
RAM_START = 3_000_000


def substitute(pattern: str, replacement: str, text: str) -> str:
    """Return a text with its one match of a pattern replaced."""
    changed, count = re.subn(pattern, replacement, text, flags=re.DOTALL)
    if count != 1:
        raise Failed(f"a tool's Verilog has {count} matches of {pattern}")
    return changed


def chip(bitstream: Path, package: str, unpacker: Path, folder: Path) -> str:
    """Return a bitstream as Verilog, with our stand-in for its PLL."""
    shutil.copy(bitstream, folder / "chip.bin")
    run(folder, unpacker, "chip.bin", "chip.asc")
    text = re.sub(r",\s*\)", ")", run(folder, "icebox_vlog", "-s", "-l", "-d", package, "chip.asc"))
    # It declares each port again as a wire or a register, which Verilog does not allow.
    for port in re.findall(r"(pin_\w+) = 0", text):
        text = re.sub(rf"output {port}\b", f"output reg {port} = 0", text)
    text = re.sub(r"(?m)^(wire|reg) .*", lambda line: line[0].replace("pin_", "unused_"), text)
    dividers = r"(\.DIVR\S+\s+\.DIVF\S+\s+\.DIVQ\([^)]+\))"
    ports = r"\.(PACKAGEPIN|REFERENCECLK)\((\w+)\).*?\.PLLOUTGLOBAL\((\w+)\).*?\.LOCK\((\w+)\)"
    pll = rf"SB_PLL40_\w+ #\(.*?{dividers}.*?{ports}.*?\n\);"
    text = substitute(pll, r"pll #(\1) pll (/*\2*/\3, \4, \5);", text)
    # The PLL's own pad is no port of the module.
    return re.sub(r"/\*PACKAGEPIN\*/\w+", "board.oscillator", text)


def run_selftest(yosys: Path, cells: Path, name: str, folder: Path) -> str:
    """Check the PLL's frequency, the line on the serial port and the LEDs."""
    board = tomllib.loads((ROOT / "constraints" / f"{name}.toml").read_text(encoding="utf-8"))
    entries = json.loads((ROOT / "bitstreams" / "manifest.json").read_bytes())["bitstreams"]
    entry = next(it for it in entries if (it["app"], it["board"]) == ("selftest", name))
    bitstream, unpacker = ROOT / "bitstreams" / entry["bitstream"], "yowasp-iceunpack"
    verilog = chip(bitstream, board["package"], yosys.with_name(unpacker), folder)

    wires = {board["uart"]["tx"]: "tx", board["uart"]["rx"]: "1'b1"}
    wires |= {pin: f"leds[{led}]" for led, pin in enumerate(board["leds"]["pins"][:2])}
    if button := board.get("button"):
        wires[button["pin"]] = f"1'b{int(button['active'] == 'low')}"
    if not board["clock"].get("pll_pad"):
        wires[board["clock"]["pin"]] = "oscillator"
    fields = {
        "connections": ", ".join(f".pin_{pin}({wire})" for pin, wire in wires.items()),
        "dark": f"1'b{int(board['leds']['active'] == 'low')}",
        "mhz": board["clock"]["mhz"],
        "baud": entry["baud"],
    }
    bench = (ROOT / "tools" / "netlists" / "board.v").read_text(encoding="utf-8")
    bench = re.sub(r"@(\w+)@", lambda match: str(fields[match[1]]), bench)
    models = (cells / "ice40" / "cells_sim.v").read_text(encoding="utf-8")
    models = substitute(r"RDATA_I <= ", f"RDATA_I <= $realtime < {RAM_START} ? 0 : ", models)
    (folder / "all.v").write_text(models + bench + verilog, encoding="utf-8")
    run(folder, "iverilog", "-g2012", "-DNO_ICE40_DEFAULT_ASSIGNMENTS", "-s", "board", "all.v")
    lines = run(folder, "vvp", "-n", "a.out").splitlines()[:3]
    if lines != [f"{entry['clocks'][0]['actual_mhz']:.2f} MHz", "selftest: PASS", "LEDs 10"]:
        raise Failed(str(lines))
    return ", ".join(lines)

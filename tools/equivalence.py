"""Prove that a seeded fault changes nothing at a core's ports, with ABC.

The sound core and the faulty one get the same input, which keeps to the stream rules. Their RAMs
are cut out: both must write and ask for the same words, and then get the same arbitrary answer.
"""

import re
from pathlib import Path

from shell import run

SECONDS = 15
SIMPLIFY = "strash; zero; scleanup; lcorr; scorr; scorr -F 3 -C 200"
CUT = """\
read_rtlil faulty.il; expose -evert -sep __ faulty/t:dut_*; hierarchy -top faulty
tee -q -o ports.txt portlist faulty; write_rtlil cut.il
"""
MITER = """\
read_verilog miter.v; prep -flatten -top miter; dffunmap; techmap
setundef -zero -undriven; opt_expr -keepdc; aigmap; opt_clean -purge; write_blif miter.blif
"""
# When each port matters, by the end of its name. Others always do.
GATES = {
    "m_axis_t(data|last|user)": "m_axis_tvalid",
    "write_(address|data)": "write",
    "read_address": "read",
}


def miter(ports: list[tuple[str, int, str]]) -> str:
    """Return a module whose output says that the two differ."""
    inputs = [(top, name) for way, top, name in ports if way == "input" and name != "fault"]
    outputs = [(top, name) for way, top, name in ports if way == "output"]
    listed = "".join(f"input [{top}:0] any_{name}, " for top, name in inputs)
    lines = [f"module miter ({listed}input [15:0] fault, output differs);"]
    lines += [f"wire [{top}:0] a_{name}, b_{name};" for top, name in outputs]
    lines += ["reg started = 0, waits = 0;", "always @(posedge any_clk) started <= 1;"]
    values = {"rst": "any_rst || !started", "s_axis_tvalid": "!rst && (waits || any_s_axis_tvalid)"}
    for top, name in inputs:
        if re.fullmatch("s_axis_t(data|last|user)", name):
            values[name] = f"waits ? held_{name} : any_{name}"
        elif name.endswith("read_data"):
            values[name] = f"asked_{name} ? any_{name} : held_{name}"
            lines += [f"reg asked_{name} = 1;"]
            lines += [f"always @(posedge any_clk) asked_{name} <= a_{name.removesuffix('_data')};"]
        lines += [f"wire [{top}:0] {name};", f"reg [{top}:0] held_{name} = 0;"]
        lines += [f"always @(posedge any_clk) held_{name} <= {name};"]
    lines += [f"assign {name} = {values.get(name, f'any_{name}')};" for _, name in inputs]
    lines += ["always @(posedge any_clk) waits <= s_axis_tvalid && !a_s_axis_tready;"]
    for side, fault in (("a", "16'd0"), ("b", "fault")):
        joined = [f".{name}({name})" for _, name in inputs]
        joined += [f".{name}({side}_{name})" for _, name in outputs]
        lines += [f"faulty {side} ({', '.join(joined)}, .fault({fault}));"]
    terms = []
    for _, name in outputs:
        gates = [
            re.sub(f"{end}$", gate, name)
            for end, gate in GATES.items()
            if re.search(f"{end}$", name)
        ]
        terms += [" && ".join([f"a_{name} != b_{name}", *(f"a_{gate}" for gate in gates)])]
    return "\n".join(
        [*lines, f"assign differs = started && ({' || '.join(terms)});", "endmodule\n"]
    )


def equivalents(yosys: Path, folder: Path, faults: list[int]) -> list[int]:
    """Return those of the `faults` in faulty.il that are proven to change nothing."""
    if not faults:
        return []
    run(folder, yosys, "-q", "-p", CUT)
    listed = re.findall(
        r"(input|output) \[(\d+):0\] (\S+)", (folder / "ports.txt").read_text("utf-8")
    )
    names = {name: re.sub(r"\W", "_", name) for _, _, name in listed}
    (folder / "miter.v").write_text(
        miter([(way, int(top), names[it]) for way, top, it in listed]), "utf-8"
    )
    renames = "".join(f"rename {old} {new}; " for old, new in names.items() if old != new)
    run(folder, yosys, "-q", "-p", f"read_rtlil cut.il; cd faulty; {renames}cd; {MITER}")
    head, inputs, rest = re.split(
        r"(^\.inputs.*\n)",
        (folder / "miter.blif").read_text("utf-8"),
        maxsplit=1,
        flags=re.MULTILINE,
    )
    outputs, rest = rest.split("\n", 1)

    def is_equivalent(fault: int) -> bool:
        chosen = "".join(f".names fault[{bit}]\n" + "1\n" * (fault >> bit & 1) for bit in range(16))
        others = re.sub(r" fault\[\d+\]", "", inputs)
        (folder / "one.blif").write_text(f"{head}{others}{outputs}\n{chosen}{rest}", "utf-8")
        script = f"read_blif one.blif; {SIMPLIFY}; pdr"
        limited = 'timeout "$1" berkeley-abc -c "$2" || [ $? = 124 ]'
        return "Property proved" in run(folder, "sh", "-c", limited, "sh", str(SECONDS), script)

    return [fault for fault in faults if is_equivalent(fault)]
